#include <operators/mirror_symmetry.h>
#include <operators/scalar_terms.h>
#include <operators/size_recorder.h>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** Writes @p factor times a @p tensor to one lane of the rows that begin at @p data. */
    template <typename Number, int dim>
    void store_tensor(const FactoredTensor<dim> &tensor, const double factor, Number *data)
    {
#pragma GCC unroll 3
      for (unsigned int a = 0; a < dim; ++a)
#pragma GCC unroll 3
        for (unsigned int b = a; b < dim; ++b)
          data[triangle_index(dim, a, b) * n_lanes] =
              a == b ? factor * tensor.pivots[a] : tensor.upper[a][b];
    }

    /** The gradients of the coordinates along mirror_directions(). */
    template <int dim>
    class MirrorGradients
    {
    public:
      Tensor<2, dim> operator()(const Evaluator<dim> &at, const unsigned int k) const
      {
        const Tensor<2, dim> &inverse = at.inverse_jacobian(k);
        Tensor<2, dim> result;
#pragma GCC unroll 27
        for (unsigned int e = 0; e < dim * dim * dim; ++e)
          result[e / dim / dim][e % dim] +=
              to_mirror[e / dim / dim][e / dim % dim] * inverse[e / dim % dim][e % dim];
        return result;
      }

    private:
      const Tensor<2, dim> to_mirror = transpose(invert(mirror_directions<dim>()));
    };
  } // namespace

  template <typename Number, int dim>
  void fill_tensors(const Space<dim> &space, const Patch &patch,
                    const typename Form<dim>::Integrand &integrand, const Quadrature<dim> &rule,
                    Term<Number> &term, FormSizes *sizes)
  {
    Evaluator<dim> at(space, patch, rule, Side::inside);
    std::vector<std::vector<double>> entries;
    const MirrorGradients<dim> gradients;
    const double factor = integrand.tensors[0].weight;
    const bool is_constant = integrand.has_constant_tensor();
    SizeRecorder<dim> recorder(sizes, at);
    const auto fill_batch = [&]
    {
      integrand.get_entries(at, entries);
      Number *data = &term.data[at.batch() * term.n_data_rows() * n_lanes];
      const unsigned int n_filled = at.n_filled();
      FactoredTensor<dim> physical;
      for (unsigned int q = 0; q < rule.size(); ++q, data += term.rows_per_tensor() * n_lanes)
        for (unsigned int lane = 0; lane < n_filled; ++lane)
        {
          const unsigned int k = q * n_lanes + lane;
          if (!is_constant || k == 0)
            physical = factor_diffusion(entries, at, k, recorder.cancellation);
          const FactoredTensor<dim> tensor = physical.pulled_back(gradients(at, k), at.measure(k));
          store_tensor(tensor, factor * rule.weight(q), data + lane);
          recorder.add(tensor, factor, k);
        }
    };
    at.for_each_batch(fill_batch);
  }

  template <typename Number, int dim>
  void fill_scaled_tensors(const Space<dim> &space, const Patch &patch,
                           const typename Form<dim>::Integrand &integrand,
                           const Quadrature<dim> &rule, Term<Number> &term, FormSizes *sizes)
  {
    Evaluator<dim> at(space, patch, rule, Side::inside);
    std::vector<std::vector<double>> entries;
    const MirrorGradients<dim> gradients;
    const double factor = integrand.tensors[0].weight;
    SizeRecorder<dim> recorder(sizes, at);
    FactoredTensor<dim> identity;
    for (unsigned int a = 0; a < dim; ++a)
      identity.pivots[a] = 1;
    const auto fill_batch = [&]
    {
      integrand.get_entries(at, entries);
      const std::vector<double> &values = entries[0];
      std::array<double, n_lanes> least{}, most{}, sums{}, inverses{};
      least.fill(HUGE_VAL);
      for (unsigned int first = 0; first < values.size(); first += n_lanes)
#pragma omp simd
        for (unsigned int lane = 0; lane < n_lanes; ++lane)
        {
          const double value = values[first + lane];
          least[lane] = value < least[lane] ? value : least[lane];
          most[lane] = value > most[lane] ? value : most[lane];
          sums[lane] += value;
        }
      // This names the first point at which the diffusion is not positive.
      if (!(*std::min_element(least.begin(), least.end()) > 0))
        for (unsigned int k = 0; k < values.size(); ++k)
          factor_diffusion(entries, at, k, recorder.cancellation);

      Number *data = &term.data[at.batch() * term.n_data_rows() * n_lanes];
      for (unsigned int lane = 0; lane < at.n_filled(); ++lane)
      {
        const FactoredTensor<dim> tensor =
            identity.pulled_back(gradients(at, lane), at.measure(lane));
        store_tensor(tensor, factor * most[lane], data + lane);
        recorder.add(tensor, factor * least[lane], factor * most[lane],
                     factor * sums[lane] / rule.size(), lane);
        inverses[lane] = 1 / most[lane];
      }
      data += term.rows_per_tensor() * n_lanes;
      for (unsigned int q = 0; q < rule.size(); ++q, data += n_lanes)
      {
        const double weight = rule.weight(q), *const row = &values[q * n_lanes];
#pragma omp simd
        for (unsigned int lane = 0; lane < n_lanes; ++lane)
          data[lane] = weight * (row[lane] * inverses[lane]);
      }
    };
    at.for_each_batch(fill_batch);
  }

  template <typename Number, int dim>
  void fill_factors(const Space<dim> &space, const Patch &patch,
                    const typename Form<dim>::Integrand &integrand, const Quadrature<dim> &rule,
                    const bool positive, Term<Number> &term, FormSizes *sizes)
  {
    Evaluator<dim> at(space, patch, rule, integrand.side);
    std::vector<double> values;
    const auto fill_batch = [&]
    {
      integrand.get_factors(at, values);
      Number *const data =
          &term.data[(at.batch() * term.n_data_rows() + term.n_tensor_rows()) * n_lanes];
      for (unsigned int k = 0; k < values.size(); ++k)
      {
        const double value = at.measure(k) * values[k], size = std::abs(value);
        data[k] = (positive ? size : value) * rule.weight(k / n_lanes);
        if (sizes == nullptr)
          continue;
        sizes->reaction += patch.face < 0 ? size / rule.size() : 0;
        sizes->largest_factor = std::max(sizes->largest_factor, size);
        sizes->has_negative_factor |= data[k] < 0;
      }
    };
    at.for_each_batch(fill_batch);
  }

#define CURVEX_INSTANTIATE(Number, dim)                                                            \
  template void fill_tensors(const Space<dim> &, const Patch &, const Form<dim>::Integrand &,      \
                             const Quadrature<dim> &, Term<Number> &, FormSizes *);                \
  template void fill_scaled_tensors(const Space<dim> &, const Patch &,                             \
                                    const Form<dim>::Integrand &, const Quadrature<dim> &,         \
                                    Term<Number> &, FormSizes *);                                  \
  template void fill_factors(const Space<dim> &, const Patch &, const Form<dim>::Integrand &,      \
                             const Quadrature<dim> &, bool, Term<Number> &, FormSizes *)
  CURVEX_INSTANTIATE(float, 2);
  CURVEX_INSTANTIATE(float, 3);
  CURVEX_INSTANTIATE(double, 2);
  CURVEX_INSTANTIATE(double, 3);
#undef CURVEX_INSTANTIATE
} // namespace curvex::internal
