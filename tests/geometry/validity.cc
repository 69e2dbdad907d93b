#include "support.h"

#include <geometry/validity.h>

#include <random>

namespace geometry_tests
{
  using curvex::internal::examine_cell;
  using curvex::internal::Validity;

  namespace
  {
    template <int dim>
    Validity examine_map(const unsigned int degree,
                         const std::function<Point<dim>(const Point<dim> &)> &map)
    {
      const NodalBasis<dim> &basis = nodal_basis<dim>(ElementFamily::spectral, degree);
      Points<dim> nodes;
      std::transform(basis.nodes.begin(), basis.nodes.end(), std::back_inserter(nodes), map);
      return examine_cell(basis, nodes);
    }

    template <int dim>
    void expect_bounds_match_samples(const unsigned int degree, const CellShape shape)
    {
      const NodalBasis<dim> &basis = nodal_basis<dim>(ElementFamily::spectral, degree, shape);
      Points<dim> points;
      const unsigned int n = dim == 2 ? 40 : 16;
      for (unsigned int k = 0; k < Utilities::pow(n + 1, dim); ++k)
      {
        Point<dim> x;
        for (unsigned int d = 0, rest = k; d < dim; ++d, rest /= n + 1)
          x[d] = 1. * (rest % (n + 1)) / n;
        if (curvex::internal::vertex_weights(shape, x)[0] > -1e-9)
          points.push_back(x);
      }
      const FullMatrix<double> gradients = basis.gradients(points);

      std::mt19937 random(degree);
      std::uniform_real_distribution<double> uniform(-1, 1);
      // The small amplitudes are for the bound on nearly affine maps.
      for (const double amplitude : {0.002, 0.01, 0.03, 0.06, 0.09, 0.12, 0.16, 0.2, 0.24})
      {
        Tensor<2, dim> waves;
        for (unsigned int k = 0; k < dim * dim; ++k)
          waves[k / dim][k % dim] = 5 * uniform(random);
        Points<dim> nodes = basis.nodes;
        for (unsigned int i = 0; i < nodes.size(); ++i)
          for (unsigned int d = 0; d < dim; ++d)
            nodes[i][d] += amplitude * std::sin(waves[d] * basis.nodes[i]);
        const std::vector<double> values = determinants(gradients, nodes);
        const auto [low, high] = std::minmax_element(values.begin(), values.end());
        const double sampled = *low / std::max(*high, -*low);
        const double bound = examine_cell(basis, nodes).ratio;
        EXPECT_NEAR(bound, sampled, 0.03 * std::abs(sampled) + 0.01);
        EXPECT_LE(bound, std::max(sampled, 0.) + 1e-12);
        EXPECT_LE(examine_cell(basis, nodes, 0.01).ratio, std::max(bound, 0.));
      }
    }
  } // namespace

  TEST(Validity, BoundsAreSafeAndSharp)
  {
    for (const unsigned int degree : {2, 3, 7})
    {
      expect_bounds_match_samples<2>(degree, CellShape::simplex);
      expect_bounds_match_samples<2>(degree, CellShape::quadrilateral);
    }
    expect_bounds_match_samples<3>(2, CellShape::simplex);
    expect_bounds_match_samples<3>(4, CellShape::simplex);
#ifndef DEBUG
    expect_bounds_match_samples<2>(20, CellShape::simplex);
    expect_bounds_match_samples<3>(10, CellShape::simplex);
#endif
  }

  /** Korotov and Krizek's Theorem 4.1: for x + x1 x2 w, the vertices decide. */
  TEST(Validity, AgreesWithTheThreeVertexTest)
  {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> uniform(-2, 3);
    for (unsigned int trial = 0; trial < 300; ++trial)
    {
      const Point<2> w(uniform(random), uniform(random));
      const Validity validity =
          examine_map<2>(2, [&](const Point<2> &x) { return x + x[0] * x[1] * w; });
      const auto [low, high] = std::minmax({1., 1 + w[0], 1 + w[1]});
      EXPECT_EQ(validity.is_valid(), low > 0);
      EXPECT_NEAR(validity.ratio, low / high, 1e-13);
    }
  }

  TEST(Validity, FindsAFoldThatSamplesMiss)
  {
    // The determinant is (x - 0.3)^2 + (y - 0.2)^2 + shift.
    for (const double shift : {-1e-6, 1e-6})
    {
      const auto map = [&](const Point<2> &x) {
        return Point<2>(std::pow(x[0] - 0.3, 3) / 3 + x[0] * (std::pow(x[1] - 0.2, 2) + shift),
                        x[1]);
      };
      EXPECT_NEAR(examine_map<2>(5, map).ratio, shift / 0.73, 0.05e-6);
    }
  }

  /** Their Example 5.1, polar coordinates over a full turn, with less and with more than that. */
  TEST(Validity, APositiveDeterminantIsNotEnough)
  {
    for (const double turns : {0.9, 1., 1.2})
    {
      const auto map = [&](const auto &x)
      {
        auto image = x;
        image[0] = (1 + x[0] + x[1]) * std::cos(2 * pi * turns * x[1]);
        image[1] = (1 + x[0] + x[1]) * std::sin(2 * pi * turns * x[1]);
        return image;
      };
      const Validity flat = examine_map<2>(14, map);
      EXPECT_NEAR(flat.ratio, 0.5, 0.011);
      EXPECT_EQ(flat.is_valid(), turns < 1);
      const Validity solid = examine_map<3>(8, map);
      EXPECT_GT(solid.ratio, 0.3);
      EXPECT_EQ(solid.is_valid(), turns < 1);
    }
  }

  TEST(Validity, NamesAnInvalidCell)
  {
    Triangulation<2> ring;
    make_ring(ring, 8, {1, 1.1, 2});
    const MeshGeometry<2> inverted(ring, 3, {{1, circle()}});
    EXPECT_FALSE(inverted.is_valid());
    EXPECT_LT(inverted.min_jacobian_ratio(), 0);
    EXPECT_MENTIONS(inverted.get_defect(), "is inverted");
    EXPECT_MENTIONS(inverted.get_defect(), "one of 8 invalid cells");
    EXPECT_MENTIONS(inverted.get_defect(), "Repair");

    Triangulation<2> dart;
    create_mesh<2>(dart, {{0, 0}, {1, 0}, {0, 1}, {0.4, 0.4}}, {{0, 1, 2, 3}});
    EXPECT_MENTIONS(MeshGeometry<2>(dart, 2).get_defect(), "(0, 0), (1, 0), (0, 1), (0.4, 0.4)");
    EXPECT_NEAR(MeshGeometry<2>(dart, 2).min_jacobian_ratio(), -0.2, 1e-14);
  }
} // namespace geometry_tests
