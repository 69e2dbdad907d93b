#ifndef CURVEX_SOLVERS_MULTIGRID_FIBRE_SOLVER_H
#define CURVEX_SOLVERS_MULTIGRID_FIBRE_SOLVER_H

#include <operators/assembled_matrix.h>
#include <solvers/multigrid/cycle.h>

namespace curvex::internal
{
  /**
   * Solves with a symmetric positive definite matrix whose graph falls into lines or planes, which
   * may run through several ranks.
   *
   * An unknown with at most two neighbours is eliminated without making any row longer. That leaves
   * of a line only the unknowns that ranks share. Those, and the planes, get one cycle of
   * algebraic multigrid.
   */
  template <typename Number>
  class FibreSolver
  {
  public:
    /**
     * The @p rows are this rank's summand, from symmetric_rows(). Unknowns that are not @p active
     * on all their ranks have no entries off the diagonal, and get the value zero. Collective.
     */
    FibreSolver(const std::shared_ptr<const dealii::Utilities::MPI::Partitioner> &partitioner,
                MatrixShare rows, const std::vector<bool> &active);

    /** Replaces this rank's summand of the right-hand side by the solution, ghosts included. */
    void solve(std::vector<Number> &x) const;

  private:
    /** A column of L in L D L^T. A missing neighbour is the unknown itself, with the factor 0. */
    struct Elimination
    {
      unsigned int unknown;
      std::array<unsigned int, 2> neighbours;
      std::array<Number, 2> factors;
    };

    void eliminate(MatrixShare &rows, unsigned int i);
    void set_up_rest(const std::shared_ptr<const dealii::Utilities::MPI::Partitioner> &partitioner,
                     const MatrixShare &rows);

    std::vector<Elimination> eliminations;
    /** D^-1, with 1 for the unknowns that remain. */
    std::vector<Number> inverse_pivots;
    /** The unknowns that remain, in the order of their own vectors. */
    std::vector<unsigned int> rest;
    /** Their solver; null if no rank has any. */
    std::unique_ptr<Cycle<Number>> cycle;
  };
} // namespace curvex::internal

#endif
