#ifndef CURVEX_STUDY_ERROR_NORMS_H
#define CURVEX_STUDY_ERROR_NORMS_H

#include <curvex/operators/field.h>
#include <curvex/solvers/solution.h>

namespace curvex
{
  template <int dim>
  struct ExactSolution
  {
    Field<dim> value;
    std::array<Field<dim>, dim> gradient;
  };

  /** What is measured of a solution. The errors are empty without an exact solution. */
  struct Measurements
  {
    /** The area or volume of the mapped mesh. */
    double measure = 0;
    double solution_integral = 0;
    std::optional<double> max_nodal_error;
    std::optional<double> l2_error;
    /** In the full H1 norm. */
    std::optional<double> h1_error;
  };

  /**
   * Integrates with a rule of its own, of degree 2p + 4 or more. If the solution is determined only
   * up to a constant, it is compared with the exact solution less that one's mean. Collective.
   */
  template <int dim>
  Measurements measure(const Solution<dim> &solution,
                       const std::optional<ExactSolution<dim>> &exact = std::nullopt);
} // namespace curvex

#endif
