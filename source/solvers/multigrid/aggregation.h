#ifndef CURVEX_SOLVERS_MULTIGRID_AGGREGATION_H
#define CURVEX_SOLVERS_MULTIGRID_AGGREGATION_H

#include <operators/assembled_matrix.h>

#include <optional>

namespace curvex::internal
{
  /** A coarser level of a sparse matrix A. */
  struct Coarsening
  {
    /** The rows of P, for the owned and the ghost entries, and those of its transpose. */
    MatrixShare prolongation, restriction;
    /** P^T A P. */
    AssembledMatrix matrix;
  };

  /**
   * One step of smoothed aggregation (Vanek, Mandel and Brezina, Computing 56 (1996), 179-196), for
   * a symmetric scalar matrix on which the constants have little energy. Collective.
   *
   * An aggregate is an unknown with its strong neighbours, so on thin cells it follows the strong
   * direction. A row of P is a damped Jacobi step on the aggregates' indicator functions, along the
   * strong couplings, and keeps its four largest entries. Each rank's summand of A gives its
   * summand of P^T A P, so that no matrix is ever assembled across ranks. There is no coarser level
   * if the diagonal dominates each row, as in a mass matrix.
   */
  std::optional<Coarsening> coarsen(const AssembledMatrix &matrix);

  /**
   * The layout of a vector with @p n_owned entries on this rank. The function gets the first of
   * their global indices, and returns the @p ghosts in any order, some perhaps twice. Some rank
   * must own an entry. Collective.
   */
  std::shared_ptr<const dealii::Utilities::MPI::Partitioner>
  make_partitioner(unsigned int n_owned,
                   const std::function<std::vector<dealii::types::global_dof_index>(
                       dealii::types::global_dof_index first_owned)> &ghosts,
                   MPI_Comm communicator);

  /** The owned entries that are ghosts on another rank. Some may come twice. */
  std::vector<unsigned int> lent_entries(const dealii::Utilities::MPI::Partitioner &partitioner);
} // namespace curvex::internal

#endif
