// Poisson's equation on the unit disk, written as in deal.II's tutorial. The three lines marked
// "Curvex" take it from degree 2 on straight triangles to degree 6 on curved ones.

#include "disk.h"

#include <curvex/fe/fe_simplex_spectral.h>
#include <curvex/geometry/mapping_curved.h>
#include <curvex/quadrature/simplex_rules.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/manifold_lib.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

#include <iostream>

int main()
{
  using namespace dealii;

  Triangulation<2> triangulation;
  make_disk(triangulation);
  // set_all_manifold_ids_on_boundary() crashes on triangles.
  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary())
      face->set_manifold_id(0);
  triangulation.set_manifold(0, SphericalManifold<2>());
  triangulation.refine_global(2);

  const curvex::FE_SimplexSpectral<2> element(6); // Curvex; was FE_SimplexP<2>(2)
  const curvex::MappingCurved<2> mapping(6);      // Curvex; was MappingFE<2>(FE_SimplexP<2>(1))
  const curvex::QSimplexExact<2> quadrature(14);  // Curvex; was QGaussSimplex<2>(3)

  DoFHandler<2> dofs(triangulation);
  dofs.distribute_dofs(element);
  AffineConstraints<double> constraints;
  DoFTools::make_zero_boundary_constraints(dofs, constraints);
  constraints.close();
  DynamicSparsityPattern couplings(dofs.n_dofs());
  DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
  SparsityPattern pattern;
  pattern.copy_from(couplings);
  SparseMatrix<double> matrix(pattern);
  Vector<double> solution(dofs.n_dofs());

  FEValues<2> values(mapping, element, quadrature,
                     update_values | update_gradients | update_quadrature_points |
                         update_JxW_values);
  std::vector<types::global_dof_index> indices(element.n_dofs_per_cell());
  for (const auto &cell : dofs.active_cell_iterators())
  {
    FullMatrix<double> cell_matrix(indices.size(), indices.size());
    Vector<double> cell_rhs(indices.size());
    values.reinit(cell);
    for (const unsigned int q : values.quadrature_point_indices())
      for (const unsigned int i : values.dof_indices())
      {
        const double r2 = values.quadrature_point(q).norm_square();
        cell_rhs(i) += 4 * (1 + r2) * std::exp(r2) * values.shape_value(i, q) * values.JxW(q);
        for (const unsigned int j : values.dof_indices())
          cell_matrix(i, j) += values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q);
      }
    cell->get_dof_indices(indices);
    constraints.distribute_local_to_global(cell_matrix, cell_rhs, indices, matrix, solution);
  }
  SparseDirectUMFPACK().solve(matrix, solution);

  const ScalarFunctionFromFunctionObject<2> exact(
      [](const Point<2> &x) { return std::exp(1.) - std::exp(x.norm_square()); });
  Vector<double> errors;
  VectorTools::integrate_difference(mapping, dofs, solution, exact, errors, quadrature,
                                    VectorTools::L2_norm);
  std::cout << dofs.n_dofs() << " DoFs; L2 error " << errors.l2_norm() << '\n';
  return errors.l2_norm() < 1e-7 ? 0 : 1;
}
