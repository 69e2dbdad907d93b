#include <operators/support.h>

namespace pipeline_tests
{
  namespace
  {
    /** Returns the notices. */
    std::vector<std::string> solve_on(const MeshDescription &description, const Problem<2> &problem,
                                      const SolverSettings &settings = {},
                                      const Discretization<2> &discretization = element<2>(3))
    {
      const Mesh<2> mesh(description);
      const MeshGeometry<2> geometry(mesh.get_triangulation(), 1);
      return solve(geometry, problem, discretization, settings).notices;
    }

    Problem<2> with_source(const Condition condition = Condition::dirichlet)
    {
      Problem<2> problem;
      problem.default_material.source = 1.;
      problem.default_boundary.condition = condition;
      return problem;
    }

    /** A triangle whose edges are boundary 1, and another far from it. */
    MeshDescription two_pieces()
    {
      PlainMesh<2> plain;
      plain.vertices = {{0, 0}, {1, 0}, {0, 1}, {5, 5}, {6, 5}, {5, 6}};
      plain.cells = {{{0, 1, 2}, 1}, {{3, 4, 5}, 2}};
      plain.faces = {{{0, 1}, 1}};
      return {plain, MPI_COMM_WORLD};
    }
  } // namespace

  TEST(RefusalsParallel, BadCoefficientsInOneCorner)
  {
    const auto in_corner = [](const double value)
    { return [value](const Point<2> &x) { return x.norm() > 1.2 ? value : 1.; }; };
    Problem<2> problem = with_source();
    problem.default_material.diffusion = {in_corner(-1)};
    EXPECT_REFUSAL(solve_on(unit_box<2>(4), problem), "not positive definite at (");
    problem.default_material.diffusion = {1., 2., 2., 1.};
    EXPECT_REFUSAL(solve_on(unit_box<2>(4), problem), "not positive definite");
    problem.default_material.diffusion = {1., 0.1, 0.2, 1.};
    EXPECT_REFUSAL(solve_on(unit_box<2>(4), problem), "not symmetric");
    problem = with_source();
    problem.default_material.source = in_corner(std::nan(""));
    EXPECT_REFUSAL(solve_on(unit_box<2>(4), problem), "not a number at (");
  }

  TEST(RefusalsParallel, IncompatibleNeumannData)
  {
    Problem<2> problem = with_source(Condition::neumann);
    problem.default_boundary.value = -0.25;
    EXPECT_EQ(solve_on(unit_box<2>(4), problem).size(), 1U);
    problem.default_boundary.value = -0.2501;
    EXPECT_REFUSAL(solve_on(unit_box<2>(4), problem), "incompatible");

    // On the ring from 1 to 2 the flux is -1/2. A polygon misses that by its own error only.
    const MeshDescription ring = MeshGenerators::annulus(MPI_COMM_WORLD, 32, 2, 1, 1);
    problem.default_boundary.value = -0.5;
    EXPECT_EQ(solve_on(ring, problem).size(), 2U);
    problem.default_boundary.value = -0.55;
    EXPECT_REFUSAL(solve_on(ring, problem), "incompatible");
  }

  TEST(RefusalsParallel, APieceThatNothingHolds)
  {
    Problem<2> problem = with_source(Condition::neumann);
    problem.boundaries[1].condition = Condition::dirichlet;
    EXPECT_REFUSAL(solve_on(two_pieces(), problem), "singular on the one with the vertex (");
    problem.materials[2].reaction = 1.;
    EXPECT_NO_THROW(solve_on(two_pieces(), problem));
  }

  TEST(RefusalsParallel, ASolveThatDoesNotConverge)
  {
    SolverSettings settings;
    settings.max_iterations = 2;
    EXPECT_REFUSAL(solve_on(unit_box<2>(4), with_source(), settings), "after 2 iterations");
    EXPECT_REFUSAL(solve_on(unit_box<2>(4), with_source(), method(SolverMethod::multigrid, 1e-30)),
                   "Raise Solver/Tolerance");
  }

  TEST(RefusalsParallel, AnIndefiniteProblemNeedsTheDirectMethod)
  {
    const Cosines<2> u(2);
    const Manufactured<2> data{u, unit_symmetric_tensor<2>(), 0, -35};
    EXPECT_REFUSAL(solve_on(unit_box<2>(4), data.problem()), "Method = direct");
    const Mesh<2> mesh(unit_box<2>(4));
    const MeshGeometry<2> geometry(mesh.get_triangulation(), 1);
    const auto solution =
        solve(geometry, data.problem(), element<2>(6), method(SolverMethod::direct));
    EXPECT_LT(*measure<2>(solution, data.exact()).l2_error, 1e-7);
  }

  TEST(RefusalsParallel, ARuleWithTooFewPoints)
  {
    Discretization<2> discretization = element<2>(3);
    discretization.volume_rule = QSimplexExact<2>(1);
    for (const SolverMethod which : {SolverMethod::multigrid, SolverMethod::direct})
      EXPECT_THROW(solve_on(unit_box<2>(4), with_source(), method(which), discretization),
                   ExcNotElliptic);
  }
} // namespace pipeline_tests
