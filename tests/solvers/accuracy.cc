#include <operators/support.h>

namespace pipeline_tests
{
  namespace
  {
    /** Two materials with their own tensors, and all three kinds of boundary. */
    template <int dim>
    Problem<dim> mixed_problem(const Function<dim> &u, const double slope)
    {
      const Manufactured<dim> left{u, skewed_tensor<dim>(), slope, 2};
      const Manufactured<dim> right{u, 7. * Tensor<2, dim>(unit_symmetric_tensor<dim>())};
      Problem<dim> problem = left.problem();
      problem.materials[2] = right.material();
      problem.boundaries[1] = left.boundary(Condition::neumann);
      problem.boundaries[2] = right.boundary(Condition::robin);
      return problem;
    }

    template <int dim>
    Measurements measure_error(const MeshDescription &description, const Problem<dim> &problem,
                               const Function<dim> &u, const Discretization<dim> &discretization,
                               const SolverSettings &settings = {})
    {
      const Mesh<dim> mesh(description);
      const MeshGeometry<dim> geometry(mesh.get_triangulation(), discretization.degree,
                                       mesh.get_shapes());
      return measure<dim>(solve(geometry, problem, discretization, settings),
                          Manufactured<dim>{u}.exact());
    }

    template <int dim>
    void check_reproduction(const unsigned int subdivisions, const Discretization<dim> &element,
                            const double tolerance = 2e-11)
    {
      const fe_tests::DensePolynomial<dim> u(element.degree);
      const Measurements errors =
          measure_error(shuffled_box<dim>(subdivisions, element.degree), mixed_problem(u, 0.5), u,
                        element, method(SolverMethod::multigrid, 1e-14));
      EXPECT_LT(*errors.max_nodal_error, tolerance) << "degree " << element.degree;
      EXPECT_LT(*errors.h1_error, 10 * tolerance) << "degree " << element.degree;
      EXPECT_NEAR(errors.measure, 1, 1e-14);
    }

    template <int dim>
    void check_methods_agree(const MeshDescription &description, const Problem<dim> &problem,
                             const Function<dim> &u, const unsigned int degree)
    {
      const auto run = [&](const SolverMethod which)
      { return measure_error(description, problem, u, element<dim>(degree), method(which)); };
      const Measurements direct = run(SolverMethod::direct);
      EXPECT_LT(*direct.l2_error, 0.05);
      for (const SolverMethod which :
           {SolverMethod::multigrid, SolverMethod::amg, SolverMethod::condensed_jacobi})
      {
        const Measurements other = run(which);
        EXPECT_NEAR(other.solution_integral, direct.solution_integral, 1e-10);
        EXPECT_NEAR(*other.max_nodal_error, *direct.max_nodal_error, 1e-9);
        EXPECT_NEAR(*other.h1_error, *direct.h1_error, 1e-9);
      }
    }
  } // namespace

  TEST(AccuracyParallel, ReproducesPolynomialsOnShuffledTriangles)
  {
    for (const unsigned int degree : {1, 2, 3, 4, 5, 8})
      check_reproduction(4, element<2>(degree));
    check_reproduction(2, element<2>(debug_build ? 11 : 20));
    check_reproduction(2, element<2>(6, ElementFamily::lagrange));
  }

  TEST(AccuracyParallel, ReproducesPolynomialsOnShuffledTetrahedra)
  {
    for (const unsigned int degree : {1, 2, 3, debug_build ? 4 : 6})
      check_reproduction(2, element<3>(degree));
  }

  TEST(AccuracyParallel, MethodsAgree)
  {
    const Cosines<2> u(2);
    check_methods_agree<2>(shuffled_box<2>(6), mixed_problem(u, 1), u, 1);
    check_methods_agree<2>(shuffled_box<2>(debug_build ? 4 : 20), mixed_problem(u, 1), u, 4);
    const Cosines<3> v(2);
    check_methods_agree<3>(shuffled_box<3>(2), mixed_problem(v, 1), v, 4);
  }

  TEST(AccuracyParallel, MethodsAgreeWithARankThatOwnsNoCell)
  {
    const Cosines<2> u(1);
    check_methods_agree<2>(unit_box<2>(1), Manufactured<2>{u}.problem(), u, 4);
    check_methods_agree<2>(unit_box<2>(1), Manufactured<2>{u}.problem(Condition::neumann), u, 4);
  }

  TEST(AccuracyParallel, MethodsAgreeOnCurvedAndMixedMeshes)
  {
    using MeshGenerators::AnnulusCells;
    const Cosines<2> u(1);
    for (const AnnulusCells cells : {AnnulusCells::triangles, AnnulusCells::quadrilaterals,
                                     AnnulusCells::triangles_at_inner_circle})
      check_methods_agree<2>(MeshGenerators::annulus(MPI_COMM_WORLD, 16, 2, 1, 1, cells),
                             Manufactured<2>{u}.problem(Condition::robin), u, 3);
  }

  TEST(Accuracy, CubatureElementsHaveTheirOrder)
  {
    using MeshGenerators::annulus;
    for (unsigned int degree = 1; degree <= (debug_build ? 3 : 10); ++degree)
      for (const bool curved : {false, true})
      {
        // Waves short enough to keep the errors above rounding.
        const Cosines<2> u(degree * (curved ? 1.2 : 1.5));
        const Problem<2> problem =
            Manufactured<2>{u, unit_symmetric_tensor<2>(), 0, 1}.problem(Condition::robin);
        const auto error = [&](const unsigned int n)
        {
          return *measure_error<2>(curved ? annulus(MPI_COMM_WORLD, 10 * n, n, 1, 1)
                                          : unit_box<2>(n),
                                   problem, u, element<2>(degree, ElementFamily::cubature),
                                   method(SolverMethod::multigrid, 1e-14))
                      .l2_error;
        };
        EXPECT_GT(std::log2(error(5) / error(10)), degree + 0.7) << degree << ' ' << curved;
      }
  }

  TEST(Accuracy, CubatureTetrahedraHaveTheirOrder)
  {
    const Cosines<3> u(2);
    const Problem<3> problem = Manufactured<3>{u}.problem(Condition::robin);
    for (unsigned int degree = 2; degree <= (debug_build ? 2 : 4); ++degree)
    {
      const auto error = [&](const unsigned int n)
      {
        return *measure_error<3>(unit_box<3>(n), problem, u,
                                 element<3>(degree, ElementFamily::cubature))
                    .l2_error;
      };
      EXPECT_GT(std::log2(error(3) / error(6)), degree + 0.7) << degree;
    }
  }

  TEST(AccuracyParallel, PureNeumannProblemHasMeanZero)
  {
    const fe_tests::DensePolynomial<2> u(3);
    const Measurements errors = measure_error<2>(
        shuffled_box<2>(5), Manufactured<2>{u}.problem(Condition::neumann), u, element<2>(3));
    EXPECT_NEAR(errors.solution_integral, 0, 1e-14);
    EXPECT_LT(*errors.h1_error, 1e-10);
  }

  TEST(Accuracy, NormsAreThoseOfAKnownDifference)
  {
    // The solution is 0, so the errors are the norms of cos(pi x) cos(pi y).
    const Cosines<2> u(numbers::PI);
    const Measurements errors = measure_error<2>(unit_box<2>(6), {}, u, element<2>(3));
    EXPECT_NEAR(*errors.max_nodal_error, 1, 1e-14);
    EXPECT_NEAR(*errors.l2_error, 0.5, 1e-12);
    EXPECT_NEAR(*errors.h1_error, std::sqrt(0.25 + numbers::PI * numbers::PI / 2), 1e-12);
  }

  TEST(Accuracy, UnitsAndContrastDoNotMatter)
  {
    const fe_tests::DensePolynomial<2> u(3);
    for (const auto &[left, right] : {std::pair(1e-60, 1e-60), {1e60, 1e60}, {1., 1e9}})
    {
      const Tensor<2, 2> identity = unit_symmetric_tensor<2>();
      Problem<2> problem = Manufactured<2>{u, left * identity}.problem();
      problem.materials[2] = Manufactured<2>{u, right * identity}.material();
      const Measurements errors = measure_error<2>(shuffled_box<2>(6), problem, u, element<2>(3));
      EXPECT_LT(*errors.max_nodal_error, 1e-9) << left << ' ' << right;
    }
  }
} // namespace pipeline_tests
