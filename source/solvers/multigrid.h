#ifndef CURVEX_SOLVERS_MULTIGRID_H
#define CURVEX_SOLVERS_MULTIGRID_H

#include <solvers/conditioning.h>
#include <solvers/conjugate_gradients.h>

namespace curvex::internal
{
  /** A level below the top, with the cycle from there down for its nodal basis. */
  template <int dim>
  struct LowerDegree
  {
    std::shared_ptr<const Space<dim>> space;
    LinearMap cycle;
  };

  /**
   * One V-cycle for a @p form over the polynomial degree, with Chebyshev smoothing in
   * smoothing_basis() and algebraic multigrid at degree 1. Thin cells get a fibre_smoother() too.
   * It runs in single precision unless the matrix's condition forbids that.
   *
   * The top level takes the operator's @p rules, which must be coercive. The other levels, and the
   * top one if @p rules is null, have exact ones. All take the absolute values of the factors of
   * u v, so the cycle is positive definite whatever the operator that it serves.
   * The @p conditioning is that operator's. If its @p matrix is given, the levels take their
   * MeanTensors from it. The @p lower levels are listed from the top down. Collective.
   */
  template <int dim>
  LinearMap degree_multigrid(const Space<dim> &space, const Form<dim> &form,
                             const Rules<dim> *rules, const Conditioning &conditioning,
                             const Operator<double> *matrix = nullptr,
                             std::vector<LowerDegree<dim>> *lower = nullptr);
} // namespace curvex::internal

#endif
