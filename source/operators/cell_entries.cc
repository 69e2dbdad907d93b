#include <operators/cell_entries.h>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    template <typename Number>
    unsigned int n_distinct_tensors(const Term<Number> &term)
    {
      return term.one_tensor && !term.has_scales ? 1 : term.n_gradients;
    }

    template <typename Number>
    unsigned int n_coefficient_rows(const Term<Number> &term)
    {
      return n_distinct_tensors(term) * term.dim * (term.dim + 1) / 2 +
             (term.one_factor ? 1 : term.n_values);
    }

    /** The entries of U^T D U from the @p factors of one row of tensors. */
    template <typename Result, typename Number>
    void multiply_factors(const unsigned int dim, const Number *factors, Result *entry)
    {
      const auto row = [&](const unsigned int a, const unsigned int b)
      { return factors + triangle_index(dim, a, b) * n_lanes; };
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int b = a; b < dim; ++b, entry += n_lanes)
        {
          std::copy_n(row(a, b), n_lanes, entry);
          if (b > a)
            std::transform(entry, entry + n_lanes, row(a, a), entry, std::multiplies<>());
          for (unsigned int c = 0; c < a; ++c)
          {
            const Number *const left = row(c, a), *const pivot = row(c, c),
                                *const right = row(c, b);
#pragma omp simd
            for (unsigned int lane = 0; lane < n_lanes; ++lane)
              entry[lane] += Result(left[lane]) * pivot[lane] * right[lane];
          }
        }
    }

    /** The same from the @p data of a solid, for component @p c. */
    template <typename Result, typename Number>
    void multiply_strains(const unsigned int dim, const Number *data, const unsigned int c,
                          Result *entry)
    {
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int b = a; b < dim; ++b, entry += n_lanes)
        {
          std::fill_n(entry, n_lanes, 0);
          for (unsigned int j = 0; j < dim; ++j)
            for (unsigned int l = 0; l < n_lanes; ++l)
              entry[l] += Result(data[(a * dim + j) * n_lanes + l]) *
                          data[(b * dim + j) * n_lanes + l] *
                          (j == c ? 2 + data[dim * dim * n_lanes + l] : 1);
        }
    }

    template <typename Result, typename Number>
    void sum_couplings(const Term<Number> &term, const CouplingList<Number> &list,
                       const unsigned int c, std::vector<Result> &rows)
    {
      const unsigned int n_entries = term.rows_per_tensor();
      std::fill(rows.begin(), rows.end(), 0);
      for (unsigned int e = 0; e < list.entries.size(); ++e)
      {
        const auto [row, a, column, b] = list.entries[e];
        if (row != c || column != c || (a == 0) != (b == 0))
          continue;
        for (unsigned int q = 0; q < std::max(term.n_gradients, term.n_values); ++q)
        {
          const Number *const data = &list.data[(q * list.entries.size() + e) * n_lanes];
          const unsigned int place =
              a == 0 ? term.n_tensor_rows() + q
                     : q * n_entries +
                           triangle_index(term.dim, std::min(a, b) - 1, std::max(a, b) - 1);
          for (unsigned int l = 0; l < n_lanes; ++l)
            rows[place * n_lanes + l] += a == 0 ? std::abs(data[l]) : data[l] / (a == b ? 1 : 2);
        }
      }
    }
  } // namespace

  template <typename Result, typename Number>
  void get_coefficients(const Term<Number> &term, const std::size_t batch,
                        const unsigned int component, std::vector<Result> &rows)
  {
    rows.resize(n_coefficient_rows(term) * n_lanes);
    if (term.coupling == Coupling::general)
      return sum_couplings(term, term.lists[batch], component, rows);

    const std::size_t size = term.dim * (term.dim + 1) / 2 * n_lanes;
    const Number *data = term.batch(batch);
    for (unsigned int q = 0; q < (term.one_tensor ? 1 : term.n_gradients); ++q)
    {
      if (term.coupling == Coupling::elastic)
        multiply_strains(term.dim, data, component, &rows[q * size]);
      else
        multiply_factors(term.dim, data, &rows[q * size]);
      data += term.rows_per_tensor() * n_lanes;
    }
    // The first point comes last, since its rows hold the tensor.
    for (unsigned int q = term.has_scales ? term.n_gradients : 0; q-- > 0;)
      for (std::size_t first = 0; first < size; first += n_lanes)
        std::transform(&rows[first], &rows[first] + n_lanes, data + q * n_lanes,
                       &rows[q * size + first], std::multiplies<>());
    std::copy(term.batch(batch) + term.n_tensor_rows() * n_lanes, term.batch(batch + 1),
              rows.begin() + n_distinct_tensors(term) * size);
  }

  template <typename Result, typename Number>
  SharedMatrix<Result> entry_weights(const Term<Number> &term, const RowPairs &pairs,
                                     const FullMatrix<double> *change)
  {
    const unsigned int n = term.table.n_columns, dim = term.dim, n_entries = dim * (dim + 1) / 2,
                       n_tensors = n_distinct_tensors(term);
    // A row for each function.
    FullMatrix<double> table(n, term.table.n_rows);
    std::copy(term.table.by_column.begin(), term.table.by_column.end(), &table(0, 0));
    if (change != nullptr)
      change->Tmmult(table, FullMatrix<double>(table));

    FullMatrix<double> weights(n + pairs.size(), n_coefficient_rows(term));
    for (unsigned int k = 0; k < weights.m(); ++k)
    {
      const double *u = &table(k < n ? k : pairs[k - n][0], 0);
      const double *v = &table(k < n ? k : pairs[k - n][1], 0);
      for (unsigned int q = 0; q < term.n_gradients; ++q, u += dim, v += dim)
        for (unsigned int a = 0, row = q % n_tensors * n_entries; a < dim; ++a)
          for (unsigned int b = a; b < dim; ++b)
            weights(k, row++) += a == b ? u[a] * v[a] : u[a] * v[b] + u[b] * v[a];
      for (unsigned int q = 0; q < term.n_values; ++q)
        weights(k, n_tensors * n_entries + (term.one_factor ? 0 : q)) += u[q] * v[q];
    }
    return SharedMatrix<Result>(weights);
  }

#define CURVEX_INSTANTIATE(Result, Number)                                                         \
  template void get_coefficients(const Term<Number> &, std::size_t, unsigned int,                  \
                                 std::vector<Result> &);                                           \
  template SharedMatrix<Result> entry_weights(const Term<Number> &, const RowPairs &,              \
                                              const FullMatrix<double> *)
  CURVEX_INSTANTIATE(float, float);
  CURVEX_INSTANTIATE(double, float);
  CURVEX_INSTANTIATE(double, double);
#undef CURVEX_INSTANTIATE
} // namespace curvex::internal
