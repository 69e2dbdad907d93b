#include "support.h"

#include <geometry/true_boundary.h>

#include <random>

namespace geometry_tests
{
  using curvex::internal::snap_vertex;
  using curvex::internal::true_midpoint;

  TEST(Shapes, ProjectionUndoesAStepAlongTheNormal)
  {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> uniform(-1, 1);
    const auto surface = ellipsoid(Point<3>(1, 1.5, 0.8));
    const auto curve = star();
    for (unsigned int k = 0; k < 200; ++k)
    {
      const double t = pi * uniform(random), z = uniform(random), r = std::sqrt(1 - z * z);
      const Point<3> x(r * std::cos(t), 1.5 * r * std::sin(t), 0.8 * z);
      const Point<3> near_x = x + 0.3 * uniform(random) * surface->normal(x);
      EXPECT_LT(surface->project(near_x).distance(x), 1e-14);

      const Point<2> y(std::cos(t) * (1 + 0.3 * std::cos(7 * t)),
                       std::sin(t) * (1 + 0.2 * std::cos(7 * t)));
      EXPECT_LT(curve->project(y).distance(y), 1e-14);
      EXPECT_LT(curve->project(y + 0.02 * uniform(random) * curve->normal(y)).distance(y), 1e-14);
    }
  }

  TEST(Shapes, EdgesSpanTheSeamOfACurve)
  {
    const auto at = [](const double t) { return Point<2>(std::cos(t), std::sin(t)); };
    const auto closed = circle();
    EXPECT_LT(closed->arc(at(-0.1), at(0.3))(0.125).distance(at(-0.05)), 1e-14);
    EXPECT_LT(closed->arc(at(0.3), at(-0.1))(0.125).distance(at(0.25)), 1e-14);
    for (const double last : {2 * pi, 6.2832, 6.28318, 4 * pi})
      for (const double start : {-0.4, -0.1, 0.})
        EXPECT_LT(true_midpoint<2>(at(start), at(start + 0.4), {{0, circle(1, last)}}, {0})
                      .distance(at(start + 0.2)),
                  1e-14);
  }

  TEST(Shapes, CurvesMayHaveCornersAndInfiniteTangents)
  {
    const ParametricCurve corner(
        [](const double t)
        { return std::pair(Point<2>(t, 3 * std::abs(t)), Point<2>(1, t < 0 ? -3 : 3)); },
        -1, 2);
    EXPECT_LT(corner.arc({0, 0}, {-0.5, 1.5})(0.5).distance({-0.25, 0.75}), 1e-14);
    const ParametricCurve root(
        [](const double t)
        { return std::pair(Point<2>(t, std::sqrt(t)), Point<2>(1, 0.5 / std::sqrt(t))); },
        0, 1);
    for (const Point<2> &x : {Point<2>(0, 0), Point<2>(1e-4, 1e-2), Point<2>(1, 1)})
      EXPECT_LT(root.project(x).distance(x), 1e-14);
  }

  TEST(Shapes, MidpointsAreSymmetricAndOnAllShapes)
  {
    const BoundaryShapes<3> shapes = {
        {1, sphere<3>()}, {2, plane<3>({0, 0, 1}, 0.6)}, {3, sphere<3>()}};
    const auto at = [](const double t)
    { return Point<3>(0.8 * std::cos(t), 0.8 * std::sin(t), 0.6); };
    const Point<3> a = at(0.3), b = at(1.1), middle = true_midpoint(a, b, shapes, {1, 2});
    EXPECT_LT(middle.distance(at(0.7)), 1e-14);
    EXPECT_EQ(middle, true_midpoint(b, a, shapes, {1, 2}));
    EXPECT_LT(true_midpoint<3>(a, b, shapes, {1, 7}, Point<3>(0, 0, 0.6)).distance(at(0.7)), 1e-14);
    EXPECT_LT(true_midpoint(a, b, shapes, {1, 3}).distance((a + b) / (a + b).norm()), 1e-14);
    EXPECT_EQ(true_midpoint(a, b, shapes, {2}), (a + b) / 2);
    EXPECT_EQ(true_midpoint(a, b, shapes, {7}), (a + b) / 2);

    EXPECT_EQ(snap_vertex(a, 1, shapes, {1, 2}), a);
    EXPECT_LT(snap_vertex<3>({0.8003, 0, 0.6002}, 1, shapes, {1, 2, 3}).distance(at(0)), 1e-14);
  }

  TEST(Shapes, RefuseWhatIsNoShape)
  {
    EXPECT_MENTIONS(complaint([] { circle(1, 0); }), "ascending");
    EXPECT_MENTIONS(complaint([] { circle(0); }), "does not depend");
    EXPECT_MENTIONS(complaint([] { circle(NAN); }), "not finite");
    const auto empty = std::make_shared<LevelSet<2>>([](const Point<2> &x)
                                                     { return std::pair(x * x + 1, 2. * x); });
    const std::string message = complaint([&] { snap_vertex<2>({1, 2}, 1, {{4, empty}}, {4}); });
    EXPECT_MENTIONS(message, "boundary 4 misses the mesh's vertex at (1, 2)");
    EXPECT_MENTIONS(message, "no zero");
  }
} // namespace geometry_tests
