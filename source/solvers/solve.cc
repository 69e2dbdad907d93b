#include <curvex/solvers/solve.h>

#include <base/collective.h>
#include <base/text.h>
#include <operators/condensation.h>
#include <solvers/ellipticity.h>
#include <solvers/multigrid.h>
#include <solvers/null_space.h>
#include <solvers/trilinos_solvers.h>

namespace curvex
{
  using namespace dealii;

  namespace internal
  {
    namespace
    {
      /** The linear system of a problem. Setting it up makes all checks of the data. */
      template <int dim>
      class EllipticSystem
      {
      public:
        EllipticSystem(const MeshGeometry<dim> &geometry, const Problem<dim> &problem,
                       const Discretization<dim> &discretization)
            : problem(problem),
              function(std::make_shared<DiscreteFunction<dim>>(geometry, discretization.element,
                                                               discretization.degree, problem)),
              space(function->space), rules(space, discretization),
              coercive(rules_are_coercive(space, rules)),
              matrix(discretize<double>(space, problem, rules, {}, &sizes)),
              floating(is_floating(space, matrix)),
              load(integrate_load(space, problem, rules, discretization.interpolate_source))
        {
          set_dirichlet_values(space, problem, function->values);
          if (floating)
            check_compatibility(space, problem);
        }

        std::uint64_t n_dofs() const { return space.partitioner->size(); }

        Solution<dim> solve(const SolverSettings &settings)
        {
          Solution<dim> solution(function);
          DistributedVector<double> &values = function->values;
          if (!coercive)
            solution.ellipticity =
                checked_ellipticity(space, problem, matrix, multigrid(), floating);
          Load volumes;
          if (floating)
          {
            // What quadrature and geometry leave of the data's sum is taken from the source.
            volumes = integrate_basis(space, rules);
            load.vector.add(-load.sum / volumes.sum, volumes.vector);
            solution.notices.push_back(
                "This is a pure Neumann problem: the solution has mean zero.");
            if (std::abs(load.sum) > 1e-6 * load.absolute_sum)
              solution.notices.push_back(
                  sentence("On this mesh the source and the flux add up to ", load.sum,
                           ", not 0. The source was shifted by a constant to make up for that."));
          }

          DistributedVector<double> residual(space.partitioner);
          const double initial = compute_residual(residual);
          AssertThrow(
              std::isfinite(initial),
              on_all_ranks(ExcInput("The data overflow. Use units that make them smaller.")));
          if (initial > 0)
          {
            const Iteration iteration = iterate(residual, initial, settings, solution.notices);
            solution.iterations = iteration.count;
            judge(iteration, compute_residual(residual) / initial, initial, settings,
                  solution.notices);
          }

          if (floating)
            values.add(-(values * volumes.vector) / volumes.sum);
          function->zero_mean = floating;
          values.update_ghost_values();
          return solution;
        }

      private:
        LinearMap matrix_free() const
        {
          return [this](auto &dst, const auto &src) { matrix.vmult(dst, src); };
        }

        LinearMap multigrid() const
        {
          return degree_multigrid(space, problem, coercive ? &rules : nullptr, sizes, floating);
        }

        /** Returns its norm. */
        double compute_residual(DistributedVector<double> &residual) const
        {
          matrix.vmult(residual, function->values);
          residual.sadd(-1, 1, load.vector);
          space.zero_constrained(residual);
          return residual.l2_norm();
        }

        Iteration iterate(DistributedVector<double> &residual, const double initial,
                          const SolverSettings &settings, std::vector<std::string> &notices)
        {
          DistributedVector<double> &values = function->values;
          if (settings.method == SolverMethod::multigrid)
            return solve_by_multigrid(residual, initial, settings, notices);
          if (settings.method == SolverMethod::condensed_jacobi)
            return solve_condensed(residual, initial, settings);

          const auto assembled = std::make_shared<AssembledMatrix>(matrix, floating);
          if (settings.method == SolverMethod::amg)
          {
            // Aggregates beside a Dirichlet boundary may spill onto it.
            const LinearMap cycle = algebraic_multigrid(*assembled, space.degree == 1);
            return conjugate_gradients(
                floating ? matrix_free() : linear_map(assembled),
                [&](auto &dst, const auto &src)
                {
                  cycle(dst, src);
                  space.zero_constrained(dst);
                },
                values, residual, initial, settings, floating);
          }

          // A second step mends most of what rounding in the factors has spoilt.
          const LinearMap inverse = factorize(*assembled);
          DistributedVector<double> correction(space.partitioner);
          for (unsigned int step = 0; step < 2; ++step)
          {
            inverse(correction, residual);
            values += correction;
            compute_residual(residual);
          }
          return {correction.linfty_norm() <= 1e-4 * values.linfty_norm()
                      ? Iteration::Outcome::converged
                      : Iteration::Outcome::not_positive_definite,
                  0};
        }

        /**
         * The smoother is pointwise, so at degrees above 1 the iterations grow with the aspect
         * ratio of the cells. Where that makes them slow, a factorisation of affordable size takes
         * over.
         */
        Iteration solve_by_multigrid(DistributedVector<double> &residual, const double initial,
                                     const SolverSettings &settings,
                                     std::vector<std::string> &notices)
        {
          constexpr unsigned int patience = 80;
          const double n_entries = 1. * n_dofs() * space.basis(CellShape::simplex).size();
          const bool can_factorize =
              settings.max_iterations > patience && n_entries < (dim == 2 ? 2e7 : 3e6);
          SolverSettings stage = settings;
          stage.max_iterations = can_factorize ? patience : settings.max_iterations;
          Iteration iteration = conjugate_gradients(matrix_free(), multigrid(), function->values,
                                                    residual, initial, stage, floating);
          if (iteration.outcome != Iteration::Outcome::out_of_iterations || !can_factorize)
            return iteration;

          notices.push_back(sentence("Multigrid was slow, as it is on very thin cells. After ",
                                     patience, " iterations a factorisation took its place."));
          stage.max_iterations = settings.max_iterations - patience;
          if (settings.progress)
            stage.progress = [&](const unsigned int count, const double reduction)
            { settings.progress(patience + count, reduction); };
          iteration =
              conjugate_gradients(matrix_free(), factorize(AssembledMatrix(matrix, floating)),
                                  function->values, residual, initial, stage, floating);
          iteration.count += patience;
          return iteration;
        }

        Iteration solve_condensed(const DistributedVector<double> &residual, const double initial,
                                  const SolverSettings &settings)
        {
          std::vector<unsigned int> n_inner;
          for (const Patch &patch : space.topology.patches)
            n_inner.push_back(patch.face < 0 ? space.basis(patch).nodes_per_entity[dim] : 0);
          const auto condensed = std::make_shared<Condensation>(matrix, n_inner);
          DistributedVector<double> rhs = condensed->condense(residual);
          DistributedVector<double> correction(space.partitioner);
          const Iteration iteration =
              conjugate_gradients(linear_map(condensed), jacobi(condensed->diagonal()), correction,
                                  rhs, initial, settings);
          condensed->recover(residual, correction);
          function->values += correction;
          return iteration;
        }

        /** Throws unless the true residual meets the tolerance, or is as small as rounding allows.
         */
        void judge(const Iteration &iteration, const double reduction, const double initial,
                   const SolverSettings &settings, std::vector<std::string> &notices) const
        {
          AssertThrow(
              iteration.outcome != Iteration::Outcome::not_positive_definite,
              on_all_ranks(ExcNotElliptic(
                  settings.method == SolverMethod::direct
                      ? "The solve did not converge: the matrix is singular. Check the "
                        "signs of the reaction and the Robin coefficients."
                      : "The solve did not converge: the matrix is not positive definite. If "
                        "a reaction or Robin coefficient is meant to be negative, set "
                        "Solver/Method = direct.")));
          const auto failure = [&](const char *cure)
          {
            return on_all_ranks(ExcFailure("The solve did not converge: after ", iteration.count,
                                           " iterations the residual is reduced to ", reduction,
                                           ", not to the tolerance ", settings.tolerance, ". ",
                                           cure));
          };
          AssertThrow(iteration.outcome == Iteration::Outcome::converged,
                      failure("Allow more iterations, or set Solver/Method = direct."));
          if (reduction <= 10 * settings.tolerance)
            return;

          DistributedVector<double> terms = matrix.diagonal();
          terms.scale(function->values);
          constexpr double epsilon = std::numeric_limits<double>::epsilon();
          const double rounding = 1e3 * epsilon * terms.l2_norm() / initial;
          AssertThrow(settings.tolerance >= epsilon / 10 && reduction <= std::min(rounding, 1e-4),
                      failure("Rounding errors allow no less here. Raise Solver/Tolerance."));
          notices.push_back(
              sentence("Rounding errors limit the residual's reduction to ", reduction, "."));
        }

        const Problem<dim> &problem;
        const std::shared_ptr<DiscreteFunction<dim>> function;
        const Space<dim> &space;
        const Rules<dim> rules;
        const bool coercive;
        FormSizes sizes;
        const Operator<double> matrix;
        const bool floating;
        Load load;
      };
    } // namespace
  }   // namespace internal

  template <int dim>
  Solution<dim> solve(const MeshGeometry<dim> &geometry, const Problem<dim> &problem,
                      const Discretization<dim> &discretization, const SolverSettings &settings)
  {
    return internal::EllipticSystem<dim>(geometry, problem, discretization).solve(settings);
  }

  template <int dim>
  std::uint64_t validate(const MeshGeometry<dim> &geometry, const Problem<dim> &problem,
                         const Discretization<dim> &discretization)
  {
    return internal::EllipticSystem<dim>(geometry, problem, discretization).n_dofs();
  }

  template Solution<2> solve(const MeshGeometry<2> &, const Problem<2> &, const Discretization<2> &,
                             const SolverSettings &);
  template Solution<3> solve(const MeshGeometry<3> &, const Problem<3> &, const Discretization<3> &,
                             const SolverSettings &);
  template std::uint64_t validate(const MeshGeometry<2> &, const Problem<2> &,
                                  const Discretization<2> &);
  template std::uint64_t validate(const MeshGeometry<3> &, const Problem<3> &,
                                  const Discretization<3> &);
} // namespace curvex
