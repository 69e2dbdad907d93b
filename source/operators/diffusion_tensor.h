#ifndef CURVEX_OPERATORS_DIFFUSION_TENSOR_H
#define CURVEX_OPERATORS_DIFFUSION_TENSOR_H

#include <curvex/base/exceptions.h>

#include <base/text.h>
#include <space/mapped_points.h>

namespace curvex::internal
{
  /** A positive definite tensor U^T D U, with U upper triangular and ones on its diagonal. */
  template <int dim>
  struct FactoredTensor
  {
    /**
     * The factors of @p measure G K G^T, where K is this tensor and the rows of G are the
     * @p gradients of some coordinates. They come from Gram and Schmidt's process on those rows in
     * the inner product K. Forming the product would lose its small eigenvalues to rounding.
     */
    FactoredTensor pulled_back(dealii::Tensor<2, dim> gradients, const double measure) const
    {
      // Only unrolled do these loops keep the tensors in registers.
#pragma GCC unroll 9
      for (unsigned int e = 0; e < dim * dim; ++e)
#pragma GCC unroll 3
        for (unsigned int j = e % dim + 1; j < dim; ++j)
          gradients[e / dim][e % dim] += upper[e % dim][j] * gradients[e / dim][j];

      FactoredTensor result;
#pragma GCC unroll 3
      for (unsigned int a = 0; a < dim; ++a)
#pragma GCC unroll 3
        for (unsigned int b = a; b < dim; ++b)
        {
          double product = 0;
#pragma GCC unroll 3
          for (unsigned int i = 0; i < dim; ++i)
            product += pivots[i] * gradients[a][i] * gradients[b][i];
          if (b == a)
          {
            result.pivots[a] = product;
            continue;
          }
          result.upper[a][b] = product / result.pivots[a];
#pragma GCC unroll 3
          for (unsigned int i = 0; i < dim; ++i)
            gradients[b][i] -= result.upper[a][b] * gradients[a][i];
        }
      result.pivots *= measure;
      return result;
    }

    double trace() const
    {
      double sum = pivots[dim - 1] + pivots[0] * (1 + upper[0].norm_square());
      if constexpr (dim == 3)
        sum += pivots[1] * (1 + upper[1][2] * upper[1][2]);
      return sum;
    }

    double trace_of_inverse() const
    {
      double sum = 1 / pivots[0] + (1 + upper[0][1] * upper[0][1]) / pivots[1];
      if constexpr (dim == 3)
      {
        const double corner = upper[0][1] * upper[1][2] - upper[0][2];
        sum += (1 + upper[1][2] * upper[1][2] + corner * corner) / pivots[2];
      }
      return sum;
    }

    /** The diagonal of D. */
    dealii::Tensor<1, dim> pivots;
    /** U, less the identity. */
    dealii::Tensor<2, dim> upper;
  };

  /**
   * The diffusion at index k of a batch, from its one, dim or dim^2 entries. Throws ExcInput unless
   * it is symmetric and positive definite. Raises @p cancellation to the largest ratio of a
   * diagonal entry to its pivot.
   */
  template <int dim>
  FactoredTensor<dim> factor_diffusion(const std::vector<std::vector<double>> &entries,
                                       const MappedPoints<dim> &points, const unsigned int k,
                                       double &cancellation)
  {
    const auto indefinite = [&]
    {
      return ExcInput("The diffusion is not positive definite at ", to_text(points.point(k)),
                      ". The equation needs a positive diffusion everywhere.");
    };
    FactoredTensor<dim> result;
    if (entries.size() < dim * dim)
    {
      for (unsigned int a = 0; a < dim; ++a)
      {
        result.pivots[a] = entries[entries.size() == 1 ? 0 : a][k];
        AssertThrow(result.pivots[a] > 0, indefinite());
      }
      return result;
    }

    const auto entry = [&](const unsigned int a, const unsigned int b)
    { return entries[a * dim + b][k]; };
    // Gaussian elimination subtracts nearly equal numbers if the axes of a strongly anisotropic
    // material are turned. Its pivots are positive if and only if the tensor is positive definite.
    long double rest[dim][dim];
    for (unsigned int a = 0; a < dim; ++a)
      for (unsigned int b = 0; b <= a; ++b)
      {
        rest[b][a] = entry(a, b);
        AssertThrow(std::abs(entry(b, a) - entry(a, b)) <=
                        1e-12 * (std::abs(entry(a, a)) + std::abs(entry(b, b))),
                    ExcInput("The diffusion tensor is not symmetric at ", to_text(points.point(k)),
                             ". Make its entries (", a + 1, ", ", b + 1, ") and (", b + 1, ", ",
                             a + 1, ") equal."));
      }
    for (unsigned int a = 0; a < dim; ++a)
    {
      result.pivots[a] = rest[a][a];
      AssertThrow(result.pivots[a] > 0 && result.pivots[a] > 1e-15 * entry(a, a), indefinite());
      cancellation = std::max(cancellation, entry(a, a) / result.pivots[a]);
      for (unsigned int b = a + 1; b < dim; ++b)
      {
        const long double multiple = rest[a][b] / rest[a][a];
        result.upper[a][b] = multiple;
        for (unsigned int c = b; c < dim; ++c)
          rest[b][c] -= multiple * rest[a][c];
      }
    }
    return result;
  }
} // namespace curvex::internal

#endif
