#include <curvex/base/exceptions.h>
#include <curvex/quadrature/catalogue.h>
#include <curvex/quadrature/monomials.h>

#include <gtest/gtest.h>

namespace
{
  using namespace curvex;
  using Rational = boost::multiprecision::cpp_rational;

  Rational exact_factorial(const unsigned int n)
  {
    Rational product = 1;
    for (unsigned int k = 2; k <= n; ++k)
      product *= k;
    return product;
  }

  Rational power_integral(const unsigned int dim, const unsigned int power)
  {
    std::vector<unsigned int> exponents(dim);
    exponents[0] = power;
    return monomial_integral(exponents);
  }

  TEST(Monomials, MixedOnes)
  {
    EXPECT_EQ(monomial_integral({1, 1}).str(), "1/24");
    EXPECT_EQ(monomial_integral({2, 1, 3}).str(), "1/30240");
    EXPECT_THROW(monomial_integral({4000000000u, 4000000000u}), ExcInput);
  }

  TEST(Monomials, DimensionAndPowerChangePlaces)
  {
    for (unsigned int d = 1; d <= 8; ++d)
      for (unsigned int e = 1; e <= 4; ++e)
      {
        const Rational exact = power_integral(d, e);
        EXPECT_TRUE(exact_factorial(d) * exact == exact_factorial(e) * power_integral(e, d));
        EXPECT_NEAR(power_integral_by_exchange(make_rule("default", e, d), d) /
                        exact.convert_to<double>(),
                    1, 1e-14);
      }
    EXPECT_EQ(power_integral(5, 2).str(), "1/2520");
    EXPECT_THROW(power_integral_by_exchange(make_rule("default", 2, 4), 5), ExcInput);
  }

  TEST(Monomials, TheExampleInDimension100)
  {
    EXPECT_TRUE(power_integral(100, 1) * exact_factorial(101) == 1);
    const double reciprocal = std::tgamma(102.);
    EXPECT_NEAR(power_integral_by_exchange(make_rule("gauss", 1, 100), 100) * reciprocal, 1, 1e-13);
    for (const Rule &rule : {make_rule("conical", 100, 1), make_rule("grundmann-moeller", 100, 3)})
    {
      double sum = 0, absolute = 0;
      for (std::size_t q = 0; q < rule.size(); ++q)
      {
        sum += rule.weights[q] * rule.point(q)[0];
        absolute += std::abs(rule.weights[q]) / simplex_volume(100);
      }
      EXPECT_NEAR(sum * reciprocal, 1, 1e-13 * absolute);
    }
  }
} // namespace
