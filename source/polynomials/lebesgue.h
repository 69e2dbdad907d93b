#ifndef CURVEX_POLYNOMIALS_LEBESGUE_H
#define CURVEX_POLYNOMIALS_LEBESGUE_H

#include <polynomials/nodal_basis.h>

namespace curvex::internal
{
  /**
   * The largest sum of the absolute values of the basis functions on a simplex. The best points of
   * a sample are improved by a pattern search, so this is a lower bound, and in practice sharp.
   */
  template <int dim>
  double lebesgue_constant(const NodalBasis<dim> &basis);
} // namespace curvex::internal

#endif
