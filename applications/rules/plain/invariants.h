#ifndef CURVEX_RULES_INVARIANTS_H
#define CURVEX_RULES_INVARIANTS_H

#include <polynomials/orbits.h>

namespace curvex::rules
{
  using internal::OrbitType;

  /**
   * A basis of the polynomials that every symmetry of the simplex leaves unchanged. A symmetric
   * rule is exact as soon as it integrates these (Sobolev's theorem), and they are constant on an
   * orbit, so that a triangle rule of degree 50 has 234 equations at 86 points, not 1326 at 448.
   *
   * The basis consists of the monomials in q_k = sum_i (lambda_i - 1/(dim + 1))^k, k = 2, ...,
   * dim + 1, in order of degree. They are badly conditioned, but with the Cholesky factor L of
   * their Gram matrix, L^-1 makes them orthonormal in the mean over the simplex.
   */
  template <typename Real>
  class Invariants
  {
  public:
    Invariants(const unsigned int dim, const unsigned int degree) : dim(dim)
    {
      monomials.push_back({0, 0, 0, std::vector<unsigned int>(dim)});
      for (unsigned int n = 2; n <= degree; ++n)
        for (std::size_t parent = 0; parent < monomials.size(); ++parent)
          if (const unsigned int g = n - monomials[parent].degree - 2;
              g < dim && g >= monomials[parent].generator)
          {
            monomials.push_back({n, parent, g, monomials[parent].exponents});
            ++monomials.back().exponents[g];
          }
    }

    /** The number of basis functions up to @p degree. */
    std::size_t size(const unsigned int degree) const
    {
      return std::count_if(monomials.begin(), monomials.end(),
                           [&](const Monomial &monomial) { return monomial.degree <= degree; });
    }

    /** The monomials at one point, with room for one derivative. Its size says how many. */
    struct Evaluation
    {
      Evaluation(const unsigned int dim, const std::size_t size)
          : q(dim), dq(dim), values(size, Real(1)), derivatives(size, Real(0))
      {
      }

      std::vector<Real> q, dq, values, derivatives;
    };

    /** Fills at.values at the point in which @p lambda[i] occurs @p type[i] times. */
    void evaluate(const OrbitType &type, const std::vector<Real> &lambda, Evaluation &at) const
    {
      std::fill(at.q.begin(), at.q.end(), Real(0));
      for (unsigned int i = 0; i < type.size(); ++i)
      {
        const Real centred = lambda[i] - centre;
        Real power = centred * type[i];
        for (Real &q : at.q)
          q += power *= centred;
      }
      for (std::size_t j = 1; j < at.values.size(); ++j)
        at.values[j] = at.values[monomials[j].parent] * at.q[monomials[j].generator];
    }

    /** After evaluate(), fills at.derivatives for @p lambda moving along @p direction. */
    void differentiate(const OrbitType &type, const std::vector<Real> &lambda,
                       const std::vector<Real> &direction, Evaluation &at) const
    {
      std::fill(at.dq.begin(), at.dq.end(), Real(0));
      for (unsigned int i = 0; i < type.size(); ++i)
      {
        Real power = direction[i] * type[i];
        for (unsigned int g = 0; g < dim; ++g)
          at.dq[g] += (power *= lambda[i] - centre) * (g + 2);
      }
      for (std::size_t j = 1; j < at.values.size(); ++j)
      {
        const Monomial &m = monomials[j];
        at.derivatives[j] =
            at.derivatives[m.parent] * at.q[m.generator] + at.values[m.parent] * at.dq[m.generator];
      }
    }

    /** Applies L^-1 to a matrix that has a row of @p n_columns entries for each monomial. */
    void orthonormalize(std::vector<Real> &matrix, const std::size_t n_columns) const
    {
      for (std::size_t i = 0; i < matrix.size() / n_columns; ++i)
      {
        Real *const row = &matrix[i * n_columns];
        for (std::size_t j = 0; j < i; ++j)
        {
          const Real &factor = cholesky[i][j];
          for (std::size_t c = 0; c < n_columns; ++c)
            row[c] -= factor * matrix[j * n_columns + c];
        }
        const Real inverse = 1 / cholesky[i][i];
        for (std::size_t c = 0; c < n_columns; ++c)
          row[c] *= inverse;
      }
    }

    /** An earlier monomial, the parent, times q_(generator + 2). */
    struct Monomial
    {
      unsigned int degree;
      std::size_t parent;
      unsigned int generator;
      std::vector<unsigned int> exponents;
    };

    unsigned int dim;
    Real centre = Real(1) / (dim + 1);
    std::vector<Monomial> monomials;

    /** The rows of L. The first column holds the monomials' means. */
    std::vector<std::vector<Real>> cholesky;
  };
} // namespace curvex::rules

#endif
