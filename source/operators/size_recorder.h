#ifndef CURVEX_OPERATORS_SIZE_RECORDER_H
#define CURVEX_OPERATORS_SIZE_RECORDER_H

#include <operators/diffusion_tensor.h>
#include <operators/discretize.h>

namespace curvex::internal
{
  /** Takes the tensors of one patch of cells into a FormSizes, if there is one. */
  template <int dim>
  class SizeRecorder
  {
  public:
    SizeRecorder(FormSizes *sizes, const Evaluator<dim> &at) : sizes(sizes), at(at) {}
    SizeRecorder(const SizeRecorder &) = delete;

    ~SizeRecorder()
    {
      if (sizes == nullptr)
        return;
      sizes->cancellation = std::max(sizes->cancellation, cancellation);
      sizes->anisotropy = std::max(sizes->anisotropy, distortion);
      if (!at.get_space().topology.blocks[at.get_patch().block].curved)
        sizes->distortion = std::max(sizes->distortion, distortion);
    }

    /** @p factor times the @p tensor on the reference cell, at index @p k. Points come in order. */
    void add(const FactoredTensor<dim> &tensor, const double factor, const unsigned int k)
    {
      add(tensor, factor, factor, factor / at.n_points(), k);
    }

    /** The same for the multiples from @p least to @p most, whose integral is @p share. */
    void add(const FactoredTensor<dim> &tensor, double least, double most, const double share,
             const unsigned int k)
    {
      if (sizes == nullptr)
        return;
      const double trace = tensor.trace(), trace_of_inverse = tensor.trace_of_inverse();
      most *= trace;
      least /= trace_of_inverse;
      sizes->diffusion += share * trace;
      sizes->largest = std::max(sizes->largest, most);
      sizes->smallest = std::min(sizes->smallest, least);
      distortion = std::max(distortion, trace * trace_of_inverse);
      double &inverse_size = inverse_sizes[k % n_lanes];
      if (dim == 2)
        inverse_size = 1 / at.circumference(k);
      else if (k < n_lanes)
        inverse_size = 1 / at.jacobian(k).norm();
      sizes->largest_by_size = std::max(sizes->largest_by_size, most * inverse_size);
      sizes->smallest_by_size = std::min(sizes->smallest_by_size, least * inverse_size);
    }

    /** For factor_diffusion(). */
    double cancellation = 1;

  private:
    FormSizes *const sizes;
    const Evaluator<dim> &at;
    double distortion = 0;
    std::array<double, n_lanes> inverse_sizes{};
  };
} // namespace curvex::internal

#endif
