#ifndef CURVEX_POLYNOMIALS_ORTHONORMAL_H
#define CURVEX_POLYNOMIALS_ORTHONORMAL_H

#include <cmath>
#include <cstddef>
#include <vector>

namespace curvex::internal
{
  /** The dimension of the polynomials of total degree at most @p degree in @p dim variables. */
  inline std::size_t n_polynomials(const unsigned int dim, const unsigned int degree)
  {
    std::size_t n = 1;
    for (unsigned int d = 1; d <= dim; ++d)
      n = n * (degree + d) / d;
    return n;
  }

  /**
   * The homogeneous Jacobi polynomials t^n P_n^(a,0)(2x/t - 1), n = 0, ..., @p degree, times
   * sqrt(2n + a + 1). The recurrence has no division by t, so it holds at a collapsed vertex too.
   */
  template <typename Real, typename Number>
  std::vector<Number> scaled_jacobi(const unsigned int degree, const unsigned int alpha,
                                    const Number &x, const Number &t)
  {
    using std::sqrt;
    const Real a = alpha;
    const Number y = x * Real(2) - t;
    const Number t2 = t * t;
    std::vector<Number> p(degree + 1, Number(Real(1)));
    if (degree > 0)
      p[1] = x * Real(a + 2) - t;
    for (unsigned int n = 2; n <= degree; ++n)
    {
      const Real s = 2 * n + a;
      const Real divisor = 2 * n * (n + a) * (s - 2);
      const Number linear =
          y * Real((s - 1) * s * (s - 2) / divisor) + t * Real((s - 1) * a * a / divisor);
      p[n] = linear * p[n - 1] - t2 * p[n - 2] * Real(2 * (n + a - 1) * (n - 1) * s / divisor);
    }
    for (unsigned int n = 0; n <= degree; ++n)
      p[n] = p[n] * Real(sqrt(Real(2 * n + a + 1)));
    return p;
  }

  /**
   * The values at @p x of the Proriol-Koornwinder-Dubiner polynomials up to @p degree, which are
   * orthonormal on the unit simplex of dimension x.size(). They come in order of total degree, so
   * the basis of a lower degree is a prefix.
   *
   * Function (n_0, ..., n_(d-1)) is the product over k of scaled_jacobi() of degree n_k with
   * a = 2 (n_0 + ... + n_(k-1)) + k, at x_k and t = 1 - x_(k+1) - ... - x_(d-1).
   *
   * @p Number is @p Real, or a type that carries derivatives and can be multiplied by it.
   */
  template <typename Real = double, typename Number>
  std::vector<Number> orthonormal_basis(const unsigned int degree, const std::vector<Number> &x)
  {
    // by_degree[m] holds the functions of the first k variables that have degree m exactly.
    std::vector<std::vector<Number>> by_degree(degree + 1);
    by_degree[0].emplace_back(Real(1));
    for (unsigned int k = 0; k < x.size(); ++k)
    {
      Number t(Real(1));
      for (unsigned int j = k + 1; j < x.size(); ++j)
        t = t - x[j];
      std::vector<std::vector<Number>> next(degree + 1);
      for (unsigned int m = 0; m <= degree && !by_degree[m].empty(); ++m)
      {
        const std::vector<Number> factors = scaled_jacobi<Real>(degree - m, 2 * m + k, x[k], t);
        for (unsigned int n = 0; m + n <= degree; ++n)
          for (const Number &function : by_degree[m])
            next[m + n].push_back(function * factors[n]);
      }
      by_degree.swap(next);
    }

    std::vector<Number> values;
    for (const std::vector<Number> &functions : by_degree)
      values.insert(values.end(), functions.begin(), functions.end());
    return values;
  }
} // namespace curvex::internal

#endif
