#include "support.h"

#include <curvex/quadrature/simplex_rules.h>

#include <random>

namespace geometry_tests
{
  namespace
  {
    template <int dim>
    void expect_exact_mesh(const MeshGeometry<dim> &geometry, const BoundaryShapes<dim> &shapes,
                           const double true_measure, const double tolerance)
    {
      EXPECT_EQ(geometry.get_defect(), "");
      EXPECT_LT(widest_gap(geometry), 1e-13);
      EXPECT_LT(widest_miss(geometry, shapes), 1e-13);
      EXPECT_NEAR(measure(geometry), true_measure, tolerance);
    }

    template <int dim>
    void expect_exact_mappings(const Triangulation<dim> &triangulation, const unsigned int degree,
                               const BoundaryShapes<dim> &shapes, const double true_measure,
                               const double tolerance)
    {
      for (const std::string &mapping : curved_mappings)
        for (const BoundaryNodes nodes : {BoundaryNodes::smooth, BoundaryNodes::ray})
        {
          SCOPED_TRACE(mapping + (nodes == BoundaryNodes::ray ? " by rays" : ""));
          expect_exact_mesh<dim>({triangulation, degree, shapes, {mapping, nodes}}, shapes,
                                 true_measure, tolerance);
        }
    }

    template <int dim>
    void shake_vertices(Triangulation<dim> &triangulation, const double amplitude)
    {
      std::mt19937 random(1);
      for (auto vertex = triangulation.begin_vertex(); vertex != triangulation.end_vertex();
           ++vertex)
        for (unsigned int d = 0; d < dim; ++d)
          vertex->vertex(0)[d] += std::uniform_real_distribution(-amplitude, amplitude)(random);
    }

    const BoundaryShapes<3> cylinder_shapes = {{0, ellipsoid(Point<3>(1, 1, INFINITY))},
                                               {5, plane<3>({0, 0, 1}, -1)},
                                               {6, plane<3>({0, 0, 1}, 1)}};
  } // namespace

  TEST(MeshGeometry, CurvesARingOfTrianglesAndQuadrilaterals)
  {
    for (const unsigned int n_quadrilateral : {0, 1, 2})
    {
      Triangulation<2> ring;
      make_ring(ring, 20, {1, 1.5, 2}, n_quadrilateral);
      expect_exact_mappings<2>(ring, 6, {{0, circle(2)}, {1, sphere<2>()}}, 3 * pi, 1e-7);
    }
  }

  TEST(MeshGeometry, CurvesABallWithEveryMapping)
  {
    Triangulation<3> ball;
    make_ball(ball, 1);
    expect_exact_mappings<3>(ball, 4, {{0, sphere<3>()}}, 4 * pi / 3, 2e-3);
  }

  TEST(MeshGeometry, VolumeOfABallConvergesExponentially)
  {
    Triangulation<3> ball;
    make_ball(ball, 2);
    const BoundaryShapes<3> shapes = {{0, sphere<3>()}};
    expect_exact_mesh<3>({ball, 2, shapes}, shapes, 4 * pi / 3, 5e-3);
    expect_exact_mesh<3>({ball, 4, shapes}, shapes, 4 * pi / 3, 2e-5);
#ifndef DEBUG
    expect_exact_mesh<3>({ball, 8, shapes}, shapes, 4 * pi / 3, 1e-9);
#endif
  }

  TEST(MeshGeometry, FollowsTheRimOfASlantedCylinder)
  {
    Triangulation<3> cylinder;
    make_ball(cylinder, 1, 2);
    for (auto vertex = cylinder.begin_vertex(); vertex != cylinder.end_vertex(); ++vertex)
      vertex->vertex(0)[2] += 0.3 * vertex->vertex(0)[0];
    const BoundaryShapes<3> shapes = {{0, cylinder_shapes.at(0)},
                                      {5, plane<3>({-0.3, 0, 1}, -1)},
                                      {6, plane<3>({-0.3, 0, 1}, 1)}};
    expect_exact_mappings<3>(cylinder, 4, shapes, 2 * pi, 3e-3);

    // Caps without a shape stay flat.
    expect_exact_mesh<3>({cylinder, 6, {{0, shapes.at(0)}}}, shapes, 2 * pi, 1e-5);
  }

  TEST(MeshGeometry, CurvesTwoEdgesOfOneCell)
  {
    // A Reuleaux triangle with one side left straight.
    const Points<2> corners = {{0, 0}, {1, 0}, {0.5, std::sqrt(0.75)}};
    Triangulation<2> triangle;
    create_mesh<2>(triangle, corners, {{0, 1, 2}});
    BoundaryShapes<2> shapes;
    for (unsigned int v = 0; v < 2; ++v)
    {
      shapes[v + 1] = std::make_shared<LevelSet<2>>(
          [c = corners[v]](const Point<2> &x)
          { return std::pair((x - c).norm_square() - 1, 2 * (x - c)); });
      for (const auto &face : triangle.active_face_iterators())
        if (face->vertex(0) != corners[v] && face->vertex(1) != corners[v])
          face->set_boundary_id(v + 1);
    }
    expect_exact_mesh<2>({triangle, 16, shapes}, shapes, pi / 3 - std::sqrt(3.) / 4, 1e-11);
  }

  TEST(MeshGeometry, MovesNearbyVerticesOntoTheirShapes)
  {
    Triangulation<2> disk;
    make_ball(disk, 2);
    shake_vertices(disk, 1e-4);
    const BoundaryShapes<2> shapes = {{0, circle()}};
    expect_exact_mesh<2>({disk, 8, shapes}, shapes, pi, 1e-13);

    Triangulation<3> cylinder;
    make_ball(cylinder, 1, 2);
    shake_vertices(cylinder, 3e-4);
    expect_exact_mesh<3>({cylinder, 6, cylinder_shapes}, cylinder_shapes, 2 * pi, 1e-5);
  }

  TEST(MeshGeometry, LeavesCellsAtStraightShapesStraight)
  {
    Triangulation<2> square;
    make_ball(square, 3, 0);
    const auto uneven_line = std::make_shared<ParametricCurve>(
        [](const double t)
        { return std::pair(Point<2>(1, t + t * t * t), Point<2>(0, 1 + 3 * t * t)); },
        -1, 1);
    const MeshGeometry<2> flat(square, 5, {{1, plane<2>({3, 0}, -3)}, {2, uneven_line}});
    EXPECT_FALSE(flat.is_curved());
    EXPECT_EQ(flat.min_jacobian_ratio(), 1);

    Triangulation<3> cylinder;
    make_ball(cylinder, 2, 2);
    EXPECT_FALSE(MeshGeometry<3>(cylinder, 3, {{5, cylinder_shapes.at(5)}}).is_curved());
    EXPECT_FALSE(MeshGeometry<3>(cylinder, 3, cylinder_shapes, {"polygon"}).is_curved());
  }

  TEST(MeshGeometry, UsesTheFileNodesWhereNoShapeApplies)
  {
    // The file curves every cell, by a map that keeps the vertices and bends the inner circle.
    Triangulation<2> ring;
    make_ring(ring, 12, {1, 1.5, 2});
    CellNodes<2> file;
    file.degree = 2;
    for (const auto &cell : ring.active_cell_iterators())
    {
      Points<2> &nodes = file.cells[cell->active_cell_index()] =
          curvex::internal::vertices_of(*cell);
      for (const unsigned int l : cell->line_indices())
        nodes.push_back(1.02 * cell->line(l)->center());
    }
    // Each side gains a parabolic segment, of 2/3 base times height.
    const auto area = [](const double r) { return 3 * r * r * (1 + 4. / 3 * 0.02); };
    const MeshGeometry<2> plain(ring, 1, {}, {}, file);
    EXPECT_EQ(plain.get_degree(), 2);
    expect_exact_mesh<2>(plain, {}, area(2) - area(1), 1e-13);

    const BoundaryShapes<2> shapes = {{0, circle(2)}};
    for (const std::string &mapping : curved_mappings)
      expect_exact_mesh<2>({ring, 8, shapes, {mapping}, file}, shapes, 4 * pi - area(1), 1e-12);
  }

  TEST(MeshGeometry, RefusesBadInput)
  {
    Triangulation<2> disk;
    make_ball(disk, 2);
    const auto build = [&](const double radius, const GeometrySettings &settings, const int degree)
    {
      return complaint([&] { MeshGeometry<2>(disk, degree, {{0, circle(radius)}}, settings); });
    };
    EXPECT_MENTIONS(build(1.001, {}, 2), "boundary 0 misses the mesh's vertex at (");
    EXPECT_EQ(build(1.0001, {}, 2), "");
    EXPECT_MENTIONS(build(1, {"blend"}, 2), "bending, blended, elasticity");
    EXPECT_MENTIONS(build(1, {"elasticity", BoundaryNodes::ray, 0.5}, 2), "Poisson ratio");
    EXPECT_MENTIONS(build(1, {}, 21), "degrees 1 to 20");
    EXPECT_MENTIONS(build(1, {}, 0), "at least 1");
  }

  TEST(MeshGeometry, MatchesAnIndependentCodeOnTheStar)
  {
    Triangulation<2> mesh;
    if (!read_star(mesh))
      GTEST_SKIP() << "CURVEX_TEST_MESHES is not set";
    const BoundaryShapes<2> shapes = {{1, star()}};
    expect_exact_mesh<2>({mesh, 15, shapes}, shapes, 1.03 * pi, 1e-12);

    // That code samples the determinant at quadrature points, so the true ratio is lower.
    struct Case
    {
      GeometrySettings settings;
      unsigned int degree;
      double area_error, sampled_ratio;
    };
    const BoundaryNodes ray = BoundaryNodes::ray;
    for (const Case &c : std::vector<Case>{{{"blended"}, 2, 5.9e-4, 0.21},
                                           {{"blended"}, 4, 1.8e-8, 0.18},
                                           {{"harmonic"}, 4, 1.8e-8, 0.15},
                                           {{"blended", ray}, 6, 1.1e-5, 0.41},
                                           {{"bending", ray}, 9, 1.3e-6, 0.61},
                                           {{"transfinite", ray}, 9, 1.3e-6, 0.60},
                                           {{"elasticity", ray}, 9, 1.3e-6, 0.30}})
    {
      SCOPED_TRACE(c.settings.mapping + " of degree " + std::to_string(c.degree));
      const MeshGeometry<2> geometry(mesh, c.degree, shapes, c.settings);
      EXPECT_NEAR(std::abs(measure(geometry) - 1.03 * pi), c.area_error, 0.05 * c.area_error);
      const FullMatrix<double> gradients =
          nodal_basis<2>(ElementFamily::spectral, c.degree)
              .gradients(QConical<2>(2 * c.degree + 2).get_points());
      double sampled = 1;
      for (const auto &cell : mesh.active_cell_iterators())
      {
        const std::vector<double> values = determinants(gradients, nodes_of(geometry, *cell));
        const auto [low, high] = std::minmax_element(values.begin(), values.end());
        sampled = std::min(sampled, *low / *high);
      }
      EXPECT_NEAR(sampled, c.sampled_ratio, 0.03);
      EXPECT_LT(geometry.min_jacobian_ratio(), sampled);
    }

    // At degree 4 the harmonic extension is on the brink.
    EXPECT_NEAR(MeshGeometry<2>(mesh, 4, shapes, {"harmonic", ray}).min_jacobian_ratio(), 0, 0.01);
    for (const unsigned int degree : {2, 3, 5, 6, 9, 15})
      EXPECT_EQ(MeshGeometry<2>(mesh, degree, shapes, {"harmonic", ray}).is_valid(), degree < 5)
          << degree;
  }
} // namespace geometry_tests
