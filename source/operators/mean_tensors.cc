#include <operators/mean_tensors.h>

#include <numeric>

namespace curvex::internal
{
  namespace
  {
    using LaneRow = std::array<double, n_lanes>;

    /** Each of these two adds a batch's @p mean, and widens the bounds on the energy's ratio. */
    void average_scales(const Term<double> &term, const double *data, const double volume,
                        double *mean, LaneRow &least, LaneRow &most)
    {
      data += term.rows_per_tensor() * n_lanes;
      for (unsigned int q = 0; q < term.n_gradients; ++q, data += n_lanes)
      {
        const double unweight = 1 / term.weights[q];
#pragma omp simd
        for (unsigned int l = 0; l < n_lanes; ++l)
        {
          const double scale = data[l] * unweight;
          mean[l] += data[l] * (1 / volume);
          least[l] = scale < least[l] ? scale : least[l];
          most[l] = scale > most[l] ? scale : most[l];
        }
      }
    }

    /**
     * The factors U and D are averaged apart. The energy differs by the ratios of the pivots, and
     * by a shear, whose size is estimated as that of D^(1/2) (U_q - U) D^(-1/2).
     */
    void average_tensors(const Term<double> &term, const double *data, const double volume,
                         double *mean, LaneRow &least, LaneRow &most)
    {
      const unsigned int dim = term.dim, size = term.rows_per_tensor() * n_lanes;
      const auto at = [dim](const unsigned int a, const unsigned int b)
      { return triangle_index(dim, a, b) * n_lanes; };
      for (unsigned int q = 0; q < term.n_gradients; ++q)
        for (unsigned int a = 0; a < dim; ++a)
          for (unsigned int b = a; b < dim; ++b)
          {
            const double weight = (a == b ? 1 : term.weights[q]) / volume;
            for (unsigned int k = at(a, b); k < at(a, b) + n_lanes; ++k)
              mean[k] += weight * data[q * size + k];
          }

      for (unsigned int q = 0; q < term.n_gradients; ++q, data += size)
        for (unsigned int l = 0; l < n_lanes && mean[l] > 0; ++l)
        {
          double shear = 0, low = HUGE_VAL, high = 0;
          for (unsigned int a = 0; a < dim; ++a)
          {
            const double pivot = mean[at(a, a) + l];
            const double ratio = data[at(a, a) + l] / (term.weights[q] * pivot);
            low = std::min(low, ratio);
            high = std::max(high, ratio);
            for (unsigned int b = a + 1; b < dim; ++b)
            {
              const double change = data[at(a, b) + l] - mean[at(a, b) + l];
              shear += change * change * pivot / mean[at(b, b) + l];
            }
          }
          // A shear by s has the singular values sqrt(1 + s^2 / 4) +- s / 2.
          const double stretch = 1 + shear / 2 + std::sqrt(shear + shear * shear / 4);
          least[l] = std::min(least[l], low / stretch);
          most[l] = std::max(most[l], high * stretch);
        }
    }

    /** Nothing if the tensors vary too much in some cell. */
    std::vector<double> means_of(const Term<double> &term, const Patch &patch,
                                 const double most_variation)
    {
      const double volume = std::accumulate(term.weights.begin(), term.weights.end(), 0.);
      const std::size_t size = (term.has_scales ? 1 : term.rows_per_tensor()) * n_lanes;
      std::vector<double> means;
      means.reserve(patch.n_batches() * size);
      for (std::size_t batch = 0; batch < patch.n_batches(); ++batch)
      {
        means.resize(means.size() + size);
        LaneRow least{}, most{};
        least.fill(HUGE_VAL);
        (term.has_scales ? average_scales : average_tensors)(term, term.batch(batch), volume,
                                                             &means[batch * size], least, most);
        for (unsigned int l = 0; l < patch.n_filled(batch); ++l)
          if (!(most[l] > 0 && most[l] <= most_variation * least[l]))
            return {};
      }
      return means;
    }
  } // namespace

  MeanTensors::MeanTensors(const std::vector<CellBlock> &blocks, const Operator<double> &matrix,
                           const double factor, const double most_variation)
      : factor(factor)
  {
    for (const auto &[number, term] : matrix.terms)
    {
      if (number >= blocks.size() || blocks[number].shape != CellShape::simplex ||
          term.coupling != Coupling::none || term.n_gradients == 0 ||
          std::any_of(term.weights.begin(), term.weights.end(),
                      [](const double weight) { return weight <= 0; }))
        continue;
      if (term.weights.empty())
        sources[number] = {&term, {}};
      else if (std::vector<double> means =
                   means_of(term, (*matrix.patches)[number], most_variation);
               !means.empty())
        sources[number] = {&term, std::move(means)};
    }
  }

  template <typename Number>
  void MeanTensors::copy_to(const unsigned int block, Term<Number> &term) const
  {
    const auto &[given, means] = sources.at(block);
    const std::size_t size = term.rows_per_tensor() * n_lanes;
    LaneRow scales{};
    scales.fill(factor);
    for (std::size_t batch = 0; batch * term.n_data_rows() * n_lanes < term.data.size(); ++batch)
    {
      for (unsigned int l = 0; l < n_lanes && given->has_scales; ++l)
        scales[l] = factor * means[batch * n_lanes + l];
      const double *from = given->one_tensor ? given->batch(batch) : &means[batch * size];
      Number *to = &term.data[batch * term.n_data_rows() * n_lanes];
      for (unsigned int a = 0; a < term.dim; ++a)
        for (unsigned int b = a; b < term.dim; ++b, from += n_lanes, to += n_lanes)
          if (a == b)
            std::transform(from, from + n_lanes, scales.begin(), to, std::multiplies<>());
          else
            std::copy_n(from, n_lanes, to);
    }
  }

  template void MeanTensors::copy_to(unsigned int, Term<float> &) const;
  template void MeanTensors::copy_to(unsigned int, Term<double> &) const;
} // namespace curvex::internal
