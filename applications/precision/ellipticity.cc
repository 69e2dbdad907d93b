#include "ellipticity.h"

#include <solvers/multigrid.h>

namespace curvex::internal
{
  template <int dim>
  std::optional<double> ellipticity_constant(const EllipticSetup<dim> &setup,
                                             const Solution<dim> &solution)
  {
    const Space<dim> &space = solution.get_function().space;
    const bool floating = solution.get_function().zero_mean;
    const Rules<dim> rules(space, setup.discretization);
    if (rules_are_coercive(space, rules))
      return std::nullopt;

    FormSizes sizes;
    const auto studied = std::make_shared<Operator<double>>(
        discretize<double>(space, setup.problem, rules, {}, &sizes));
    const Operator<double> accurate = discretize<double>(
        space, setup.problem, Rules<dim>(2 * space.basis(CellShape::simplex).full_degree + 2));
    const LinearMap cycle = degree_multigrid<dim>(space, setup.problem, nullptr, sizes, floating);
    SolverSettings settings;
    settings.tolerance = 1e-3;
    settings.max_iterations = 500;

    DistributedVector<double> v(space.partitioner), image(space.partitioner);
    fill_with_noise(v);
    space.zero_constrained(v);
    std::optional<double> least;
    for (unsigned int step = 0; step < 6; ++step)
    {
      accurate.vmult(image, v);
      const double size = image.l2_norm();
      if (size == 0)
        break;
      // Any v gives a bound, so an iteration that stops short does no harm.
      image /= size;
      v = 0;
      conjugate_gradients(linear_map(studied), cycle, v, image, 1, settings, floating);
      accurate.vmult(image, v);
      const double energy = image * v;
      studied->vmult(image, v);
      least = std::min(image * v / energy, least.value_or(INFINITY));
    }
    return least;
  }

  template std::optional<double> ellipticity_constant(const EllipticSetup<2> &,
                                                      const Solution<2> &);
  template std::optional<double> ellipticity_constant(const EllipticSetup<3> &,
                                                      const Solution<3> &);
} // namespace curvex::internal
