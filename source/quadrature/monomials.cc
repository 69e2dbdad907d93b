#include <curvex/base/exceptions.h>
#include <curvex/quadrature/monomials.h>

#include <numeric>

namespace curvex
{
  boost::multiprecision::cpp_rational monomial_integral(const std::vector<unsigned int> &exponents)
  {
    constexpr std::size_t limit = 20000;
    const std::size_t total = std::accumulate(exponents.begin(), exponents.end(), exponents.size());
    AssertThrow(total <= limit, ExcInput("The dimension and the degree of a monomial add up to ",
                                         total, ", which is past the limit of ", limit, "."));

    // The reciprocal is d! times a multinomial coefficient, so that each division is exact.
    boost::multiprecision::cpp_int reciprocal = 1;
    unsigned int n = 0;
    while (n < exponents.size())
      reciprocal *= ++n;
    for (const unsigned int exponent : exponents)
      for (unsigned int k = 1; k <= exponent; ++k)
      {
        reciprocal *= ++n;
        reciprocal /= k;
      }
    boost::multiprecision::cpp_rational integral = 1;
    integral /= boost::multiprecision::cpp_rational(reciprocal);
    return integral;
  }

  double power_integral_by_exchange(const Rule &rule, const int dim)
  {
    AssertThrow(dim >= 1 && dim <= RuleLimits::max_dim,
                ExcInput("The dimension must lie between 1 and ", RuleLimits::max_dim, ", but is ",
                         dim, "."));
    AssertThrow(rule.degree >= dim,
                ExcInput("An integral in dimension ", dim, " needs a rule of degree ", dim,
                         ", but this one has degree ", rule.degree, "."));
    long double sum = 0;
    for (std::size_t q = 0; q < rule.size(); ++q)
      sum += rule.weights[q] * std::pow(rule.coordinates[q * rule.dim], dim);
    return sum / simplex_volume(rule.dim) * simplex_volume(dim);
  }
} // namespace curvex
