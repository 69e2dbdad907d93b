#include "support.h"

#include <curvex/quadrature/simplex_rules.h>

namespace geometry_tests
{
  namespace
  {
    /** The largest error of the isoparametric interpolant of the product of cos(k x_d + 0.3). */
    template <int dim>
    double interpolation_error(const MeshGeometry<dim> &geometry, const double k)
    {
      const auto u = [k](const Point<dim> &x)
      {
        double product = 1;
        for (unsigned int d = 0; d < dim; ++d)
          product *= std::cos(k * x[d] + 0.3);
        return product;
      };
      const FullMatrix<double> to_points =
          nodal_basis<dim>(ElementFamily::spectral, geometry.get_degree())
              .values(QConical<dim>(2 * geometry.get_degree()).get_points());
      double error = 0;
      for (const auto &cell : geometry.get_triangulation().active_cell_iterators())
      {
        const Points<dim> nodes = nodes_of(geometry, *cell);
        std::vector<double> values;
        std::transform(nodes.begin(), nodes.end(), std::back_inserter(values), u);
        values = curvex::internal::apply_matrix(to_points, values);
        const Points<dim> points = curvex::internal::apply_matrix(to_points, nodes);
        for (unsigned int q = 0; q < points.size(); ++q)
          error = std::max(error, std::abs(values[q] - u(points[q])));
      }
      return error;
    }
  } // namespace

  TEST(Accuracy, TheBlendKeepsTheOrderAndBendingLosesIt)
  {
    const BoundaryShapes<2> shapes = {{0, circle(2)}, {1, sphere<2>()}};
    const auto order = [&](const std::string &mapping)
    {
      std::vector<double> errors;
      for (const unsigned int n : {4, 8})
      {
        std::vector<double> radii;
        for (unsigned int layer = 0; layer <= n; ++layer)
          radii.push_back(1 + 1. * layer / n);
        Triangulation<2> ring;
        make_ring(ring, 10 * n, radii);
        errors.push_back(interpolation_error<2>({ring, 5, shapes, {mapping}}, 1));
      }
      return std::log2(errors[0] / errors[1]);
    };
    EXPECT_NEAR(order("blended"), 6, 0.2);
    EXPECT_GT(order("optimized"), 5.5);
    EXPECT_LT(order("bending"), 4);
  }

  TEST(Accuracy, OptimizedCellsResolveWavesBetter)
  {
    Triangulation<2> disk;
    make_ball(disk, 1);
    const BoundaryShapes<2> shapes = {{0, sphere<2>()}};
    const MeshGeometry<2> blended(disk, 10, shapes), optimized(disk, 10, shapes, {"optimized"});
    EXPECT_TRUE(optimized.is_valid());
    EXPECT_LT(widest_gap(optimized), 1e-13);
    EXPECT_LT(widest_miss(optimized, shapes), 1e-13);
    EXPECT_NEAR(measure(optimized), pi, 1e-10);
    for (const double k : {1., 2.})
      EXPECT_LT(interpolation_error(optimized, k), interpolation_error(blended, k) / 2);
  }

  TEST(Accuracy, OptimizedStarIsAsGoodAsThePolygon)
  {
#ifdef DEBUG
    const std::vector<unsigned int> degrees = {9};
#else
    const std::vector<unsigned int> degrees = {9, 12};
#endif
    Triangulation<2> mesh;
    if (!read_star(mesh))
      GTEST_SKIP() << "CURVEX_TEST_MESHES is not set";
    for (const unsigned int degree : degrees)
    {
      const auto error = [&](const std::string &mapping) {
        return interpolation_error<2>({mesh, degree, {{1, star()}}, {mapping}}, 10);
      };
      const double floor = error("polygon");
      EXPECT_LT(error("optimized"), 3 * floor);
      EXPECT_GT(error("blended"), 3 * floor);
    }
  }
} // namespace geometry_tests
