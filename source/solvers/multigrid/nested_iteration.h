#ifndef CURVEX_SOLVERS_MULTIGRID_NESTED_ITERATION_H
#define CURVEX_SOLVERS_MULTIGRID_NESTED_ITERATION_H

#include <solvers/multigrid.h>

namespace curvex::internal
{
  /**
   * Full multigrid: gives the free entries of @p values, which are zero, those of the solution at
   * half the degree. That in turn starts from the degree below, and so on down the @p levels.
   *
   * Each level is solved only about as well as it approximates the next. If the guess from degree
   * q / 2 leaves a share r of the residual at degree q, the error of degree q is taken to be r to
   * the power of the ratio of the orders. So a smooth solution gets most of its digits on the cheap
   * levels, and a rough one wastes few iterations there. The @p form must be positive definite.
   * Collective.
   */
  template <int dim>
  void nested_iteration(const Space<dim> &space, const Form<dim> &form,
                        const Operator<double> &matrix, const std::vector<LowerDegree<dim>> &levels,
                        double tolerance, const DistributedVector<double> &load,
                        DistributedVector<double> &values);
} // namespace curvex::internal

#endif
