#ifndef CURVEX_SOLVERS_MULTIGRID_H
#define CURVEX_SOLVERS_MULTIGRID_H

#include <operators/weak_form.h>
#include <solvers/conjugate_gradients.h>

namespace curvex::internal
{
  /**
   * One V-cycle over the polynomial degree, with Chebyshev smoothing in smoothing_basis() and
   * algebraic multigrid at degree 1. It runs in single precision unless the problem's condition
   * forbids that.
   *
   * Each level has its own exact rules and the absolute values of the reaction and Robin
   * coefficients, so the cycle is positive definite whatever the operator that it serves.
   * @p sizes are that operator's; @p floating says that it annihilates constants. Collective.
   */
  template <int dim>
  LinearMap degree_multigrid(const Space<dim> &space, const Problem<dim> &problem,
                             const FormSizes &sizes, bool floating);
} // namespace curvex::internal

#endif
