#ifndef CURVEX_SOLVERS_MULTIGRID_SPARSE_LEVELS_H
#define CURVEX_SOLVERS_MULTIGRID_SPARSE_LEVELS_H

#include <operators/assembled_matrix.h>
#include <solvers/multigrid/cycle.h>

namespace curvex::internal
{
  /**
   * Completes a @p cycle whose last level has a symmetric scalar @p matrix, and as yet no smoother.
   * Levels from coarsen() follow down to some hundred rows, which are factorised. If thousands are
   * left, as on very many ranks, algebraic_multigrid() takes them. Leaving all levels to that would
   * take several times as long, since it needs a copy of the matrix and double precision.
   * Collective.
   */
  template <typename Number>
  void add_sparse_levels(Cycle<Number> &cycle, AssembledMatrix matrix);
} // namespace curvex::internal

#endif
