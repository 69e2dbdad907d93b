#include <base/collective.h>
#include <base/text.h>
#include <operators/edge_ratio.h>
#include <solvers/ellipticity.h>
#include <solvers/linear_solver.h>
#include <solvers/multigrid/nested_iteration.h>
#include <solvers/null_space.h>
#include <space/periodic_dofs.h>

#include <utility>

namespace curvex::internal
{
  namespace
  {
    /** The solve on the joined space of a @p matrix's periodic @p space. */
    template <int dim>
    SolveReport solve_joined(IterativeRefinement<dim> &refinement, const Space<dim> &space,
                             const Operator<double> &matrix, const DistributedVector<double> &load,
                             DistributedVector<double> &values,
                             const std::function<Corrector<dim> &()> &get_corrector)
    {
      const PeriodicMap<dim> &map = *space.periodic;
      DistributedVector<double> unknowns = map.first_copies(values), jumps = map.expand(unknowns);
      jumps.sadd(-1, 1, values);
      const auto whole = [&](const DistributedVector<double> &x)
      {
        DistributedVector<double> u = map.expand(x);
        u += jumps;
        return u;
      };
      DistributedVector<double> image(space.partitioner);
      refinement.set_fixed_part(
          [&](DistributedVector<double> &dst, const DistributedVector<double> &src)
          {
            matrix.vmult_all_rows(image, whole(src));
            dst = map.add_copies(image);
          },
          jumps.linfty_norm());
      SolveReport report = refinement.solve(map.add_copies(load), unknowns, get_corrector);
      values.zero_out_ghost_values();
      values = whole(unknowns);
      return report;
    }
  } // namespace

  template <int dim>
  LinearSolver<dim>::LinearSolver(const Space<dim> &given_space, Form<dim> given_form,
                                  Rules<dim> given_rules, SolverSettings settings,
                                  const bool may_float)
      : given_space(given_space), space(given_space.joined()), form(std::move(given_form)),
        rules(std::move(given_rules)), settings(std::move(settings)),
        coercive(rules_are_coercive(space, rules)),
        given_matrix(discretize<double>(given_space, form, rules, {}, &sizes)),
        joined_matrix(given_space.periodic
                          ? Operator<double>{&space, given_matrix.patches, given_matrix.terms}
                          : Operator<double>()),
        matrix(given_space.periodic ? joined_matrix : given_matrix),
        conditioning(judge_matrix(may_float))
  {
  }

  template <int dim>
  Conditioning LinearSolver<dim>::judge_matrix(const bool may_float) const
  {
    const double n_nodes = 1. * space.partitioner->size() / space.n_components;
    // Two cheap tests show most meshes to have no jump of eight in the lengths of a cell's edges.
    StrongEdges thin;
    if (settings.method == SolverMethod::multigrid && space.n_components == 1 &&
        sizes.anisotropy > 48 && greatest_edge_ratio(space.topology, matrix) > 7)
      thin = find_strong_edges(space, form);
    if (space.n_components == 1 && !form.is_pointwise() && !may_float)
      return {sizes, weakest_anchor(space, matrix), dim, n_nodes, {}, std::move(thin)};
    FreeMotions motions(space, matrix);
    // Loads are balanced against the modes, which is right if they span the left null space too.
    const auto is_two_sided = [&]
    {
      return FreeMotions(space, discretize<double>(space, form.transposed(), rules)).names ==
             motions.names;
    };
    AssertThrow(
        !sizes.is_unsymmetric || motions.is_held() || is_two_sided(),
        on_all_ranks(ExcNotElliptic(
            "Nothing holds the level of the solution, and the equation is not symmetric, so "
            "it has no solution or many. Add a Dirichlet or Robin boundary, or a reaction.")));
    return {sizes, INFINITY, dim, n_nodes, std::move(motions), std::move(thin)};
  }

  template <int dim>
  Corrector<dim> &LinearSolver<dim>::get_corrector()
  {
    if (!corrector)
      corrector.emplace(space, matrix, conditioning, is_definite(), settings.method,
                        [this] { return take_multigrid(); });
    return *corrector;
  }

  template <int dim>
  LinearMap LinearSolver<dim>::take_multigrid()
  {
    if (multigrid)
      return std::exchange(multigrid, nullptr);
    return degree_multigrid(space, form, coercive ? &rules : nullptr, conditioning,
                            coercive ? &matrix : nullptr, &lower_degrees);
  }

  template <int dim>
  bool LinearSolver<dim>::guess(const DistributedVector<double> &load,
                                DistributedVector<double> &values)
  {
    // On few cells, making the lower degrees' tables would take longer than the iterations.
    const std::size_t n_nodes = space.basis(CellShape::simplex).size();
    const bool is_large =
        space.partitioner->size() >= std::max<std::size_t>(10000, 10 * n_nodes * n_nodes);
    // The lower degrees judge their errors by the residual alone.
    const bool is_plain = is_definite() && !form.is_pointwise() && !conditioning.floating &&
                          conditioning.motions.empty() && conditioning.hidden <= 1e3 &&
                          sizes.largest_factor <= 1e4 * sizes.largest;
    if (lower_degrees.empty() || !corrector->get_cycle() || !is_large || !is_plain)
      return false;
    // A sliding node counts as given, since its value must stay on its plane.
    std::ptrdiff_t n_given =
        space.sliding.size() +
        std::count_if(values.begin(), values.end(), [](const double x) { return x != 0; });
    for (const unsigned int i : space.constrained)
      n_given -= i < space.n_owned() && values.local_element(i) != 0;
    if (dealii::Utilities::MPI::logical_or(n_given > 0, space.communicator()))
      return false;
    nested_iteration(space, form, matrix, lower_degrees, settings.tolerance, load, values);
    return true;
  }

  template <int dim>
  SolveReport LinearSolver<dim>::solve(const DistributedVector<double> &load,
                                       DistributedVector<double> &values)
  {
    if (conditioning.floating && space.partitioner->size() == 1)
      return {};
    if (!coercive && !ellipticity && !conditioning.needs_gcr() && conditioning.motions.empty())
    {
      LinearMap cycle = take_multigrid();
      ellipticity = checked_ellipticity(space, form, matrix, cycle, conditioning.floating);
      if (settings.method == SolverMethod::multigrid)
        multigrid = std::move(cycle);
    }

    const auto get = [this]() -> Corrector<dim> & { return get_corrector(); };
    IterativeRefinement<dim> refinement(space, matrix, conditioning, is_definite(), settings);
    if (!given_space.periodic)
      refinement.set_guess([&](DistributedVector<double> &start) { return guess(load, start); });
    SolveReport report = given_space.periodic ? solve_joined<dim>(refinement, given_space,
                                                                  given_matrix, load, values, get)
                                              : refinement.solve(load, values, get);

    if (const double doubt = sizes.cancellation * std::numeric_limits<double>::epsilon();
        doubt > 1e-8)
      report.notices.insert(
          report.notices.begin(),
          sentence("The diffusion tensor is so anisotropic that rounding its entries may change "
                   "its least eigenvalue, and so the solution, by a relative ",
                   doubt, ". To avoid that, turn the mesh so that the tensor is diagonal."));
    return report;
  }

  template class LinearSolver<2>;
  template class LinearSolver<3>;
} // namespace curvex::internal
