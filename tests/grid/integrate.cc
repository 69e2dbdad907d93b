#include "support.h"

#include <curvex/geometry/mapping_curved.h>
#include <curvex/quadrature/integrate.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

namespace curvex::grid_tests
{
  namespace
  {
    template <int dim>
    Integral integral_over(const MeshDescription &description,
                           const typename Integrand<dim>::type &f,
                           const IntegrationControl &control = {})
    {
      const Mesh<dim> mesh(description);
      return integrate<dim>(f, MappingFE<dim>(FE_SimplexP<dim>(1)), mesh.get_triangulation(),
                            control);
    }

    // With one subdivision there are two cells, so that a third rank owns none.
    TEST(IntegrateParallel, ACornerSingularityGivesTheSamePiecesAsOnOneRank)
    {
      const auto f = [](const Point<2> &x) { return 1 / x.norm(); };
      for (const unsigned int n : {1, 3})
      {
        const Integral all = integral_over<2>(MeshGenerators::square(MPI_COMM_WORLD, n), f, {1e-7});
        const Integral one = integral_over<2>(MeshGenerators::square(MPI_COMM_SELF, n), f, {1e-7});
        EXPECT_NEAR(all.value, 2 * std::asinh(1.), all.error_estimate);
        EXPECT_LT(all.error_estimate, 2e-7);
        EXPECT_NEAR(all.value, one.value, 1e-14);
        EXPECT_EQ(all.n_evaluations, one.n_evaluations);
      }
    }

    TEST(IntegrateParallel, AGaussianOnTheCube)
    {
      const Integral integral =
          integral_over<3>(MeshGenerators::cube(MPI_COMM_WORLD, 2),
                           [](const Point<3> &x) { return std::exp(-9 * x.square()); }, {1e-8});
      EXPECT_NEAR(integral.value, std::pow(std::sqrt(pi) / 6 * std::erf(3.), 3),
                  integral.error_estimate);
      EXPECT_LT(integral.error_estimate, 1e-9);
    }

    TEST(IntegrateParallel, CurvedCellsOfAnAnnulus)
    {
      const Mesh<2> mesh(MeshGenerators::annulus(MPI_COMM_WORLD, 12, 1, 1, 1));
      const MeshGeometry<2> geometry(mesh.get_triangulation(), 6, mesh.get_shapes());
      const Integral integral =
          integrate([](const Point<2> &x) { return std::cos(2 * x.square()); },
                    MappingCurved<2>(geometry), mesh.get_triangulation(), {1e-7});
      EXPECT_NEAR(integral.value, pi / 2 * (std::sin(8.) - std::sin(2.)), 1e-7);
    }

    TEST(IntegrateParallel, FailuresReachAllRanks)
    {
      const MeshDescription square = MeshGenerators::square(MPI_COMM_WORLD, 3);
      const auto root = [](const Point<2> &x) { return std::sqrt(x.norm() - 0.1); };
      EXPECT_TRUE(is_refused([&] { integral_over<2>(square, root); }, "not finite"));
      const auto jump = [](const Point<2> &x) { return x.norm() < 0.2 ? 1. : 0.; };
      EXPECT_THROW(integral_over<2>(square, jump, {1e-10, 0, 2000}), ExcFailure);
    }
  } // namespace
} // namespace curvex::grid_tests
