#ifndef CURVEX_FE_CONTINUITY_CONSTRAINTS_H
#define CURVEX_FE_CONTINUITY_CONSTRAINTS_H

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

namespace curvex
{
  /**
   * Replaces dealii::DoFTools::make_hanging_node_constraints() on triangles: adds the constraints
   * that keep a function continuous at hanging nodes and between different elements of a
   * dealii::hp::FECollection. Along each edge the function becomes one polynomial, of the least
   * degree that meets there. The elements may be inside a dealii::FESystem.
   *
   * Degrees of freedom that are constrained already are left alone, and @p constraints is not
   * closed. Throws ExcInput for a dominating dealii::FE_Nothing. Tetrahedra have no such function:
   * they need one element and no hanging nodes.
   */
  void make_continuity_constraints(const dealii::DoFHandler<2> &dof_handler,
                                   dealii::AffineConstraints<double> &constraints);
} // namespace curvex

#endif
