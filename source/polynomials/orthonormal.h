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
   * The homogeneous Jacobi polynomials t^n P_n^(a,0)(2x/t - 1), n = 0, ..., degree, times
   * sqrt(2n + a + 1). The recurrence has no division by t, so it holds at a collapsed vertex too.
   */
  template <typename Real>
  class ScaledJacobi
  {
  public:
    ScaledJacobi(const unsigned int degree, const unsigned int alpha) : a(alpha), steps(degree + 1)
    {
      using std::sqrt;
      for (unsigned int n = 0; n <= degree; ++n)
        steps[n].scale = sqrt(Real(2 * n + a + 1));
      for (unsigned int n = 2; n <= degree; ++n)
      {
        const Real s = 2 * n + a;
        const Real divisor = 2 * n * (n + a) * (s - 2);
        steps[n].of_y = (s - 1) * s * (s - 2) / divisor;
        steps[n].of_t = (s - 1) * a * a / divisor;
        steps[n].of_t2 = 2 * (n + a - 1) * (n - 1) * s / divisor;
      }
    }

    /** Writes the values to p[0], ..., p[degree]. */
    template <typename Number>
    void evaluate(const Number &x, const Number &t, Number *const p) const
    {
      const Number y = x * Real(2) - t;
      const Number t2 = t * t;
      p[0] = Number(Real(1));
      if (steps.size() > 1)
        p[1] = x * Real(a + 2) - t;
      for (std::size_t n = 2; n < steps.size(); ++n)
        p[n] = (y * steps[n].of_y + t * steps[n].of_t) * p[n - 1] - t2 * p[n - 2] * steps[n].of_t2;
      for (std::size_t n = 0; n < steps.size(); ++n)
        p[n] = p[n] * steps[n].scale;
    }

  private:
    /** The coefficients of the recurrence for one degree, and its normalisation. */
    struct Step
    {
      Real of_y = 0, of_t = 0, of_t2 = 0, scale = 0;
    };

    Real a;
    std::vector<Step> steps;
  };

  /** The values of ScaledJacobi at one point. */
  template <typename Real, typename Number>
  std::vector<Number> scaled_jacobi(const unsigned int degree, const unsigned int alpha,
                                    const Number &x, const Number &t)
  {
    std::vector<Number> p(degree + 1);
    ScaledJacobi<Real>(degree, alpha).evaluate(x, t, p.data());
    return p;
  }

  /**
   * The Proriol-Koornwinder-Dubiner polynomials up to a degree, which are orthonormal on the unit
   * simplex. They come in order of total degree, so the basis of a lower degree is a prefix.
   *
   * Function (n_0, ..., n_(d-1)) is the product over k of ScaledJacobi of degree n_k with
   * a = 2 (n_0 + ... + n_(k-1)) + k, at x_k and t = 1 - x_(k+1) - ... - x_(d-1).
   *
   * @p Number is @p Real, or a type that carries derivatives and can be multiplied by it. An object
   * keeps the recurrences and its work space, so each further point costs no division and no
   * allocation.
   */
  template <typename Number, typename Real = double>
  class OrthonormalBasis
  {
  public:
    OrthonormalBasis(const unsigned int dim, const unsigned int degree)
        : dim(dim), degree(degree), values(n_polynomials(dim, degree)), fewer(values.size()),
          factors(degree + 1), next(degree + 1)
    {
      for (unsigned int k = 0; k < dim; ++k)
        for (unsigned int m = 0; m <= (k == 0 ? 0 : degree); ++m)
          recurrences.emplace_back(degree - m, 2 * m + k);
      for (unsigned int k = 0; k <= dim; ++k)
        for (unsigned int m = 0; m <= degree + 1; ++m)
          starts.push_back(m == 0 ? 0 : n_polynomials(k, m - 1));
    }

    /** The values at the point with the coordinates x[0], ..., x[dim - 1], until the next call. */
    const std::vector<Number> &at(const Number *const x)
    {
      values[0] = Number(Real(1));
      auto recurrence = recurrences.begin();
      for (unsigned int k = 0; k < dim; ++k)
      {
        Number t(Real(1));
        for (unsigned int j = k + 1; j < dim; ++j)
          t = t - x[j];

        // A function of degree m in the first k variables, times a factor of degree n in x_k, takes
        // the next free place among the functions of degree m + n.
        fewer.swap(values);
        for (unsigned int m = 0; m <= degree; ++m)
          next[m] = start(k + 1, m);
        for (unsigned int m = 0; m <= (k == 0 ? 0 : degree); ++m, ++recurrence)
        {
          recurrence->evaluate(x[k], t, factors.data());
          for (std::size_t f = start(k, m), end = start(k, m + 1); f < end; ++f)
            for (unsigned int n = 0; m + n <= degree; ++n)
              values[next[m + n]++] = fewer[f] * factors[n];
        }
      }
      return values;
    }

  private:
    /** Where the functions of degree @p m begin in the basis of @p k variables. */
    std::size_t start(const unsigned int k, const unsigned int m) const
    {
      return starts[k * (degree + 2) + m];
    }

    unsigned int dim, degree;
    /** In the order in which at() needs them. */
    std::vector<ScaledJacobi<Real>> recurrences;
    std::vector<std::size_t> starts;
    /** The basis in the variables so far, that in one variable fewer, and the new factors. */
    std::vector<Number> values, fewer, factors;
    std::vector<std::size_t> next;
  };

  /** The values of OrthonormalBasis at one point, on the simplex of dimension x.size(). */
  template <typename Real = double, typename Number>
  std::vector<Number> orthonormal_basis(const unsigned int degree, const std::vector<Number> &x)
  {
    return OrthonormalBasis<Number, Real>(x.size(), degree).at(x.data());
  }
} // namespace curvex::internal

#endif
