#ifndef CURVEX_OPERATORS_EDGE_RATIO_H
#define CURVEX_OPERATORS_EDGE_RATIO_H

#include <operators/operator.h>

namespace curvex::internal
{
  /**
   * The greatest ratio of two edges of a cell, with the length sqrt(t . K^-1 t) of an edge t for
   * the diffusion K. It is read from the first tensor that the @p matrix has for each cell, and so
   * costs less than a product with it. It is infinite if the terms have couplings. Collective.
   */
  template <int dim>
  double greatest_edge_ratio(const Topology<dim> &topology, const Operator<double> &matrix);
} // namespace curvex::internal

#endif
