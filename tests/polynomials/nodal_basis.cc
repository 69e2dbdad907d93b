#include <curvex/base/exceptions.h>

#include <deal.II/base/quadrature_lib.h>

#include <gtest/gtest.h>
#include <polynomials/lebesgue.h>
#include <polynomials/node_families.h>

namespace
{
  using namespace dealii;
  using curvex::ElementFamily;
  using namespace curvex::internal;

  template <int dim>
  void check_cardinality(const NodalBasis<dim> &basis, const double tolerance)
  {
    const FullMatrix<double> values = basis.values(basis.nodes);
    for (unsigned int q = 0; q < basis.size(); ++q)
      for (unsigned int i = 0; i < basis.size(); ++i)
        ASSERT_NEAR(values(q, i), q == i ? 1. : 0., tolerance) << "degree " << basis.degree;
  }

  template <int dim>
  void check_derivatives(const NodalBasis<dim> &basis)
  {
    const double h = 1e-5;
    Point<dim> x;
    for (unsigned int d = 0; d < dim; ++d)
      x[d] = 0.3 - 0.07 * d;
    const FullMatrix<double> gradients = basis.gradients({x}), hessians = basis.hessians({x});
    for (unsigned int a = 0; a < dim; ++a)
    {
      const Point<dim> step = h * Point<dim>::unit_vector(a);
      const std::vector<Point<dim>> around = {x + step, Point<dim>(x - step)};
      const FullMatrix<double> v = basis.values(around), g = basis.gradients(around);
      for (unsigned int i = 0; i < basis.size(); ++i)
      {
        ASSERT_NEAR(gradients(a, i), (v(0, i) - v(1, i)) / (2 * h), 1e-6);
        for (unsigned int b = 0; b < dim; ++b)
          ASSERT_NEAR(hessians(a * dim + b, i), (g(b, i) - g(dim + b, i)) / (2 * h), 1e-5);
      }
    }
  }
} // namespace

TEST(NodalBasis, IsOneAtItsOwnNodeAndZeroAtTheOthers)
{
  for (const unsigned int degree : {1, 2, 5, 10})
  {
    check_cardinality(nodal_basis<1>(ElementFamily::spectral, 2 * degree), 1e-13);
    check_cardinality(nodal_basis<2>(ElementFamily::spectral, 2 * degree), 1e-13);
    check_cardinality(nodal_basis<3>(ElementFamily::spectral, degree), 1e-13);
    check_cardinality(nodal_basis<2>(ElementFamily::spectral, degree, CellShape::quadrilateral),
                      1e-13);
  }
  check_cardinality(nodal_basis<2>(ElementFamily::lagrange, 20), 1e-10);
}

TEST(NodalBasis, DerivativesMatchDifferences)
{
  check_derivatives(nodal_basis<1>(ElementFamily::spectral, 5));
  check_derivatives(nodal_basis<2>(ElementFamily::spectral, 5));
  check_derivatives(nodal_basis<2>(ElementFamily::spectral, 4, CellShape::quadrilateral));
  check_derivatives(nodal_basis<3>(ElementFamily::spectral, 5));
}

TEST(NodalBasis, SpectralEdgesAreGaussLobattoInTheOrderOfTheirVertices)
{
  const NodalBasis<3> &basis = nodal_basis<3>(ElementFamily::spectral, 7);
  const QGaussLobatto<1> lobatto(8);
  EXPECT_EQ(basis.nodes_per_entity, (std::array<unsigned int, 4>{{1, 6, 15, 20}}));
  const Entities &lines = entities<3>(CellShape::simplex)[1];
  for (unsigned int line = 0; line < lines.size(); ++line)
    for (unsigned int k = 0; k < 6; ++k)
    {
      const double t = lobatto.point(k + 1)[0];
      const Point<3> expected =
          (1 - t) * basis.nodes[lines[line][0]] + t * basis.nodes[lines[line][1]];
      EXPECT_LT(basis.nodes[basis.first_node(1, line) + k].distance(expected), 1e-15);
    }
}

TEST(NodalBasis, RefusesNodesThatAreNotSymmetric)
{
  const std::vector<Point<2>> nodes = {{0, 0}, {1, 0}, {0, 1}, {0.3, 0}, {0.6, 0}, {0, 0.5}};
  EXPECT_THROW(NodalBasis<2>(CellShape::simplex, 2, 2, nodes), curvex::ExcFailure);
}

// The values come from an independent code, which evaluated Isaac's nodes on a fine sample.
TEST(Lebesgue, RecursiveNodesHaveTheKnownConstants)
{
  for (const auto &[degree, constant] : std::map<unsigned int, double>{
           {3, 2.113}, {4, 2.679}, {6, 3.904}, {9, 5.873}, {12, 9.495}, {18, 38.662}})
    EXPECT_NEAR(lebesgue_constant(nodal_basis<2>(ElementFamily::spectral, degree)), constant, 1e-3);
  for (const auto &[degree, constant] :
       std::map<unsigned int, double>{{3, 2.933}, {4, 4.093}, {7, 9.202}, {10, 20.623}})
    EXPECT_NEAR(lebesgue_constant(nodal_basis<3>(ElementFamily::spectral, degree)), constant, 1e-3);
  EXPECT_NEAR(lebesgue_constant(nodal_basis<2>(ElementFamily::lagrange, 2)), 5. / 3, 1e-9);
}
