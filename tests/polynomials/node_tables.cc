#include <curvex/base/exceptions.h>
#include <curvex/quadrature/simplex_rules.h>

#include <gtest/gtest.h>
#include <polynomials/lebesgue.h>
#include <polynomials/lumping.h>
#include <polynomials/node_families.h>
#include <polynomials/orthonormal.h>

namespace
{
  using namespace dealii;
  using curvex::ElementFamily;
  using namespace curvex::internal;

  /** Entry (i, j) is the rule's sum over basis function i times orthonormal polynomial j. */
  template <int dim>
  FullMatrix<double> moments(const NodalBasis<dim> &basis, const unsigned int degree,
                             const Quadrature<dim> &rule)
  {
    FullMatrix<double> tests(rule.size(), n_polynomials(dim, degree));
    for (unsigned int q = 0; q < rule.size(); ++q)
    {
      const double *const x = &rule.point(q)[0];
      const std::vector<double> modes = orthonormal_basis(degree, std::vector<double>(x, x + dim));
      for (unsigned int j = 0; j < modes.size(); ++j)
        tests(q, j) = rule.weight(q) * modes[j];
    }
    FullMatrix<double> result(basis.size(), tests.n());
    basis.values(rule.get_points()).Tmmult(result, tests);
    return result;
  }

  template <int dim>
  void check_lumping(const unsigned int degree, const unsigned int n_nodes,
                     const bool integrates_stiffness)
  {
    SCOPED_TRACE(degree);
    const NodalBasis<dim> &basis = nodal_basis<dim>(ElementFamily::cubature, degree);
    ASSERT_EQ(basis.size(), n_nodes);
    // A tiny weight would force a tiny time step.
    EXPECT_GT(*std::min_element(basis.weights.begin(), basis.weights.end()), 1e-3 / n_nodes);
    EXPECT_EQ(nodes_integrate_stiffness(basis), integrates_stiffness);

    const unsigned int test_degree = std::max(degree, 2U) - 2;
    FullMatrix<double> errors = moments(basis, test_degree, {basis.nodes, basis.weights});
    errors.add(-1., moments<dim>(basis, test_degree,
                                 curvex::QConical<dim>(basis.full_degree + test_degree)));
    EXPECT_LT(errors.frobenius_norm(), 1e-12);
  }
} // namespace

// Moving node i changes the determinant by the factor l_i(x), which is at most 1 at a maximum.
TEST(Fekete, NoNodeCanMoveToRaiseTheDeterminant)
{
  const curvex::QConical<2> sample(70);
  for (unsigned int degree = 1; degree <= 18; ++degree)
  {
    const NodalBasis<2> &basis = nodal_basis<2>(ElementFamily::fekete, degree);
    const FullMatrix<double> values = basis.values(sample.get_points());
    const FullMatrix<double> gradients = basis.gradients(basis.nodes);
    for (unsigned int i = basis.first_node(2, 0); i < basis.size(); ++i)
    {
      ASSERT_LT(std::hypot(gradients(2 * i, i), gradients(2 * i + 1, i)), 1e-10) << degree;
      for (unsigned int q = 0; q < sample.size(); ++q)
        ASSERT_LT(std::abs(values(q, i)), 1 + 1e-12) << degree;
    }
  }
}

// The sets of Taylor, Wingate and Vincent (2000), as an independent code evaluates them.
TEST(Fekete, HasThePublishedLebesgueConstants)
{
  for (const auto &[degree, constant] :
       std::map<unsigned int, double>{{3, 2.113}, {6, 4.171}, {12, 9.679}})
    EXPECT_NEAR(lebesgue_constant(nodal_basis<2>(ElementFamily::fekete, degree)), constant, 1e-3);
}

TEST(Cubature, RulesArePositiveAndExactOnTheSpaceTimesLowerPolynomials)
{
  const unsigned int on_triangles[] = {3, 7, 12, 18, 30, 46, 57, 69, 82, 108, 124, 156};
  ASSERT_EQ(max_degree(ElementFamily::cubature, 2), std::size(on_triangles));
  for (unsigned int degree = 1; degree <= std::size(on_triangles); ++degree)
    check_lumping<2>(degree, on_triangles[degree - 1], degree != 9 && degree != 11);
  const unsigned int on_tetrahedra[] = {4, 15, 32, 65};
  for (unsigned int degree = 1; degree <= 4; ++degree)
    check_lumping<3>(degree, on_tetrahedra[degree - 1], degree == 1);
  EXPECT_FALSE(nodes_integrate_stiffness(nodal_basis<2>(ElementFamily::spectral, 1)));
}

// Cohen, Joly, Roberts and Tordjman (2001) give the cubic element in closed form.
TEST(Cubature, CubicTriangleHasItsClosedForm)
{
  const NodalBasis<2> &basis = nodal_basis<2>(ElementFamily::cubature, 3);
  const double root = std::sqrt(7.);
  EXPECT_NEAR(basis.weights[0], (8 - root) / 720, 1e-17);
  EXPECT_NEAR(basis.nodes[basis.first_node(2, 0)][0], (7 - root) / 21, 1e-16);
}

TEST(Cubature, QuadrilateralsTakeTheEdgeNodes)
{
  const NodalBasis<2> &triangle = nodal_basis<2>(ElementFamily::cubature, 5);
  const NodalBasis<2> &square =
      nodal_basis<2>(ElementFamily::cubature, 5, CellShape::quadrilateral);
  for (unsigned int k = 0; k < 4; ++k)
    EXPECT_EQ(square.nodes[square.first_node(1, 2) + k],
              triangle.nodes[triangle.first_node(1, 0) + k]);
}

TEST(NodeFamilies, RefuseDegreesBeyondTheirTables)
{
  EXPECT_THROW(nodal_basis<2>(ElementFamily::fekete, 19), curvex::ExcInput);
  EXPECT_THROW(nodal_basis<3>(ElementFamily::fekete, 2), curvex::ExcInput);
  EXPECT_THROW(nodal_basis<3>(ElementFamily::cubature, 5), curvex::ExcInput);
}
