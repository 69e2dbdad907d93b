#include <curvex/fe/fe_simplex_cubature.h>

#include <fe/support.h>

namespace fe_tests
{
  namespace
  {
    template <int dim>
    void check_diagonal_mass(const FE_SimplexCubature<dim> &element)
    {
      Triangulation<dim> triangulation;
      make_shuffled_cube(triangulation, 1);
      FEValues<dim> values(linear_mapping<dim>(), element, element.get_lumping_quadrature(),
                           update_values | update_JxW_values);
      double trace = 0;
      for (const auto &cell : triangulation.active_cell_iterators())
      {
        values.reinit(cell);
        for (const unsigned int i : values.dof_indices())
          for (const unsigned int q : values.quadrature_point_indices())
          {
            const bool is_own = q == element.nodes_of_dofs(cell)[i];
            ASSERT_NEAR(values.shape_value(i, q), is_own ? 1 : 0, 1e-12) << element.get_name();
            ASSERT_GT(values.JxW(q), 0);
            trace += is_own ? values.JxW(q) : 0;
          }
      }
      EXPECT_NEAR(trace, 1, 1e-14) << element.get_name();
    }
  } // namespace

  TEST(Cubature, MassMatrixIsDiagonalAndPositive)
  {
    for (unsigned int degree = 1; degree <= 12; ++degree)
      check_diagonal_mass(FE_SimplexCubature<2>(degree));
    for (unsigned int degree = 1; degree <= 4; ++degree)
      check_diagonal_mass(FE_SimplexCubature<3>(degree));
  }

  TEST(Cubature, DescribesItself)
  {
    const FE_SimplexCubature<2> element(9);
    EXPECT_EQ(element.clone()->get_name(), "FE_SimplexCubature<2>(9)");
    EXPECT_EQ(element.degree, 9U);
    EXPECT_EQ(element.get_full_degree(), 12U);
    EXPECT_FALSE(element.lumping_integrates_stiffness());
    EXPECT_REFUSAL(FE_SimplexCubature<3>(5), "degrees 1 to 4");
  }
} // namespace fe_tests
