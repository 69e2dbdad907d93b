#ifndef CURVEX_SOLVERS_MULTIGRID_SLICED_MATRIX_H
#define CURVEX_SOLVERS_MULTIGRID_SLICED_MATRIX_H

#include <backends/plain/backend.h>

#include <algorithm>
#include <array>

namespace curvex::internal
{
  /**
   * Short sparse rows in slices of eight, each padded to its longest row, so that a product has
   * eight independent sums and few branches. This is the format of Kreutzer et al., SIAM J. Sci.
   * Comput. 36 (2014), C401-C423, without the sorting.
   */
  template <typename Number>
  class SlicedMatrix
  {
  public:
    /** Takes no more than the first @p most_rows. */
    explicit SlicedMatrix(const MatrixShare &rows, const std::size_t most_rows = SIZE_MAX)
        : n_rows(std::min(rows.sizes.size(), most_rows))
    {
      std::size_t size = 0;
      for (std::size_t first = 0; first < n_rows; first += height)
      {
        const int *const sizes = &rows.sizes[first];
        widths.push_back(*std::max_element(sizes, sizes + std::min(height, n_rows - first)));
        size += widths.back();
      }
      columns.resize(size);
      for (std::size_t first = 0, begin = 0; first < n_rows;
           begin += widths[first / height], first += height)
        for (std::size_t i = first; i < std::min(first + height, n_rows); ++i)
          for (int k = 0; k < rows.sizes[i]; ++k)
          {
            columns[begin + k].indices[i - first] = rows.columns[rows.starts[i] + k];
            columns[begin + k].values[i - first] = rows.values[rows.starts[i] + k];
          }
    }

    /** Calls write(i, s) with the sum s of the entries (i, j) times read(i, j), for each row. */
    template <typename Read, typename Write>
    void multiply(const Read &read, const Write &write) const
    {
      const Column *column = columns.data();
      const std::size_t rest = n_rows % height;
      for (std::size_t first = 0; first < n_rows - rest; first += height)
      {
        std::array<Number, height> sums{};
        for (const Column *const end = column + widths[first / height]; column != end; ++column)
        {
#pragma omp simd
          for (std::size_t r = 0; r < height; ++r)
            sums[r] += column->values[r] * read(first + r, column->indices[r]);
        }
#pragma omp simd
        for (std::size_t r = 0; r < height; ++r)
          write(first + r, sums[r]);
      }
      for (std::size_t r = 0, i = n_rows - rest; r < rest; ++r, ++i)
      {
        Number sum = 0;
        for (unsigned int k = 0; k < widths.back(); ++k)
          sum += column[k].values[r] * read(i, column[k].indices[r]);
        write(i, sum);
      }
    }

  private:
    static constexpr std::size_t height = 8;

    /** Padding is a zero in column 0. */
    struct Column
    {
      std::array<std::uint32_t, height> indices{};
      std::array<Number, height> values{};
    };

    std::size_t n_rows;
    std::vector<unsigned int> widths;
    std::vector<Column> columns;
  };
} // namespace curvex::internal

#endif
