// The cell matrices of any term times nodal values. Included once for each instruction set.

#if defined(CURVEX_OPERATORS_PLAIN_CELL_PRODUCT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CURVEX_OPERATORS_PLAIN_CELL_PRODUCT_INL_H
#undef CURVEX_OPERATORS_PLAIN_CELL_PRODUCT_INL_H
#else
#define CURVEX_OPERATORS_PLAIN_CELL_PRODUCT_INL_H
#endif

#include <kernels/plain/products_inl.h>

HWY_BEFORE_NAMESPACE();
namespace curvex::internal::HWY_NAMESPACE
{
  template <unsigned int dim, bool one_tensor, bool has_scales, typename Number>
  HWY_INLINE void apply_tensors(const Term<Number> &term, const Number *HWY_RESTRICT data,
                                Number *HWY_RESTRICT at_points, Prefetcher &prefetcher)
  {
    const Tag<Number> d;
    constexpr unsigned int n_entries = dim * (dim + 1) / 2;
    const unsigned int *rows = term.factors.point_rows.data();
    Vec<Number> tensors[2][n_entries];
    const auto load_tensors = [&]() HWY_ATTR
    {
#pragma GCC unroll 12
      for (unsigned int k = 0; k < 2 * n_entries; ++k)
        tensors[k % 2][k / 2] = hn::Load(d, data + k / 2 * n_lanes + k % 2 * width<Number>);
      data += n_entries * n_lanes;
    };
    if (one_tensor)
      load_tensors();
    for (unsigned int q = term.n_gradients; q > 0; --q, rows += dim)
    {
      if (!one_tensor)
        load_tensors();
#pragma GCC unroll 2
      for (unsigned int half = 0; half < 2; ++half)
      {
        if (!one_tensor)
          prefetcher.step();
        Number *const lanes = at_points + half * width<Number>;
        Vec<Number> in[dim];
#pragma GCC unroll 3
        for (unsigned int a = 0; a < dim; ++a)
          in[a] = hn::Load(d, lanes + rows[a] * strip<Number>);
        apply_factored_tensor<dim>(tensors[half], in);
        if (has_scales)
        {
          const Vec<Number> scale = hn::Load(d, data + half * width<Number>);
#pragma GCC unroll 3
          for (unsigned int a = 0; a < dim; ++a)
            in[a] = hn::Mul(scale, in[a]);
        }
#pragma GCC unroll 3
        for (unsigned int a = 0; a < dim; ++a)
          hn::Store(in[a], d, lanes + rows[a] * strip<Number>);
      }
      data += has_scales ? n_lanes : 0;
    }
  }

  template <typename Number>
  HWY_INLINE void apply_any_tensors(const Term<Number> &term, const Number *data, Number *at_points,
                                    Prefetcher &prefetcher)
  {
    if (term.has_scales)
      term.dim == 2 ? apply_tensors<2, true, true>(term, data, at_points, prefetcher)
                    : apply_tensors<3, true, true>(term, data, at_points, prefetcher);
    else if (term.one_tensor)
      term.dim == 2 ? apply_tensors<2, true, false>(term, data, at_points, prefetcher)
                    : apply_tensors<3, true, false>(term, data, at_points, prefetcher);
    else
      term.dim == 2 ? apply_tensors<2, false, false>(term, data, at_points, prefetcher)
                    : apply_tensors<3, false, false>(term, data, at_points, prefetcher);
  }

  template <typename Number>
  HWY_INLINE void apply_factors(const Term<Number> &term, const Number *HWY_RESTRICT data,
                                Number *HWY_RESTRICT at_points)
  {
    const Tag<Number> d;
    const unsigned int *const rows = term.factors.point_rows.data() + term.n_gradients * term.dim;
    const std::size_t step = term.one_factor ? 0 : n_lanes;
    for (unsigned int q = 0, n = term.n_values; q < n; ++q, data += step)
    {
      Number *const values = at_points + rows[q] * strip<Number>;
#pragma GCC unroll 2
      for (std::size_t half = 0; half < strip<Number>; half += width<Number>)
        hn::Store(hn::Mul(hn::Load(d, values + half), hn::Load(d, data + half)), d, values + half);
    }
  }

  template <typename Number>
  HWY_INLINE void butterflies(const RowPairs &pairs, Number *rows, Prefetcher &prefetcher)
  {
    const Tag<Number> d;
    for (const auto &pair : pairs)
    {
      prefetcher.step();
      Number *const first = rows + pair[0] * strip<Number>;
      Number *const second = rows + pair[1] * strip<Number>;
#pragma GCC unroll 2
      for (std::size_t half = 0; half < strip<Number>; half += width<Number>)
      {
        const Vec<Number> a = hn::Load(d, first + half), b = hn::Load(d, second + half);
        hn::Store(hn::Add(a, b), d, first + half);
        hn::Store(hn::Sub(a, b), d, second + half);
      }
    }
  }

  /** out = a block-diagonal matrix, or its transpose, times in, on one strip. */
  template <bool transposed, typename Number>
  HWY_INLINE void block_product(const std::vector<SharedMatrix<Number>> &blocks, const Number *in,
                                Number *out, Prefetcher &prefetcher)
  {
    for (const SharedMatrix<Number> &block : blocks)
    {
      const std::size_t m = transposed ? block.n_columns : block.n_rows;
      const std::size_t n = transposed ? block.n_rows : block.n_columns;
      const std::vector<Number> &entries = transposed ? block.by_row : block.by_column;
      product<strip<Number>>(entries.data(), m, n, in, out, prefetcher);
      in += n * strip<Number>;
      out += m * strip<Number>;
    }
  }

  /** at_points = B nodal, on one strip. It uses up the nodal values. */
  template <typename Number>
  HWY_INLINE void to_points(const FactoredTable<Number> &factors, Number *nodal, Number *at_points,
                            Prefetcher &prefetcher)
  {
    butterflies(factors.node_pairs, nodal, prefetcher);
    block_product<false>(factors.blocks, nodal, at_points, prefetcher);
    butterflies(factors.point_pairs, at_points, prefetcher);
  }

  /** The transpose of to_points(). */
  template <typename Number>
  HWY_INLINE void to_nodes(const FactoredTable<Number> &factors, Number *at_points, Number *nodal,
                           Prefetcher &prefetcher)
  {
    butterflies(factors.point_pairs, at_points, prefetcher);
    block_product<true>(factors.blocks, at_points, nodal, prefetcher);
    butterflies(factors.node_pairs, nodal, prefetcher);
  }

  /**
   * Replaces the nodal values of the strip that begins at @p lane, in the order of the blocks, by
   * the cell matrices times them. Meanwhile it fetches its share of the next batch's data.
   */
  template <typename Number>
  HWY_NOINLINE void apply_to_strip(const Term<Number> &term, const std::size_t batch,
                                   const std::size_t lane, Number *nodal, Number *at_points)
  {
    const FactoredTable<Number> &factors = term.factors;
    const Number *const data = term.batch(batch) + lane;
    const std::size_t lane_bytes = term.n_data_rows() * sizeof(Number);
    const char *const later = reinterpret_cast<const char *>(term.batch(batch + 1));
    Prefetcher prefetcher{later + lane * lane_bytes, later + (lane + strip<Number>)*lane_bytes};

    to_points(factors, nodal, at_points, prefetcher);
    apply_any_tensors(term, data, at_points, prefetcher);
    apply_factors(term, data + term.n_tensor_rows() * n_lanes, at_points);
    to_nodes(factors, at_points, nodal, prefetcher);
  }
} // namespace curvex::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
