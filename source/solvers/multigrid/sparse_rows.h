#ifndef CURVEX_SOLVERS_MULTIGRID_SPARSE_ROWS_H
#define CURVEX_SOLVERS_MULTIGRID_SPARSE_ROWS_H

// Arithmetic on the rows of a MatrixShare, on one rank.

#include <backends/plain/backend.h>

#include <numeric>
#include <utility>

namespace curvex::internal
{
  /** Calls f(j, entry) for the entries of row @p i. */
  template <typename Function>
  void for_each_entry(const MatrixShare &rows, const std::size_t i, const Function &f)
  {
    const int *const columns = rows.columns.data() + rows.starts[i];
    const double *const values = rows.values.data() + rows.starts[i];
    for (int k = 0, n = rows.sizes[i]; k < n; ++k)
      f(columns[k], values[k]);
  }

  /** Sums up one sparse row after another. */
  class RowSummer
  {
  public:
    explicit RowSummer(const std::size_t n_columns)
        : sums(n_columns), is_listed(n_columns), columns(n_columns + 1)
    {
    }

    void add(const int column, const double value)
    {
      columns[size] = column;
      size += 1 - is_listed[column];
      is_listed[column] = 1;
      sums[column] += value;
    }

    /** Calls f(column, sum) for each entry, and begins the next row. */
    template <typename Function>
    void flush(const Function &f)
    {
      for (std::size_t k = 0; k < size; ++k)
      {
        is_listed[columns[k]] = 0;
        f(columns[k], std::exchange(sums[columns[k]], 0.));
      }
      size = 0;
    }

    /** The same, to make the next of some @p rows. */
    void append_to(MatrixShare &rows)
    {
      rows.starts.push_back(rows.columns.size());
      rows.sizes.push_back(size);
      flush(
          [&](const int column, const double sum)
          {
            rows.columns.push_back(column);
            rows.values.push_back(sum);
          });
    }

  private:
    std::vector<double> sums;
    std::vector<short> is_listed;
    std::vector<int> columns;
    std::size_t size = 0;
  };

  inline MatrixShare transposed_rows(const MatrixShare &rows, const std::size_t n_columns)
  {
    MatrixShare result;
    result.starts.resize(n_columns + 1);
    for (std::size_t i = 0; i < rows.sizes.size(); ++i)
      for_each_entry(rows, i, [&](const int j, double) { ++result.starts[j + 1]; });
    std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
    result.sizes.resize(n_columns);
    result.columns.resize(result.starts.back());
    result.values.resize(result.starts.back());
    for (std::size_t i = 0; i < rows.sizes.size(); ++i)
      for_each_entry(rows, i,
                     [&](const int j, const double entry)
                     {
                       const std::size_t k = result.starts[j] + result.sizes[j]++;
                       result.columns[k] = i;
                       result.values[k] = entry;
                     });
    return result;
  }

} // namespace curvex::internal

#endif
