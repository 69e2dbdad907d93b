#include <kernels/plain/quadratic_patterns.h>
#include <operators/assembled_matrix.h>
#include <operators/discretize.h>
#include <operators/support.h>
#include <physics/diffusion/diffusion_equation.h>
#include <space/interpolation.h>

namespace pipeline_tests
{
  using namespace curvex::internal;

  namespace
  {
    /** The L2 products of x^2 + y with itself, and of its gradient, over the unit box. */
    constexpr double mass_of_probe = 1. / 5 + 1. / 3 + 1. / 3;
    constexpr double energy_of_probe = 4. / 3 + 1;

    template <int dim>
    struct Fixture
    {
      Fixture(const MeshDescription &description, const unsigned int degree)
          : mesh(description), geometry(mesh.get_triangulation(), degree, mesh.get_shapes())
      {
        problem.default_material.reaction = 3.;
        problem.default_boundary.condition = Condition::neumann;
        problem.boundaries[2] = {Condition::robin, 0., 5.};
        space.emplace(geometry, ElementFamily::spectral, degree);
      }

      Form<dim> form() const { return equation_of(problem).bilinear; }

      const Mesh<dim> mesh;
      const MeshGeometry<dim> geometry;
      Problem<dim> problem;
      std::optional<curvex::internal::Space<dim>> space;
    };

    template <int dim>
    void check_energy(const unsigned int subdivisions, const unsigned int degree)
    {
      Fixture<dim> fixture(shuffled_box<dim>(subdivisions, degree), degree);
      const auto u = interpolate_field<dim>(*fixture.space,
                                            [](const Point<dim> &x) { return x[0] * x[0] + x[1]; });
      const double robin = 5 * (7. / 3);
      for (const bool variable : {false, true})
      {
        // The integral of x (4 x^2 + 1) is 3/2.
        if (variable)
          fixture.problem.default_material.diffusion = {[](const Point<dim> &x)
                                                        { return 1 + x[0]; }};
        DistributedVector<double> product(u);
        discretize<double>(*fixture.space, fixture.form(), Rules<dim>(2 * degree))
            .vmult(product, u);
        EXPECT_NEAR(u * product, energy_of_probe + 1.5 * variable + 3 * mass_of_probe + robin,
                    1e-11);
      }
    }

    /** Compares the kernels of each instruction set with the matrix that the plainest assembles. */
    template <int dim>
    void check_instruction_sets(const MeshDescription &description, const unsigned int degree,
                                const double reaction = 3)
    {
      Fixture<dim> fixture(description, degree);
      fixture.problem.default_material.reaction = reaction;
      fixture.problem.materials[2].diffusion = {[](const Point<dim> &x) { return 2 + x[0]; }};
      const curvex::internal::Space<dim> &space = *fixture.space;
      const Rules<dim> rules(2 * degree);
      const auto u = interpolate_field<dim>(*fixture.space, [](const Point<dim> &x)
                                            { return std::sin(1e3 * x.norm()); });
      DistributedVector<double> expected(u), actual(u);
      select_instruction_set(instruction_sets().size() - 1);
      AssembledMatrix(discretize<double>(space, fixture.form(), rules)).vmult(expected, u);

      for (unsigned int set = instruction_sets().size(); set-- > 0;)
      {
        SCOPED_TRACE(instruction_sets()[set]);
        select_instruction_set(set);
        discretize<double>(space, fixture.form(), rules).vmult(actual, u);
        actual -= expected;
        EXPECT_LT(actual.l2_norm(), 1e-13 * expected.l2_norm());

        DistributedVector<float> in(space.partitioner), out(in);
        std::copy(u.begin(), u.end(), in.begin());
        discretize<float>(space, fixture.form(), rules).vmult(out, in);
        std::copy(out.begin(), out.end(), actual.begin());
        actual -= expected;
        EXPECT_LT(actual.l2_norm(), 1e-5 * expected.l2_norm());
      }
    }

    template <int dim, bool reaction>
    void check_quadratic_pattern()
    {
      Fixture<dim> fixture(shuffled_box<dim>(2), 2);
      fixture.problem.default_material.reaction = reaction ? 3. : 0.;
      const auto matrix = discretize<double>(*fixture.space, fixture.form(), Rules<dim>(4));
      EXPECT_TRUE((has_pattern<QuadraticPattern<dim, reaction>>(matrix.terms.at(0))));
      EXPECT_FALSE((has_pattern<QuadraticPattern<dim, !reaction>>(matrix.terms.at(0))));
    }
  } // namespace

  TEST(OperatorParallel, GivesTheExactEnergyOfAPolynomial)
  {
    check_energy<2>(1, 2);
    check_energy<2>(5, 3);
    check_energy<2>(3, 7);
    check_energy<3>(2, 4);
  }

  TEST(OperatorParallel, AddsWeightedFormsOfAnyLayout)
  {
    const Fixture<2> fixture(shuffled_box<2>(4), 3);
    const auto u =
        interpolate_field<2>(*fixture.space, [](const Point<2> &x) { return x[0] * x[0] + x[1]; });
    const auto energy = [&](const Form<2> &form)
    {
      // What the product held before must not matter, whichever patches lack a term.
      DistributedVector<double> product(u);
      discretize<double>(*fixture.space, form, Rules<2>(6)).vmult(product, u);
      return u * product;
    };
    const Field<2> x = [](const Point<2> &point) { return point[0]; };
    const Form<2> laplace = Form<2>::stiffness({{1.}}), mass = Form<2>::mass({1.});
    const Form<2> diagonal = Form<2>::stiffness({{2., 5.}});
    const Form<2> full = Form<2>::stiffness({{3., x, x, 7.}});
    const Form<2> right = Form<2>::boundary_mass({0., {{2, 1.}}});

    // The gradient is (2 x, 1).
    const double of_diagonal = 2 * 4. / 3 + 5, of_full = 3 * 4. / 3 + 4. / 3 + 7;
    EXPECT_NEAR(energy(right), 7. / 3, 1e-13);
    EXPECT_NEAR(energy(0 * laplace), 0, 0);
    EXPECT_NEAR(energy(mass + 0.25 * (laplace + 2 * mass + right)),
                1.5 * mass_of_probe + 0.25 * (energy_of_probe + 7. / 3), 1e-13);
    EXPECT_NEAR(energy(2 * laplace + 3 * diagonal), 2 * energy_of_probe + 3 * of_diagonal, 1e-12);
    EXPECT_NEAR(energy(0.5 * diagonal + 2 * full + laplace),
                0.5 * of_diagonal + 2 * of_full + energy_of_probe, 1e-12);
  }

  TEST(OperatorParallel, TheConstrainedRowsHoldTheFlux)
  {
    const Mesh<2> mesh(shuffled_box<2>(1));
    const MeshGeometry<2> geometry(mesh.get_triangulation(), 1);
    const curvex::internal::Space<2> space(geometry, ElementFamily::spectral, 3,
                                           [](const types::boundary_id id) { return id == 2; });
    const auto u = interpolate_field<2>(space, [](const Point<2> &x) { return 3 * x[0]; });
    const auto matrix = discretize<double>(space, Form<2>::stiffness({{7.}}), Rules<2>(6));
    DistributedVector<double> all(u), free(u);
    matrix.vmult_all_rows(all, u);
    matrix.vmult(free, u);
    all -= free;
    EXPECT_NEAR(all.mean_value() * all.size(), 21, 1e-12);
  }

  TEST(OperatorParallel, EveryInstructionSetAgreesWithTheAssembledMatrix)
  {
    check_instruction_sets<2>(shuffled_box<2>(7), 1);
    check_instruction_sets<2>(shuffled_box<2>(7), 2);
    check_instruction_sets<2>(shuffled_box<2>(7), 2, 0);
    check_instruction_sets<2>(shuffled_box<2>(7), 4);
    check_instruction_sets<2>(MeshGenerators::annulus(MPI_COMM_WORLD, 12, 3, 1, 1), 3);
    check_instruction_sets<3>(shuffled_box<3>(3), 2);
    check_instruction_sets<3>(shuffled_box<3>(3), 2, 0);
    check_instruction_sets<3>(shuffled_box<3>(2), 3);
    check_instruction_sets<3>(shuffled_box<3>(3), 4);
  }

  TEST(OperatorParallel, CountsEachDegreeOfFreedomOnce)
  {
    EXPECT_EQ(Fixture<2>(unit_box<2>(6), 5).space->partitioner->size(), 31U * 31);
    EXPECT_EQ(Fixture<3>(unit_box<3>(3), 4).space->partitioner->size(), 13U * 13 * 13);
  }

  TEST(Operator, MirrorsSplitTheTables)
  {
    const auto largest_block = [](auto &&fixture, const bool variable, const auto &rules)
    {
      if (variable)
        fixture.problem.default_material.diffusion = {[](const auto &x) -> double
                                                      { return 1 + x[0]; }};
      const Term<double> term =
          discretize<double>(*fixture.space, fixture.form(), rules).terms.at(0);
      unsigned int largest = 0;
      for (const SharedMatrix<double> &block : term.factors.blocks)
        largest = std::max(largest, block.n_columns);
      return largest;
    };
    // The polynomials of degree 4 that are even in one of two, or in two of three, variables.
    for (const bool variable : {false, true})
    {
      EXPECT_EQ(largest_block(Fixture<2>(unit_box<2>(1), 4), variable, Rules<2>(8)), 9U);
      EXPECT_EQ(largest_block(Fixture<3>(unit_box<3>(1), 4), variable, Rules<3>(8)), 14U);
    }
  }

  TEST(Operator, StraightQuadraticCellsHaveThePatternOfTheirKernel)
  {
    check_quadratic_pattern<2, false>();
    check_quadratic_pattern<2, true>();
    check_quadratic_pattern<3, false>();
    check_quadratic_pattern<3, true>();
  }

  TEST(Operator, DiagonalIsThatOfTheProduct)
  {
    Fixture<2> fixture(shuffled_box<2>(2), 4);
    fixture.problem.materials[2].diffusion = {2., [](const Point<2> &x) { return 1 + x[1]; }};
    const auto matrix = discretize<double>(*fixture.space, fixture.form(), Rules<2>(8));
    const DistributedVector<double> diagonal = matrix.diagonal();
    DistributedVector<double> unit(diagonal), column(diagonal);
    for (unsigned int i = 0; i < diagonal.size(); ++i)
    {
      unit = 0;
      unit(i) = 1;
      matrix.vmult(column, unit);
      EXPECT_NEAR(diagonal(i), column(i), 1e-13 * column(i));
    }
  }

  TEST(Operator, MeanTensorsKeepTheEnergyOfALinearFunction)
  {
    // One entry is stored as a tensor with scales, and three as a tensor at each point.
    for (const unsigned int n_entries : {1, 3})
      for (const double slope : {0.5, 30.})
      {
        Fixture<3> fixture(shuffled_box<3>(3), 2);
        fixture.problem.default_material.diffusion.assign(n_entries, [slope](const Point<3> &x)
                                                          { return 1 + slope * x[0] * x[0]; });
        const curvex::internal::Space<3> &space = *fixture.space;
        const auto matrix = discretize<double>(space, fixture.form(), Rules<3>(4));
        EXPECT_EQ(matrix.terms.at(0).has_scales, n_entries == 1);
        const MeanTensors means(space.topology.blocks, matrix, 2);
        EXPECT_EQ(means.has(0) && means.has(1), slope < 1);

        const auto averaged = discretize<double>(space, 2 * fixture.form(), Rules<3>(4),
                                                 {false, nullptr, false, &means});
        EXPECT_EQ((has_pattern<QuadraticPattern<3, true>>(averaged.terms.at(0))), means.has(0));
        const auto u = interpolate_field<3>(space, [](const Point<3> &x) { return x[1]; });
        DistributedVector<double> product(u);
        averaged.vmult(product, u);
        // The reaction and the Robin term give 3 / 3 and 5 / 3.
        EXPECT_NEAR(u * product, 2 * (1 + slope / 3 + 8. / 3), 1e-12);
      }
  }
} // namespace pipeline_tests
