#ifndef CURVEX_SOLVERS_NULL_SPACE_H
#define CURVEX_SOLVERS_NULL_SPACE_H

#include <operators/load.h>
#include <operators/operator.h>

namespace curvex::internal
{
  /**
   * Whether the operator annihilates the constants: no Dirichlet value, reaction or Robin term
   * fixes the solution. Throws ExcInput if that holds for one of several pieces of the mesh, whose
   * levels relative to each other would be arbitrary. Collective.
   */
  template <int dim>
  bool is_floating(const Space<dim> &space, const Operator<double> &matrix);

  /**
   * Throws ExcInput unless the source and the flux of a pure Neumann problem add up to zero, within
   * the errors of quadrature and of the mapped boundary. Collective.
   */
  template <int dim>
  void check_compatibility(const Space<dim> &space, const Problem<dim> &problem);
} // namespace curvex::internal

#endif
