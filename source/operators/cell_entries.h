#ifndef CURVEX_OPERATORS_CELL_ENTRIES_H
#define CURVEX_OPERATORS_CELL_ENTRIES_H

#include <deal.II/lac/full_matrix.h>

#include <kernels/plain/kernels.h>

/**
 * @file
 * Single entries of the cell matrices B^T C B of a Term. They are linear in the entries of C, so a
 * batch gets them as the product of entry_weights() and get_coefficients().
 */
namespace curvex::internal
{
  /**
   * The upper triangles of a batch's tensors, and then its numbers, as they tie a @p component to
   * itself. Of general couplings these are the symmetric part of those of gradients, and the
   * absolute values of those of values.
   */
  template <typename Result, typename Number>
  void get_coefficients(const Term<Number> &term, std::size_t batch, unsigned int component,
                        std::vector<Result> &rows);

  /**
   * Its rows give the diagonal of a cell matrix, and then the entries (i, j) that @p pairs lists.
   * With a @p change, column i of that holds the function that replaces the term's function i.
   */
  template <typename Result, typename Number>
  SharedMatrix<Result> entry_weights(const Term<Number> &term, const RowPairs &pairs,
                                     const dealii::FullMatrix<double> *change = nullptr);
} // namespace curvex::internal

#endif
