#include <curvex/quadrature/simplex_rules.h>

#include <gtest/gtest.h>
#include <polynomials/orthonormal.h>

namespace
{
  template <int dim>
  void check_orthonormality(const unsigned int degree)
  {
    const curvex::QSimplexExact<dim> rule(2 * degree);
    const std::size_t n = curvex::internal::n_polynomials(dim, degree);
    std::vector<double> gram(n * n);
    for (unsigned int q = 0; q < rule.size(); ++q)
    {
      const std::vector<double> x(&rule.point(q)[0], &rule.point(q)[0] + dim);
      const std::vector<double> values = curvex::internal::orthonormal_basis(degree, x);
      ASSERT_EQ(values.size(), n);
      for (std::size_t k = 0; k < n * n; ++k)
        gram[k] += rule.weight(q) * values[k / n] * values[k % n];
    }
    for (std::size_t k = 0; k < n * n; ++k)
      ASSERT_NEAR(gram[k], k / n == k % n ? 1. : 0., 1e-13);
  }
} // namespace

TEST(Orthonormal, GramMatrixIsTheIdentity)
{
  check_orthonormality<1>(20);
  check_orthonormality<2>(14);
  check_orthonormality<3>(6);
}
