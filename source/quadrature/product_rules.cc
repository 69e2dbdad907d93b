#include <quadrature/product_rules.h>

#include <cmath>
#include <limits>

namespace curvex::internal
{
  namespace
  {
    /** By how much the degree of a rule with n points falls short of 2n - 1. */
    unsigned int lost_degrees(const LineRule kind)
    {
      if (kind == LineRule::gauss)
        return 0;
      return kind == LineRule::radau || kind == LineRule::near_radau ? 1 : 2;
    }

    /**
     * The recurrence p_(j+1) = (x - a_j) p_j - b_j p_(j-1) of the monic polynomials orthogonal for
     * (1 - x)^alpha on [0, 1], with b_0 the integral of that weight. A rule's points are the roots
     * of p_n (Golub, Some modified matrix eigenvalue problems, SIAM Review 15, 1973, section 7).
     */
    class JacobiMatrix
    {
    public:
      JacobiMatrix(const LineRule kind, const unsigned int n, const long double alpha)
          : a(n, 1 / (alpha + 2)), b(n, 1 / (alpha + 1))
      {
        for (unsigned int j = 1; j < n; ++j)
        {
          const long double s = 2 * j + alpha;
          a[j] = (1 - alpha * alpha / (s * (s + 2))) / 2;
          b[j] = std::pow(j * (j + alpha) / s, 2) / (s * s - 1);
        }
        if (kind == LineRule::radau || kind == LineRule::near_radau)
          a.back() += (kind == LineRule::radau ? 1 : 0.75L) * ratio(0, n);
        else if (kind == LineRule::lobatto)
          b.back() = (1 - a.back()) * ratio(1, n - 1);
        else if (kind == LineRule::anti_gauss)
          b.back() *= 2;
      }

      /** The k-th root from the left, by bisection on Sturm's count of the roots below x. */
      long double root(const unsigned int k) const
      {
        long double left = 0, width = 1;
        for (int bit = 0; bit < std::numeric_limits<long double>::digits; ++bit)
        {
          const long double x = left + (width /= 2);
          unsigned int n_below = 0;
          long double r = 0;
          for (unsigned int j = 0; j < a.size(); ++j)
          {
            r = x - a[j] - (j > 0 ? b[j] / r : 0);
            if (r == 0)
              r = -std::numeric_limits<double>::min();
            n_below += r > 0;
          }
          if (n_below <= k)
            left = x;
        }
        return left;
      }

      /** The Christoffel function, which at a root is its weight. */
      long double weight(const long double x) const
      {
        long double previous = 0, p = 1, sum = 1;
        for (unsigned int j = 0; j + 1 < a.size(); ++j)
        {
          const long double next = (x - a[j]) * p - std::sqrt(b[j]) * previous;
          previous = p;
          p = next / std::sqrt(b[j + 1]);
          sum += p * p;
        }
        return b[0] / sum;
      }

    private:
      /** p_m(x) / p_(m-1)(x) at an end of the interval. */
      long double ratio(const long double x, const unsigned int m) const
      {
        long double r = x - a[0];
        for (unsigned int j = 1; j < m; ++j)
          r = x - a[j] - b[j] / r;
        return r;
      }

      std::vector<long double> a, b;
    };
  } // namespace

  unsigned int n_line_points(const LineRule kind, const unsigned int degree)
  {
    return (degree + lost_degrees(kind)) / 2 + 1;
  }

  Rule conical_product(const LineRule kind, const unsigned int dim, const unsigned int degree)
  {
    const unsigned int n = n_line_points(kind, degree);
    std::vector<std::vector<long double>> x(dim), w(dim);
    std::size_t n_points = 1;
    for (unsigned int k = 0; k < dim; ++k)
    {
      const JacobiMatrix matrix(kind, n, k);
      for (unsigned int i = 0; i < n; ++i)
        x[k].push_back(matrix.root(i));
      if (kind == LineRule::radau || kind == LineRule::lobatto)
        x[k].front() = 0;
      if (kind == LineRule::lobatto)
        x[k].back() = 1;
      for (const long double root : x[k])
        w[k].push_back(matrix.weight(root));
      n_points *= n;
    }

    Rule rule;
    rule.dim = dim;
    rule.degree = 2 * n - 1 - lost_degrees(kind);
    rule.weights.resize(n_points);
    rule.coordinates.resize(n_points * dim);
    for (std::size_t q = 0; q < n_points; ++q)
    {
      long double weight = 1, rest = 1;
      std::size_t digits = q;
      for (unsigned int k = dim; k-- > 0; digits /= n)
      {
        rule.coordinates[q * dim + k] = rest * x[k][digits % n];
        rest *= 1 - x[k][digits % n];
        weight *= w[k][digits % n];
      }
      rule.weights[q] = weight;
    }
    return rule;
  }
} // namespace curvex::internal
