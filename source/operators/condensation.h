#ifndef CURVEX_OPERATORS_CONDENSATION_H
#define CURVEX_OPERATORS_CONDENSATION_H

#include <operators/operator.h>

namespace curvex::internal
{
  /**
   * The Schur complement that remains when the unknowns inside each cell are eliminated. It is kept
   * and applied cell by cell. Its vectors are those of the whole space, with zeros inside the
   * cells.
   */
  class Condensation
  {
  public:
    /** Entry p of @p n_inner is the number of nodes inside a cell of patch p; 0 for faces. */
    Condensation(const Operator<double> &source, const std::vector<unsigned int> &n_inner);

    void vmult(DistributedVector<double> &dst, const DistributedVector<double> &src) const;

    DistributedVector<double> diagonal() const;

    /** The right-hand side of the condensed system. */
    DistributedVector<double> condense(const DistributedVector<double> &rhs) const;

    /** Fills in the inner unknowns of a solution of the condensed system. */
    void recover(const DistributedVector<double> &rhs, DistributedVector<double> &solution) const;

  private:
    /** With the cell's matrix in blocks A_oo, A_oi, A_io, A_ii for outer and inner nodes. */
    struct Cell
    {
      std::vector<unsigned int> outer, inner;
      /** A_oo - A_oi A_ii^-1 A_io, then A_ii^-1, then A_ii^-1 A_io. */
      dealii::FullMatrix<double> schur, inverse, extension;
    };

    const DoFLayout &layout;
    std::vector<Cell> cells;
  };
} // namespace curvex::internal

#endif
