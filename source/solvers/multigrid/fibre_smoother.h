#ifndef CURVEX_SOLVERS_MULTIGRID_FIBRE_SMOOTHER_H
#define CURVEX_SOLVERS_MULTIGRID_FIBRE_SMOOTHER_H

#include <operators/operator.h>
#include <solvers/multigrid/degree_transfer.h>
#include <solvers/multigrid/strong_edges.h>

namespace curvex::internal
{
  /**
   * An approximate inverse of a level's @p matrix A on the functions of one family of thin cells,
   * which is as good at any aspect ratio. It is T M^-1 T^T, where T leads from the FibreBasis to
   * the level's @p basis, and M has the diagonal of T^T A T and its entries within fibres. The
   * fibres of neighbouring cells join into lines or planes, so this is line or plane relaxation for
   * elements of any degree. It works on the thin cells and their neighbours alone. Its result may
   * take the place of its argument. Collective.
   */
  template <typename Number, int dim>
  LinearMapOf<Number> fibre_smoother(const LevelBasis<dim> &basis, const Operator<Number> &matrix,
                                     const StrongEdges::Family &family);
} // namespace curvex::internal

#endif
