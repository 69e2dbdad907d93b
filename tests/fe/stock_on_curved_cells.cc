#include <curvex/fe/fe_simplex_spectral.h>
#include <curvex/geometry/mapping_curved.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/grid/manifold_lib.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/numerics/vector_tools_boundary.h>
#include <deal.II/numerics/vector_tools_point_value.h>
#include <deal.II/numerics/vector_tools_project.h>

#include <fe/support.h>

namespace fe_tests
{
  namespace
  {
    /** Under a mapping of the element's degree, the space holds the linear functions. */
    template <int dim>
    void check_stock_functions_on_curved_cells()
    {
      Triangulation<dim> triangulation;
      make_shuffled_cube(triangulation, 4 - dim);
      triangulation.set_all_manifold_ids(0);
      triangulation.set_manifold(0, SphericalManifold<dim>(-3 * Point<dim>::unit_vector(0)));
      const MappingCurved<dim> mapping(4);
      const Space<dim> space(triangulation, FE_SimplexSpectral<dim>(4));
      const DensePolynomial<dim> exact(1);
      const QSimplexExact<dim> rule(10);

      const Vector<double> u = space.interpolate(exact, mapping);
      ASSERT_GT(space.error(u, exact), 1e-4) << "The cells are not curved.";
      Vector<double> errors;
      VectorTools::integrate_difference(mapping, space.dofs, u, exact, errors, rule,
                                        VectorTools::H1_norm);
      EXPECT_LT(errors.l2_norm(), 1e-12);

      std::vector<Point<dim>> places(u.size());
      DoFTools::map_dofs_to_support_points(mapping, space.dofs, places);
      for (unsigned int i = 0; i < u.size(); ++i)
        ASSERT_NEAR(exact.value(places[i]), u[i], 1e-13);

      std::map<types::global_dof_index, double> boundary_values;
      VectorTools::interpolate_boundary_values(mapping, space.dofs, 0, exact, boundary_values);
      EXPECT_EQ(boundary_values.size(), dim == 2 ? 32U : 98U);
      for (const auto &[i, value] : boundary_values)
        ASSERT_NEAR(value, u[i], 1e-13);

      AffineConstraints<double> none;
      none.close();
      Vector<double> projection(u.size());
      VectorTools::project(mapping, space.dofs, none, rule, exact, projection, false,
                           QSimplexExact<dim - 1>(10));
      EXPECT_LT((projection -= u).linfty_norm(), 1e-8);

      for (const auto &cell : triangulation.active_cell_iterators())
        EXPECT_NEAR(VectorTools::point_value(mapping, space.dofs, u, cell->center()),
                    exact.value(cell->center()), 1e-10);
    }
  } // namespace

  TEST(Stock, FunctionsAreRightUnderMappingCurved)
  {
    check_stock_functions_on_curved_cells<2>();
    check_stock_functions_on_curved_cells<3>();
  }
} // namespace fe_tests
