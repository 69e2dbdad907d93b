#include <curvex/fe/fe_simplex_spectral.h>

#include <deal.II/base/function_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/matrix_tools.h>
#include <deal.II/numerics/vector_tools_boundary.h>

#include <fe/support.h>

namespace fe_tests
{
  namespace
  {
    /** The errors in L2 and H1 of a Poisson problem that deal.II's own functions assemble. */
    template <int dim>
    std::array<double, 2> poisson_errors(const FiniteElement<dim> &element,
                                         const unsigned int subdivisions)
    {
      Triangulation<dim> triangulation;
      make_shuffled_cube(triangulation, subdivisions, 0.);
      const Space<dim> space(triangulation, element);
      Point<dim> wave;
      for (unsigned int d = 0; d < dim; ++d)
        wave[d] = 3. - d;
      const Functions::FourierCosineFunction<dim> exact(wave);
      const ScalarFunctionFromFunctionObject<dim> source([&](const Point<dim> &x)
                                                         { return -exact.laplacian(x); });

      DynamicSparsityPattern couplings(space.dofs.n_dofs());
      DoFTools::make_sparsity_pattern(space.dofs, couplings);
      SparsityPattern pattern;
      pattern.copy_from(couplings);
      SparseMatrix<double> matrix(pattern);
      Vector<double> load(matrix.m()), u(matrix.m());
      MatrixCreator::create_laplace_matrix(linear_mapping<dim>(), space.dofs,
                                           QSimplexExact<dim>(2 * element.degree), matrix, source,
                                           load);
      std::map<types::global_dof_index, double> boundary_values;
      VectorTools::interpolate_boundary_values(linear_mapping<dim>(), space.dofs, 0, exact,
                                               boundary_values);
      MatrixTools::apply_boundary_values(boundary_values, matrix, u, load);

      SolverControl control(2000, 1e-13);
      PreconditionJacobi<SparseMatrix<double>> jacobi;
      jacobi.initialize(matrix);
      SolverCG<Vector<double>>(control).solve(matrix, u, load, jacobi);
      return {{space.error(u, exact), space.error(u, exact, VectorTools::H1_seminorm)}};
    }

    template <int dim>
    void check_orders(const FiniteElement<dim> &element, const unsigned int subdivisions)
    {
      const auto coarse = poisson_errors(element, subdivisions);
      const auto fine = poisson_errors(element, 2 * subdivisions);
      EXPECT_NEAR(std::log2(coarse[0] / fine[0]), element.degree + 1, 0.25) << element.get_name();
      EXPECT_NEAR(std::log2(coarse[1] / fine[1]), element.degree, 0.25) << element.get_name();
    }
  } // namespace

  TEST(Convergence, UnderMatrixCreatorOnTriangles)
  {
    for (unsigned int degree = 1; degree <= 6; ++degree)
      check_orders(FE_SimplexSpectral<2>(degree), degree < 3 ? 6 : 3);
  }

  TEST(Convergence, UnderMatrixCreatorOnTetrahedra)
  {
    check_orders(FE_SimplexSpectral<3>(3), 2);
#ifndef DEBUG
    check_orders(FE_SimplexSpectral<3>(4), 2);
#endif
  }
} // namespace fe_tests
