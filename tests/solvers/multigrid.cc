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

  TEST(MultigridParallel, AggregationIsBoundedInTheMeshSizeAndTheReaction)
  {
    // With the last reaction no entry of the matrix is negative, and there is no coarser level.
    for (const double reaction : {0., 1e4, 1e9})
    {
      for (const unsigned int subdivisions : {30, debug_build ? 40 : 150})
        EXPECT_LE(count_iterations<2>(unit_box<2>(subdivisions), 0, 1, reaction), 14U) << reaction;
      EXPECT_LE(count_iterations<3>(shuffled_box<3>(debug_build ? 8 : 12), 0, 1, reaction), 14U)
          << reaction;
    }
  }

  TEST(MultigridParallel, AggregationTakesAPenaltyForADirichletValue)
  {
    const Mesh<2> mesh(unit_box<2>(64));
    const MeshGeometry<2> geometry(mesh.get_triangulation(), 1);
    Problem<2> problem;
    problem.default_material.diffusion = {1e-3, 1e-9};
    problem.default_material.source = [](const Point<2> &x) { return std::cos(7 * x[0]); };
    problem.default_boundary = {Condition::robin, 0., 1e20};
    // Aggregates that include the boundary take twice as many.
    EXPECT_LE(
        solve(geometry, problem, element<2>(1), method(SolverMethod::multigrid, 1e-10)).iterations,
        22U);
  }

  TEST(MultigridParallel, LowerDegreesGiveASmoothSolutionMostOfItsDigits)
  {
    const Mesh<2> mesh(unit_box<2>(24));
    const MeshGeometry<2> geometry(mesh.get_triangulation(), 1);
    const Cosines<2> u(1);
    Manufactured<2> data{u};
    data.slope = 1;
    const Solution<2> solution =
        solve(geometry, data.problem(), element<2>(8), method(SolverMethod::multigrid, 1e-10));
    // From zero it takes nine.
    EXPECT_LE(solution.iterations, 4U);
    EXPECT_LT(*measure<2>(solution, data.exact()).l2_error, 1e-10);
  }

  TEST(MultigridParallel, ADiffusionMayVaryLittleOrMuchInACell)
  {
    const Mesh<3> mesh(shuffled_box<3>(3));
    const MeshGeometry<3> geometry(mesh.get_triangulation(), 1);
    for (const double rate : {0.5, 20.})
    {
      Problem<3> problem;
      const auto diffusion = [rate](const Point<3> &x) { return std::exp(rate * x[0]); };
      problem.default_material.diffusion = {diffusion};
      problem.default_material.source = diffusion;
      EXPECT_LE(solve(geometry, problem, element<3>(2), method(SolverMethod::multigrid, 1e-10))
                    .iterations,
                rate < 1 ? 11U : 30U);
    }
  }

  TEST(Multigrid, CopesWithADominantReaction)
  {
    for (const double reaction : {1e3, 1e9})
      EXPECT_LE(count_iterations<2>(unit_box<2>(8), 0, 6, reaction), 25U) << reaction;
  }
} // namespace pipeline_tests
