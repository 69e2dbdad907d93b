#include <polynomials/least_squares.h>
#include <polynomials/orbits.h>

#include <gtest/gtest.h>

namespace
{
  using namespace curvex::internal;

  TEST(Orbits, TypesAndSizes)
  {
    EXPECT_EQ(orbit_types(3),
              (std::vector<OrbitType>{{4}, {3, 1}, {2, 2}, {2, 1, 1}, {1, 1, 1, 1}}));
    EXPECT_EQ(partitions(20, 20, 20).size(), 627u);
    for (const OrbitType &type : orbit_types(4))
    {
      const std::vector<double> point = repeat_values<double>(type, {1, 2, 3, 4, 5});
      EXPECT_EQ(orbit_points(point).size(), orbit_size(type));
      EXPECT_EQ(distinct_values(orbit_points(point).back()).type, type);
    }
  }

  TEST(LeastSquares, FindsTheMinimumOfRosenbrocksValley)
  {
    const auto valley = [](const auto &x, auto &residual, std::vector<double> *jacobian)
    {
      residual = {10 * (x[1] - x[0] * x[0]), 1 - x[0], 0.5};
      if (jacobian)
        *jacobian = {-20 * x[0], 10, -1, 0, 0, 0};
    };
    std::vector<double> x = {-1.2, 1};
    LevenbergMarquardtControl control;
    control.progress = 1;
    EXPECT_NEAR(levenberg_marquardt(valley, x, control), 0.5, 1e-14);
    EXPECT_NEAR(x[0], 1, 1e-7);
  }

  TEST(LeastSquares, RefinementMovesOnlyTheUnknownsItNeeds)
  {
    const auto circle = [](const auto &x, auto &residual, std::vector<double> *jacobian)
    {
      residual = {x[0] * x[0] + x[1] * x[1] - 1};
      if (jacobian)
        *jacobian = {double(2 * x[0]), double(2 * x[1])};
    };
    std::vector<long double> x = {0.5, 0.9};
    ASSERT_TRUE(refine_solution(circle, x, 1e-18));
    EXPECT_EQ(x[0], 0.5);
    EXPECT_LT(std::abs(x[1] - std::sqrt(0.75L)), 2e-18);

    x = {0.5, 0.875};
    ASSERT_TRUE(refine_solution(circle, x, 1e-18, {1}));
    EXPECT_EQ(x[1], 0.875);
    x = {0.5, 2};
    EXPECT_FALSE(refine_solution(circle, x, 1e-18, {1}));
  }
} // namespace
