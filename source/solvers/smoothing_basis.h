#ifndef CURVEX_SOLVERS_SMOOTHING_BASIS_H
#define CURVEX_SOLVERS_SMOOTHING_BASIS_H

#include <polynomials/nodal_basis.h>

namespace curvex::internal
{
  /**
   * A basis of a simplex element in which the diagonal is a good smoother at any degree. Column i
   * holds the nodal values of its i-th function.
   *
   * The energy is the integral of |grad u|^2 + mass_factor u^2 over the regular simplex with edges
   * of length 1. The functions of each vertex, line and face are extended into the entities around
   * it with least energy, and the functions of one entity are then made orthonormal by the inverse
   * square root of their Gram matrix. Both steps commute with the symmetries of the simplex, so the
   * basis is conforming under the same permutations as the nodal one, and the functions that vanish
   * on a face keep their numbers.
   *
   * The integral is exact, or taken with the basis's own weights if @p on_nodes.
   */
  template <int dim>
  dealii::FullMatrix<double> smoothing_basis(const NodalBasis<dim> &basis, double mass_factor,
                                             bool on_nodes);
} // namespace curvex::internal

#endif
