#ifndef CURVEX_OPERATORS_ASSEMBLED_MATRIX_H
#define CURVEX_OPERATORS_ASSEMBLED_MATRIX_H

#include <backends/plain/backend.h>
#include <operators/operator.h>

namespace curvex::internal
{
  /** The entries (row, column) and (column, row) of a symmetric matrix, by local indices. */
  struct SymmetricEntry
  {
    unsigned int row, column;
    double value;
  };

  /** The rows of the sum of a @p diagonal matrix and some @p entries. Each begins on the diagonal.
   */
  MatrixShare symmetric_rows(const std::vector<double> &diagonal,
                             const std::vector<SymmetricEntry> &entries);

  /** Adds up the entries of each row that are in the same column. */
  void merge_columns(MatrixShare &rows);

  /** An operator's sparse matrix. Rows with Dirichlet values are those of the identity. */
  class AssembledMatrix
  {
  public:
    /**
     * Collective. @p pin doubles the largest diagonal entry. That removes a null space of
     * constants, and changes no solution of a system that has one. The diagonal is multiplied by 1
     * + @p shift. That of the local rows @p pinned is doubled, to remove a null space of any kind.
     */
    explicit AssembledMatrix(const Operator<double> &source, bool pin = false, double shift = 0,
                             const std::vector<unsigned int> &pinned = {});

    /**
     * The same for a symmetric operator on a scalar @p space of degree 1 without quadrilaterals. It
     * has one number for each line of the mesh, and those are summed several times as fast.
     */
    template <int dim>
    AssembledMatrix(const Space<dim> &space, const Operator<double> &source, bool pin,
                    double shift);

    /** From this rank's summand, of which only the rows need be given. */
    AssembledMatrix(std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner,
                    MatrixShare rows, bool pin);

    /**
     * The shift for a preconditioner. The rounding errors of a floating conductor's entries may
     * exceed its coupling to the rest; with this, they cannot make the matrix indefinite.
     */
    static constexpr double safe_shift = 4e-15;

    MPI_Comm communicator() const { return share.communicator; }
    std::int64_t n_rows() const { return share.n_global; }
    const MatrixShare &get_share() const { return share; }

    /** Sums the ranks' entries in the storage of a @p backend, and frees them here. Collective. */
    std::unique_ptr<BackendMatrix> hand_to(const Backend &backend) &&;

    /** The first call copies the matrix to the preferred back end. */
    void vmult(DistributedVector<double> &dst, const DistributedVector<double> &src) const;

    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
    bool pin;

  private:
    void describe_rows(unsigned int block_size);

    MatrixShare share;
    mutable std::shared_ptr<const BackendMatrix> for_products;
  };
} // namespace curvex::internal

#endif
