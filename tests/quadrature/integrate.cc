#include <curvex/base/exceptions.h>
#include <curvex/quadrature/integrate.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/manifold.h>

#include <gtest/gtest.h>

#include <random>

namespace
{
  using namespace curvex;
  using namespace dealii;

  template <int dim>
  std::vector<Point<dim>> unit_vertices()
  {
    std::vector<Point<dim>> vertices(dim + 1);
    for (unsigned int d = 0; d < dim; ++d)
      vertices[d + 1][d] = 1;
    return vertices;
  }

  void expect_integral(const Integral &integral, const double exact, const double tolerance)
  {
    EXPECT_LE(std::abs(integral.value - exact), integral.error_estimate);
    EXPECT_LE(integral.error_estimate, tolerance);
  }

  /** By the Hermite-Genocchi formula, the integral of exp is a divided difference. */
  template <int dim>
  void check_exponentials()
  {
    std::mt19937 random(dim);
    std::uniform_real_distribution<double> uniform(-3, 3);
    for (unsigned int trial = 0; trial < 10; ++trial)
    {
      std::vector<Point<dim>> v(dim + 1);
      Tensor<2, dim> edges;
      for (unsigned int i = 0; i <= dim; ++i)
        for (unsigned int d = 0; d < dim; ++d)
          v[i][d] = uniform(random);
      for (unsigned int d = 0; d < dim; ++d)
        edges[d] = v[d + 1] - v[0];
      long double exact = 0;
      for (unsigned int i = 0; i <= dim; ++i)
      {
        long double term = std::exp(2.L * v[i][0]) * std::abs(determinant(edges));
        for (unsigned int j = 0; j <= dim; ++j)
          term /= j == i ? 1 : 2.L * v[i][0] - 2.L * v[j][0];
        exact += term;
      }
      expect_integral(integrate([](const Point<dim> &x) { return std::exp(2 * x[0]); }, v), exact,
                      1.01e-10 * exact);
    }
  }

  TEST(Integrate, ExponentialsOnRandomSimplices)
  {
    check_exponentials<1>();
    check_exponentials<2>();
    check_exponentials<3>();
  }

  TEST(Integrate, SingularitiesKinksAndJumps)
  {
    expect_integral(
        integrate([](const Point<1> &x) { return 1 / std::sqrt(x[0]); }, unit_vertices<1>()), 2,
        2e-10);
    expect_integral(integrate([](const Point<2> &x) { return 1 / x.norm(); }, unit_vertices<2>()),
                    std::sqrt(2.) * std::asinh(1.), 2e-10);
    expect_integral(integrate([](const Point<3> &x) { return std::pow(x[0] + x[1] + x[2], -2); },
                              unit_vertices<3>(), {1e-7}),
                    0.5, 1e-7);
    expect_integral(integrate([](const Point<2> &x) { return std::abs(x[0] - 0.3); },
                              unit_vertices<2>(), {1e-5}),
                    std::pow(0.7, 3) / 3 - 1. / 60, 1e-5);
    expect_integral(integrate([](const Point<2> &x) { return x.norm() < 0.6 ? 1. : 0.; },
                              unit_vertices<2>(), {1e-2}),
                    0.09 * numbers::PI, 1e-2);
  }

  TEST(Integrate, AnIntegralOfZeroEnds)
  {
    expect_integral(integrate([](const Point<2> &x) { return std::sin(9 * (x[0] - x[1])); },
                              unit_vertices<2>()),
                    0, 1e-10);
    EXPECT_EQ(integrate([](const Point<2> &) { return 0.; }, unit_vertices<2>()).value, 0);
  }

  TEST(Integrate, NoNumberWithoutConvergence)
  {
    const auto reciprocal = [](const Point<1> &x) { return 1 / x[0]; };
    EXPECT_THROW(integrate(reciprocal, unit_vertices<1>()), ExcFailure);
    const auto wave = [](const Point<2> &x) { return std::cos(200 * x[0]); };
    EXPECT_THROW(integrate(wave, unit_vertices<2>(), {1e-10, 0, 1000}), ExcFailure);
    EXPECT_THROW(integrate(wave, unit_vertices<2>(), {0, 0}), ExcInput);
    EXPECT_THROW(integrate(wave, std::vector<Point<2>>(2)), ExcInput);
    const auto root = [](const Point<2> &x) { return std::sqrt(x[0] - 0.5); };
    EXPECT_THROW(integrate(root, unit_vertices<2>()), ExcInput);
  }

  /** Moves the midpoint of the unit triangle's long side by (shift, shift). */
  class BulgingSide : public FlatManifold<2>
  {
  public:
    explicit BulgingSide(const double shift) : shift(shift) {}

    std::unique_ptr<Manifold<2>> clone() const override
    {
      return std::make_unique<BulgingSide>(shift);
    }

    Point<2> project_to_manifold(const ArrayView<const Point<2>> &,
                                 const Point<2> &x) const override
    {
      return x + Point<2>(shift, shift) * (4 * x[0] * x[1]);
    }

  private:
    double shift;
  };

  TEST(Integrate, ATriangleWithAParabolicSide)
  {
    Triangulation<2> triangle;
    GridGenerator::reference_cell(triangle, ReferenceCells::Triangle);
    triangle.set_all_manifold_ids(0);
    triangle.set_manifold(0, BulgingSide(0.2));
    const MappingFE<2> mapping(FE_SimplexP<2>(2));

    // The map is x + 0.8 x y (1, 1), which keeps u = x - y. Over u the side rises by 0.4 (1 - u^2)
    // in x + y, so the integral of g(u) is that of g(u) (1 - |u| + 0.4 (1 - u^2)) / 2.
    const auto f = [](const Point<2> &x) { return std::cos(20 * (x[0] - x[1])); };
    const double exact =
        (1 - std::cos(20.)) / 400 + 0.8 * (std::sin(20.) - 20 * std::cos(20.)) / 8000;
    const Integral integral = integrate(f, mapping, triangle.begin());
    expect_integral(integral, exact, 1e-10);
    EXPECT_GT(integral.n_evaluations, 1000u);
    expect_integral(integrate(f, mapping, triangle), exact, 1e-10);
  }

  TEST(Integrate, RefusesQuadrilaterals)
  {
    Triangulation<2> square;
    GridGenerator::hyper_cube(square);
    EXPECT_THROW(integrate([](const Point<2> &) { return 1.; }, MappingQ<2>(1), square), ExcInput);
  }
} // namespace
