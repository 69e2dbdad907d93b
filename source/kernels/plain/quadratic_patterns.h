#ifndef CURVEX_KERNELS_QUADRATIC_PATTERNS_H
#define CURVEX_KERNELS_QUADRATIC_PATTERNS_H

#include <kernels/plain/kernels.h>

#include <algorithm>

namespace curvex::internal
{
  /**
   * The structure that factor_table() finds for straight quadratic simplices with a constant
   * diffusion, and with or without a constant reaction. Known at compile time, it lets a kernel
   * keep a cell in registers. The members are those of Term and FactoredTable; a block is given by
   * its numbers of rows and columns.
   */
  template <unsigned int dim, bool reaction>
  struct QuadraticPattern;

  template <>
  struct QuadraticPattern<2, false>
  {
    static constexpr unsigned int dim = 2, n_gradients = 3, n_values = 0;
    static constexpr unsigned int node_rows[] = {0, 4, 1, 2, 5, 3};
    static constexpr std::array<unsigned int, 2> node_pairs[] = {{0, 4}, {3, 5}};
    static constexpr std::array<unsigned int, 2> blocks[] = {{3, 4}, {3, 2}};
    static constexpr unsigned int point_rows[] = {3, 0, 4, 1, 2, 5};
  };

  template <>
  struct QuadraticPattern<2, true> : QuadraticPattern<2, false>
  {
    static constexpr unsigned int n_values = 6;
    static constexpr std::array<unsigned int, 2> blocks[] = {{7, 4}, {5, 2}};
    static constexpr unsigned int point_rows[] = {7, 0, 8, 1, 2, 9, 3, 4, 5, 10, 11, 6};
  };

  template <>
  struct QuadraticPattern<3, false>
  {
    static constexpr unsigned int dim = 3, n_gradients = 4, n_values = 0;
    static constexpr unsigned int node_rows[] = {0, 5, 1, 7, 2, 6, 3, 8, 9, 4};
    static constexpr std::array<unsigned int, 2> node_pairs[] = {{0, 5}, {3, 6}, {8, 9},
                                                                 {1, 7}, {6, 9}, {3, 8}};
    static constexpr std::array<unsigned int, 2> blocks[] = {{4, 5}, {3, 2}, {3, 2}, {2, 1}};
    static constexpr unsigned int point_rows[] = {4, 7, 0, 5, 8, 1, 10, 2, 9, 3, 11, 6};
  };

  template <>
  struct QuadraticPattern<3, true> : QuadraticPattern<3, false>
  {
    static constexpr unsigned int n_values = 10;
    static constexpr std::array<unsigned int, 2> blocks[] = {{9, 5}, {5, 2}, {5, 2}, {3, 1}};
    static constexpr unsigned int point_rows[] = {9,  14, 0, 10, 15, 1,  19, 2,  16, 3,  20,
                                                  11, 4,  5, 6,  17, 18, 7,  12, 13, 21, 8};
  };

  template <typename Pattern, typename Number>
  bool has_pattern(const Term<Number> &term)
  {
    const auto equal = [](const auto &a, const auto &b)
    { return std::equal(std::begin(a), std::end(a), std::begin(b), std::end(b)); };
    const FactoredTable<Number> &factors = term.factors;
    return term.dim == Pattern::dim && term.n_gradients == Pattern::n_gradients &&
           term.n_values == Pattern::n_values && term.one_tensor && !term.has_scales &&
           (term.one_factor || term.n_values == 0) && factors.point_pairs.empty() &&
           equal(factors.node_pairs, Pattern::node_pairs) &&
           equal(factors.node_rows, Pattern::node_rows) &&
           equal(factors.point_rows, Pattern::point_rows) &&
           std::equal(factors.blocks.begin(), factors.blocks.end(), std::begin(Pattern::blocks),
                      std::end(Pattern::blocks),
                      [](const SharedMatrix<Number> &block, const auto &sizes)
                      { return block.n_rows == sizes[0] && block.n_columns == sizes[1]; });
  }
} // namespace curvex::internal

#endif
