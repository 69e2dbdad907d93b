#include <base/collective.h>
#include <base/text.h>
#include <solvers/iterative_refinement.h>

namespace curvex::internal
{
  namespace
  {
    constexpr double machine_epsilon = std::numeric_limits<double>::epsilon();

    /** A solution with a larger relative error is refused, unless the tolerance allows it. */
    constexpr double promised_error = 1e-8;

    /** The Euclidean norm, also where the squares of the entries would over- or underflow. */
    double safe_norm(const DistributedVector<double> &vector)
    {
      const double norm = vector.l2_norm();
      if ((norm > 1e-140 && norm < 1e140) || std::isnan(norm))
        return norm;
      const double largest = vector.linfty_norm();
      if (!std::isnormal(largest))
        return largest;
      DistributedVector<double> scaled = vector;
      scaled /= largest;
      return largest * scaled.l2_norm();
    }

    ExcNotElliptic singular_matrix()
    {
      return on_all_ranks(
          ExcNotElliptic("The solve did not converge: the matrix is singular. Check "
                         "the signs of the reaction and the Robin coefficients."));
    }
  } // namespace

  template <int dim>
  IterativeRefinement<dim>::IterativeRefinement(const Space<dim> &space,
                                                const Operator<double> &matrix,
                                                const Conditioning &conditioning,
                                                const bool definite, const SolverSettings &settings)
      : space(space), matrix(matrix), conditioning(conditioning), definite(definite),
        settings(settings), target(std::clamp(100 * settings.tolerance, 1e-14, 1e-3)),
        residual(space.partitioner)
  {
  }

  template <int dim>
  double IterativeRefinement<dim>::compute_residual(const DistributedVector<double> &load,
                                                    const DistributedVector<double> &values)
  {
    if (whole_product)
      whole_product(residual, values);
    else
      matrix.vmult(residual, values);
    residual.sadd(-1, 1, load);
    space.zero_constrained(residual);
    conditioning.motions.balance(residual);
    const double norm = safe_norm(residual);
    AssertThrow(std::isfinite(norm),
                on_all_ranks(ExcInput("The data overflow. Use units that make them smaller.")));
    return norm;
  }

  template <int dim>
  void IterativeRefinement<dim>::compute_correction(const double reference, const ErrorGoal &goal)
  {
    correction.reinit(residual);
    add_correction(correction, reference, goal);
  }

  template <int dim>
  void IterativeRefinement<dim>::add_correction(DistributedVector<double> &sum,
                                                const double reference, ErrorGoal goal)
  {
    const double largest = residual.linfty_norm();
    if (largest == 0)
      return;
    // In this unit the iteration's energies are about 1, whatever the user's units. A power of two
    // changes no digit.
    const double unit =
        std::ldexp(1., std::clamp(std::ilogb(largest) - std::ilogb(conditioning.sizes.largest) / 2,
                                  -1000, 1000));
    residual /= unit;
    goal.size /= unit;
    if (&sum != &correction)
      sum /= unit;

    SolverSettings stage = settings;
    stage.max_iterations -= iterations;
    double reduction = 1;
    stage.progress = [&](const unsigned int count, const double so_far)
    {
      reduction = so_far * reference / initial_norm;
      if (settings.progress)
        settings.progress(iterations + count, reduction);
    };
    const Iteration iteration = corrector->solve(sum, residual, reference / unit, stage, goal);
    iterations += iteration.count;

    // With a factorisation of a definite matrix, only rounding makes the iteration take long.
    const bool has_factorized = settings.method == SolverMethod::direct || corrector->notice;
    const bool is_exhausted = iteration.outcome == Iteration::Outcome::out_of_iterations;
    const bool is_stuck = is_exhausted && has_factorized && definite && iteration.count >= 1000;
    if (is_exhausted && !is_stuck)
      throw on_all_ranks(
          ExcNoConvergence("The solve did not converge: after ", iterations,
                           " iterations the residual is reduced to ", reduction,
                           reduction > settings.tolerance
                               ? sentence(", not to the tolerance ", settings.tolerance)
                               : ", but the error may still be large where the diffusion is small",
                           ". Allow more iterations, or set Solver/Method = direct."));
    if (is_stuck || iteration.outcome == Iteration::Outcome::not_positive_definite)
    {
      if (conditioning.needs_gcr())
        throw singular_matrix();
      AssertThrow(definite,
                  on_all_ranks(ExcNotElliptic(
                      "The solve did not converge: the matrix is not positive definite. If "
                      "a reaction or Robin coefficient is meant to be negative, set "
                      "Solver/Method = direct.")));
      throw on_all_ranks(ExcRounding(
          "The solve did not converge: rounding errors in double precision broke the iteration. ",
          has_factorized ? "" : "Solver/Method = direct may get further. ",
          conditioning.cause_and_cure()));
    }
    const double size = sum.linfty_norm() * unit;
    if (!std::isfinite(size) && corrector->is_unchecked())
      throw singular_matrix();
    AssertThrow(std::isfinite(size),
                on_all_ranks(ExcInput("The solution overflows. Use units that make it smaller.")));
    sum *= unit;
  }

  template <int dim>
  double IterativeRefinement<dim>::refine(const DistributedVector<double> &load,
                                          DistributedVector<double> &values)
  {
    for (double previous = INFINITY;;)
    {
      compute_residual(load, values);
      const double size = size_of(values);
      compute_correction(initial_norm, {target, size});
      values += correction;
      if (conditioning.floating)
        remove_mean(correction);
      const double change = size > 0 ? correction.linfty_norm() / size : 0;
      if (change <= std::max(target, promised_error / 100) || !(change < previous / 2))
        return change;
      previous = change;
    }
  }

  template <int dim>
  double IterativeRefinement<dim>::sensitivity(const DistributedVector<double> &load,
                                               const DistributedVector<double> &values)
  {
    // Rounding the values gives them gradients that are not the solution's. The fluxes of those
    // cancel in a residual, up to a second rounding.
    residual = matrix.diagonal();
    for (unsigned int i = 0; i < space.n_owned(); ++i)
      residual.local_element(i) =
          machine_epsilon *
          (std::abs(load.local_element(i)) +
           machine_epsilon * std::abs(residual.local_element(i) * values.local_element(i)));
    space.zero_constrained(residual);
    conditioning.motions.balance(residual);
    const double size = size_of(values);
    // Its first digit is enough, and the residual's norm does not matter.
    compute_correction(safe_norm(residual) / std::max(settings.tolerance, 1e-17),
                       {0.1, promised_error * size});
    if (conditioning.floating)
      remove_mean(correction);
    return size > 0 ? correction.linfty_norm() / size : 0;
  }

  template <int dim>
  SolveReport
  IterativeRefinement<dim>::solve(const DistributedVector<double> &load,
                                  DistributedVector<double> &values,
                                  const std::function<Corrector<dim> &()> &get_corrector)
  {
    initial_norm = compute_residual(load, values);
    if (initial_norm == 0)
      return {};
    corrector = &get_corrector();
    corrector->begin_system();
    // If more corrections follow, they can look for what the preconditioner hides.
    const double goal = conditioning.delicate ? target * corrector->hidden() : target;
    if (initial_norm > 1e-100 && initial_norm < 1e100 && make_guess && make_guess(values))
    {
      // A guess's error may be smooth, so that the residual is no second guard against it.
      compute_residual(load, values);
      add_correction(values, initial_norm, {std::max(goal / 10, 1e-14)});
    }
    else
    {
      compute_correction(initial_norm, {goal});
      values += correction;
    }
    double reduction = compute_residual(load, values) / initial_norm;

    // The residual of the solution rounded to double precision is of about this size.
    const auto rounding = [&]
    {
      DistributedVector<double> terms = matrix.diagonal();
      terms.scale(values);
      return 1e3 * machine_epsilon * safe_norm(terms) / initial_norm;
    };
    if (conditioning.delicate || corrector->is_unchecked() ||
        (reduction > 10 * settings.tolerance && reduction > std::min(rounding(), 1e-4)))
    {
      double error = refine(load, values);
      if (corrector->is_unchecked() && !conditioning.delicate && !(error <= 1e-4))
        throw singular_matrix();
      const double allowed = std::max(promised_error, target);
      if (error <= allowed)
        error = sensitivity(load, values);
      AssertThrow(error <= allowed,
                  on_all_ranks(ExcRounding("Double precision cannot give this solution: rounding "
                                           "errors may change it by ",
                                           error, " of its largest value. ",
                                           conditioning.cause_and_cure())));
      reduction = compute_residual(load, values) / initial_norm;
    }

    SolveReport report{iterations, {}, {}};
    if (corrector->notice)
      report.notices.push_back(*corrector->notice);
    if (reduction <= 10 * settings.tolerance)
      return report;
    AssertThrow(
        settings.tolerance >= machine_epsilon / 10,
        on_all_ranks(ExcFailure(
            "The solve did not converge: after ", iterations,
            " iterations the residual is reduced to ", reduction, ", not to the tolerance ",
            settings.tolerance,
            ". Rounding errors allow no less here. Raise Solver/Tolerance to 1e-16 or more.")));
    report.rounding_notice = sentence(
        reduction < 1 ? sentence("Rounding errors limit the residual's reduction to ", reduction)
                      : "Rounding errors keep the residual's norm from falling",
        ". The solver's own error is estimated to be below ", std::max(promised_error, target),
        " of the largest value.");
    return report;
  }

  template class IterativeRefinement<2>;
  template class IterativeRefinement<3>;
} // namespace curvex::internal
