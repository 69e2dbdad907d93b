#include <operators/support.h>

namespace pipeline_tests
{
  namespace
  {
    template <int dim>
    unsigned int count_iterations(const MeshDescription &description,
                                  const unsigned int refinements, const unsigned int degree,
                                  const double reaction = 0)
    {
      const Mesh<dim> mesh(description, refinements);
      const MeshGeometry<dim> geometry(mesh.get_triangulation(), degree, mesh.get_shapes());
      Problem<dim> problem;
      problem.default_material.reaction = reaction;
      problem.default_material.source = [](const Point<dim> &x)
      { return std::cos(10 * x[0]) + x[1]; };
      return solve(geometry, problem, element<dim>(degree), method(SolverMethod::multigrid, 1e-10))
          .iterations;
    }
  } // namespace

  TEST(Multigrid, IterationsAreBoundedInTheDegree)
  {
    const MeshDescription star = MeshGenerators::star(MPI_COMM_WORLD);
    for (unsigned int degree = 2; degree <= (debug_build ? 4 : 12); ++degree)
      EXPECT_LE(count_iterations<2>(star, !debug_build, degree), 25U) << degree;
    for (unsigned int degree = 2; degree <= (debug_build ? 3 : 6); ++degree)
      EXPECT_LE(count_iterations<3>(shuffled_box<3>(3), 0, degree), 30U) << degree;
  }

  TEST(MultigridParallel, IterationsAreBoundedInTheMeshSize)
  {
    for (const unsigned int subdivisions : {4, 32, debug_build ? 8 : 160})
      EXPECT_LE(count_iterations<2>(unit_box<2>(subdivisions), 0, 2), 25U) << subdivisions;
  }

  TEST(Multigrid, IterationsAreBoundedOnARefinedCurvedMesh)
  {
    // The cells take on the shapes of the coarse curved cells' Jacobians, with angles up to 150
    // degrees.
    EXPECT_LE(count_iterations<2>(MeshGenerators::star(MPI_COMM_WORLD), debug_build ? 2 : 4, 3),
              14U);
  }

  TEST(MultigridParallel, CopesWithThinCells)
  {
    using MeshGenerators::AnnulusCells;
    Problem<2> problem;
    problem.default_material.source = [](const Point<2> &x) { return std::cos(10 * x[0]); };
    for (const AnnulusCells cells : {AnnulusCells::triangles, AnnulusCells::quadrilaterals})
    {
      // The cells are 1000 times as long as they are wide.
      const Mesh<2> mesh(MeshGenerators::annulus(MPI_COMM_WORLD, 64, 16, 1, 1.57e-3, cells));
      const MeshGeometry<2> geometry(mesh.get_triangulation(), 1);
      const SolverSettings settings = method(SolverMethod::multigrid, 1e-10);
      EXPECT_LE(solve(geometry, problem, element<2>(1), settings).iterations, 30U);
      EXPECT_LE(solve(geometry, problem, element<2>(3), settings).iterations, 85U);
    }
  }

  TEST(Multigrid, CopesWithADominantReaction)
  {
    for (const double reaction : {1e3, 1e9})
      EXPECT_LE(count_iterations<2>(unit_box<2>(8), 0, 6, reaction), 25U) << reaction;
  }
} // namespace pipeline_tests
