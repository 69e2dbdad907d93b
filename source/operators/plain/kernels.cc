// Highway compiles this file once for each instruction set.

#include <operators/plain/kernels.h>

#include <algorithm>

// The kernels keep vectors in arrays, which sets with vectors of unknown length do not allow.
// SSSE3 adds nothing that they use.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "operators/plain/kernels.cc"
#include <hwy/aligned_allocator.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace curvex::internal::HWY_NAMESPACE
{
  namespace hn = hwy::HWY_NAMESPACE;

  /** A batch is worked on in strips of two vectors, which share each matrix entry they load. */
  template <typename Number>
  class Implementation final : public Kernels<Number>
  {
    using Tag = hn::CappedTag<Number, n_lanes / 2>;
    using Vec = hn::Vec<Tag>;
    static constexpr std::size_t width = hn::MaxLanes(Tag());
    static constexpr std::size_t strip = 2 * width;
    static constexpr std::uint32_t all_lanes = ~std::uint32_t(0);

    /** @p n rows of a product, summed in registers. Rows of in and out are @p stride apart. */
    template <unsigned int n, std::size_t stride>
    static HWY_INLINE void product_rows(const Number *HWY_RESTRICT by_column,
                                        const std::size_t n_rows, const std::size_t n_columns,
                                        const Number *HWY_RESTRICT in, Number *HWY_RESTRICT out)
    {
      const Tag d;
      Vec sum[2 * n];
#pragma GCC unroll 16
      for (unsigned int i = 0; i < 2 * n; ++i)
        sum[i] = hn::Zero(d);
      for (std::size_t j = 0; j < n_columns; ++j, by_column += n_rows, in += stride)
      {
        const Vec first = hn::LoadU(d, in), second = hn::LoadU(d, in + width);
#pragma GCC unroll 8
        for (unsigned int i = 0; i < n; ++i)
        {
          const Vec entry = hn::Set(d, by_column[i]);
          sum[2 * i] = hn::MulAdd(entry, first, sum[2 * i]);
          sum[2 * i + 1] = hn::MulAdd(entry, second, sum[2 * i + 1]);
        }
      }
#pragma GCC unroll 16
      for (unsigned int i = 0; i < 2 * n; ++i)
        hn::StoreU(sum[i], d, out + i / 2 * stride + i % 2 * width);
    }

    template <std::size_t stride>
    static HWY_NOINLINE void product(const Number *by_column, const std::size_t n_rows,
                                     const std::size_t n_columns, const Number *in, Number *out)
    {
      for (std::size_t i = 0, n = 0; i < n_rows; i += n)
      {
        // Fewer than four rows cannot hide the latency of an addition.
        const std::size_t left = n_rows - i;
        n = left <= 6 ? left : left < 10 ? 4 : 6;
        const Number *const rows = by_column + i;
        Number *const result = out + i * stride;
        if (n == 6)
          product_rows<6, stride>(rows, n_rows, n_columns, in, result);
        else if (n == 5)
          product_rows<5, stride>(rows, n_rows, n_columns, in, result);
        else if (n == 4)
          product_rows<4, stride>(rows, n_rows, n_columns, in, result);
        else if (n == 3)
          product_rows<3, stride>(rows, n_rows, n_columns, in, result);
        else if (n == 2)
          product_rows<2, stride>(rows, n_rows, n_columns, in, result);
        else
          product_rows<1, stride>(rows, n_rows, n_columns, in, result);
      }
    }

    /** Asks for memory that a later batch needs. The address may lie past the end of the data. */
    template <typename Type>
    static HWY_INLINE void prefetch(const Type *base, const std::size_t ahead)
    {
      __builtin_prefetch(reinterpret_cast<const char *>(base) + ahead * sizeof(Type), 0, 2);
    }

    template <unsigned int dim, bool one_tensor>
    static HWY_INLINE void apply_tensors(const Term<Number> &term, const Number *HWY_RESTRICT data,
                                         Number *HWY_RESTRICT at_points)
    {
      const Tag d;
      constexpr unsigned int n_entries = dim * (dim + 1) / 2;
      const std::size_t next_batch = term.n_data_rows() * n_lanes;
      const unsigned int *rows = term.factors.point_rows.data();
      Vec tensors[2][n_entries];
      const auto load_tensors = [&]() HWY_ATTR
      {
#pragma GCC unroll 12
        for (unsigned int k = 0; k < 2 * n_entries; ++k)
        {
          const Number *const entry = data + k / 2 * n_lanes + k % 2 * width;
          tensors[k % 2][k / 2] = hn::LoadU(d, entry);
          prefetch(entry, next_batch);
        }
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
          Vec in[dim];
#pragma GCC unroll 3
          for (unsigned int a = 0; a < dim; ++a)
            in[a] = hn::Load(d, at_points + rows[a] * strip + half * width);
#pragma GCC unroll 3
          for (unsigned int a = 0; a < dim; ++a)
          {
            Vec sum = hn::Mul(tensors[half][a], in[0]);
#pragma GCC unroll 3
            for (unsigned int b = 1; b < dim; ++b)
            {
              const unsigned int i = a < b ? a : b, j = a + b - i;
              sum = hn::MulAdd(tensors[half][i * dim + j - i * (i + 1) / 2], in[b], sum);
            }
            hn::Store(sum, d, at_points + rows[a] * strip + half * width);
          }
        }
      }
    }

    static HWY_INLINE void butterflies(const RowPairs &pairs, Number *rows)
    {
      const Tag d;
      for (const auto &pair : pairs)
      {
        Number *const first = rows + pair[0] * strip, *const second = rows + pair[1] * strip;
#pragma GCC unroll 2
        for (std::size_t half = 0; half < strip; half += width)
        {
          const Vec a = hn::Load(d, first + half), b = hn::Load(d, second + half);
          hn::Store(hn::Add(a, b), d, first + half);
          hn::Store(hn::Sub(a, b), d, second + half);
        }
      }
    }

    /** Replaces a strip of nodal values, in the order of the blocks, by the cell matrices times
     * them. */
    static void apply_to_strip(const Term<Number> &term, const Number *data, Number *nodal,
                               Number *at_points)
    {
      const Tag d;
      const FactoredTable<Number> &factors = term.factors;
      butterflies(factors.node_pairs, nodal);
      Number *nodes = nodal, *points = at_points;
      for (const SharedMatrix<Number> &block : factors.blocks)
      {
        product<strip>(block.by_column.data(), block.n_rows, block.n_columns, nodes, points);
        nodes += block.n_columns * strip;
        points += block.n_rows * strip;
      }
      butterflies(factors.point_pairs, at_points);

      if (term.dim == 2)
        term.one_tensor ? apply_tensors<2, true>(term, data, at_points)
                        : apply_tensors<2, false>(term, data, at_points);
      else
        term.one_tensor ? apply_tensors<3, true>(term, data, at_points)
                        : apply_tensors<3, false>(term, data, at_points);
      data += term.n_tensor_rows() * n_lanes;
      for (unsigned int q = 0; q < term.n_values; ++q)
      {
        Number *const values =
            at_points + factors.point_rows[term.n_gradients * term.dim + q] * strip;
        for (std::size_t half = 0; half < strip; half += width)
          hn::Store(hn::Mul(hn::Load(d, values + half),
                            hn::LoadU(d, data + (term.one_factor ? 0 : q * n_lanes) + half)),
                    d, values + half);
      }

      butterflies(factors.point_pairs, at_points);
      nodes = nodal;
      points = at_points;
      for (const SharedMatrix<Number> &block : factors.blocks)
      {
        product<strip>(block.by_row.data(), block.n_columns, block.n_rows, points, nodes);
        nodes += block.n_columns * strip;
        points += block.n_rows * strip;
      }
      butterflies(factors.node_pairs, nodal);
    }

    /** Reads @p n lanes of each node of a batch, starting at @p lane. Node i goes to row_of(i). */
    template <std::size_t n, typename RowOf>
    static HWY_INLINE void gather(const IndexTable &table, const std::size_t batch,
                                  const std::size_t lane, const Number *HWY_RESTRICT vector,
                                  Number *HWY_RESTRICT rows, const RowOf &row_of)
    {
      const Tag d;
      const std::uint32_t *indices = table.batch(batch) + lane;
      const std::uint32_t *introduces = table.introduces.data() + batch * table.n_nodes;
      for (unsigned int i = 0; i < table.n_nodes; ++i, indices += n_lanes)
      {
        for (std::size_t l = 0; l < n; l += 16)
          prefetch(indices + l, table.n_nodes * n_lanes);
        Number *const row = rows + row_of(i) * n;
        if (introduces[i] == all_lanes)
          for (std::size_t l = 0; l < n; l += width)
            hn::Store(hn::LoadU(d, vector + indices[0] + l), d, row + l);
        else
#pragma GCC unroll 32
          for (std::size_t l = 0; l < n; ++l) // Faster than the gather instruction.
            row[l] = vector[indices[l]];
      }
    }

    template <std::size_t n, typename RowOf>
    static HWY_INLINE void scatter_add(const IndexTable &table, const std::size_t batch,
                                       const std::size_t lane, const Number *HWY_RESTRICT rows,
                                       Number *HWY_RESTRICT vector, const RowOf &row_of)
    {
      const Tag d;
      const std::uint32_t *indices = table.batch(batch) + lane;
      const std::uint32_t *introduces = table.introduces.data() + batch * table.n_nodes;
      for (unsigned int i = 0; i < table.n_nodes; ++i, indices += n_lanes)
      {
        const Number *const row = rows + row_of(i) * n;
        if (introduces[i] == all_lanes)
          for (std::size_t l = 0; l < n; l += width)
          {
            Number *const target = vector + indices[0] + l;
            hn::StoreU(hn::Add(hn::LoadU(d, target), hn::Load(d, row + l)), d, target);
          }
        else
#pragma GCC unroll 32
          for (std::size_t l = 0; l < n; ++l)
            vector[indices[l]] += row[l];
      }
    }

    static std::size_t same_row(const std::size_t node)
    {
      return node;
    }

    static HWY_INLINE void clear_new(const IndexTable &table, const std::size_t batch,
                                     Number *vector)
    {
      std::fill(vector + table.first_new[batch], vector + table.first_new[batch + 1], Number(0));
    }

    /** Calls f(entry of the vector, place in the rows) for each entry that a batch introduces. */
    template <typename Function>
    static HWY_INLINE void for_each_new(const IndexTable &table, const std::size_t batch,
                                        const Function &f)
    {
      std::size_t entry = table.first_new[batch];
      for (std::size_t i = 0; i < table.n_nodes; ++i)
        if (std::uint32_t lanes = table.introduces[batch * table.n_nodes + i]; lanes == all_lanes)
        {
#pragma omp simd
          for (std::size_t l = 0; l < n_lanes; ++l)
            f(entry + l, i * n_lanes + l);
          entry += n_lanes;
        }
        else
          for (; lanes != 0; lanes &= lanes - 1)
            f(entry++, i * n_lanes + hwy::Num0BitsBelowLS1Bit_Nonzero32(lanes));
    }

    static auto scratch(const SharedMatrix<Number> &matrix)
    {
      return hwy::AllocateAligned<Number>((matrix.n_rows + matrix.n_columns) * n_lanes);
    }

    template <typename Write>
    void prolongate(const Embedding<Number> &embedding, const Number *coarse,
                    const Write &write) const
    {
      const auto memory = scratch(embedding.matrix);
      Number *const in = memory.get(), *const out = in + embedding.coarse->n_nodes * n_lanes;
      for (std::size_t b = 0; b < embedding.fine->n_batches; ++b)
      {
        gather<n_lanes>(*embedding.coarse, b, 0, coarse, in, same_row);
        multiply(embedding.matrix, in, out);
        for_each_new(*embedding.fine, b,
                     [&](const std::size_t entry, const std::size_t k) { write(entry, out[k]); });
      }
    }

    template <typename Read>
    void restrict(const Embedding<Number> &embedding, const Read &read, Number *coarse) const
    {
      const auto memory = scratch(embedding.matrix);
      Number *const in = memory.get(), *const out = in + embedding.fine->n_nodes * n_lanes;
      for (std::size_t b = 0; b < embedding.fine->n_batches; ++b)
      {
        std::fill(in, out, Number(0));
        for_each_new(*embedding.fine, b,
                     [&](const std::size_t entry, const std::size_t k) { in[k] = read(entry); });
        multiply_transposed(embedding.matrix, in, out);
        clear_new(*embedding.coarse, b, coarse);
        scatter_add<n_lanes>(*embedding.coarse, b, 0, out, coarse, same_row);
      }
    }

  public:
    void multiply(const SharedMatrix<Number> &matrix, const Number *in, Number *out) const override
    {
      for (std::size_t l = 0; l < n_lanes; l += strip)
        product<n_lanes>(matrix.by_column.data(), matrix.n_rows, matrix.n_columns, in + l, out + l);
    }

    void multiply_transposed(const SharedMatrix<Number> &matrix, const Number *in,
                             Number *out) const override
    {
      for (std::size_t l = 0; l < n_lanes; l += strip)
        product<n_lanes>(matrix.by_row.data(), matrix.n_columns, matrix.n_rows, in + l, out + l);
    }

    void apply(const Term<Number> &term, const IndexTable &table, const Number *src,
               Number *dst) const override
    {
      const auto memory = scratch(term.table);
      Number *const nodal = memory.get(), *const at_points = nodal + table.n_nodes * strip;
      const unsigned int *const node_rows = term.factors.node_rows.data();
      const auto row_of = [=](const std::size_t node) { return node_rows[node]; };
      for (std::size_t b = 0; b < table.n_batches; ++b)
      {
        clear_new(table, b, dst);
        // The next batch introduces about as many entries as this one.
        const std::size_t end = table.first_new[b + 1];
        for (std::size_t i = end; i < 2 * end - table.first_new[b]; i += 64 / sizeof(Number))
        {
          prefetch(src, i);
          prefetch(dst, i);
        }
        for (std::size_t l = 0; l < n_lanes; l += strip)
        {
          gather<strip>(table, b, l, src, nodal, row_of);
          apply_to_strip(term, term.batch(b) + l, nodal, at_points);
          scatter_add<strip>(table, b, l, nodal, dst, row_of);
        }
      }
    }

    void apply_to_batch(const Term<Number> &term, const std::size_t batch, const Number *in,
                        Number *out) const override
    {
      const auto memory = scratch(term.table);
      const std::size_t n_nodes = term.table.n_columns;
      Number *const nodal = memory.get();
      for (std::size_t l = 0; l < n_lanes; l += strip)
      {
        for (std::size_t i = 0; i < n_nodes; ++i)
          std::copy_n(in + i * n_lanes + l, strip, nodal + term.factors.node_rows[i] * strip);
        apply_to_strip(term, term.batch(batch) + l, nodal, nodal + n_nodes * strip);
        for (std::size_t i = 0; i < n_nodes; ++i)
          std::copy_n(nodal + term.factors.node_rows[i] * strip, strip, out + i * n_lanes + l);
      }
    }

    void prolongate_and_add(const Embedding<Number> &embedding, const Number *coarse,
                            Number *fine) const override
    {
      prolongate(embedding, coarse, [=](const std::size_t i, const Number x) { fine[i] += x; });
    }

    void restrict_residual(const Embedding<Number> &embedding, const Number *rhs,
                           const Number *product, Number *coarse) const override
    {
      restrict(
          embedding, [=](const std::size_t i) { return rhs[i] - product[i]; }, coarse);
    }

    void prolongate_to_double(const Embedding<Number> &embedding, const Number *coarse,
                              const double factor, double *fine) const override
    {
      prolongate(embedding, coarse,
                 [=](const std::size_t i, const Number x) { fine[i] = factor * x; });
    }

    void restrict_from_double(const Embedding<Number> &embedding, const double *fine,
                              const double factor, Number *coarse) const override
    {
      restrict(
          embedding, [=](const std::size_t i) { return Number(factor * fine[i]); }, coarse);
    }
  };

  void find_kernels(const Kernels<float> *&in_float, const Kernels<double> *&in_double)
  {
    static const Implementation<float> float_kernels;
    static const Implementation<double> double_kernels;
    in_float = &float_kernels;
    in_double = &double_kernels;
  }
} // namespace curvex::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace curvex::internal
{
  HWY_EXPORT(find_kernels);

  template <typename Number>
  const Kernels<Number> &Kernels<Number>::get()
  {
    const Kernels<float> *in_float = nullptr;
    const Kernels<double> *in_double = nullptr;
    HWY_DYNAMIC_DISPATCH(find_kernels)(in_float, in_double);
    if constexpr (std::is_same_v<Number, float>)
      return *in_float;
    else
      return *in_double;
  }

  template class Kernels<float>;
  template class Kernels<double>;

  namespace
  {
    /** Found once, since selecting one hides the others. */
    const std::vector<std::int64_t> &targets()
    {
      static const std::vector<std::int64_t> all = hwy::SupportedAndGeneratedTargets();
      return all;
    }
  } // namespace

  std::vector<const char *> instruction_sets()
  {
    std::vector<const char *> names(targets().size());
    std::transform(targets().begin(), targets().end(), names.begin(), hwy::TargetName);
    return names;
  }

  void select_instruction_set(const unsigned int index)
  {
    hwy::SetSupportedTargetsForTest(targets().at(index));
  }
} // namespace curvex::internal
#endif
