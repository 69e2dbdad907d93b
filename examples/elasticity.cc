// A clamped disk that spins, in plane strain: Curvex's element inside a dealii::FESystem. Under the
// body force x, the displacement is x (1 - r^2) / (8 (lambda + 2 mu)).

#include "disk.h"

#include <curvex/fe/fe_simplex_spectral.h>
#include <curvex/geometry/level_set.h>
#include <curvex/geometry/mapping_curved.h>
#include <curvex/quadrature/simplex_rules.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

#include <iostream>

int main()
{
  using namespace dealii;
  constexpr double lambda = 2, mu = 1;
  constexpr unsigned int degree = 10;

  // The boundary with id 0 is the zero of r^2 - 1.
  Triangulation<2> triangulation;
  make_disk(triangulation);
  const auto circle = std::make_shared<curvex::LevelSet<2>>(
      [](const Point<2> &x) { return std::pair(x.norm_square() - 1, Tensor<1, 2>(2 * x)); });
  const curvex::MappingCurved<2> mapping(
      curvex::MeshGeometry<2>(triangulation, degree, {{0, circle}}));

  const FESystem<2> element(curvex::FE_SimplexSpectral<2>(degree), 2);
  const curvex::QSimplexExact<2> quadrature(2 * degree + 2);
  DoFHandler<2> dofs(triangulation);
  dofs.distribute_dofs(element);

  // So few unknowns need no sparse matrix. Those on the boundary get a row of the identity.
  const IndexSet clamped = DoFTools::extract_boundary_dofs(dofs);
  FullMatrix<double> matrix(dofs.n_dofs(), dofs.n_dofs());
  Vector<double> rhs(dofs.n_dofs()), solution(dofs.n_dofs());
  FEValues<2> values(mapping, element, quadrature,
                     update_values | update_gradients | update_quadrature_points |
                         update_JxW_values);
  const auto &u = values[FEValuesExtractors::Vector(0)];
  std::vector<types::global_dof_index> indices(element.n_dofs_per_cell());
  for (const auto &cell : dofs.active_cell_iterators())
  {
    values.reinit(cell);
    cell->get_dof_indices(indices);
    for (const unsigned int i : values.dof_indices())
      if (clamped.is_element(indices[i]))
        matrix(indices[i], indices[i]) = 1;
      else
        for (const unsigned int q : values.quadrature_point_indices())
        {
          rhs(indices[i]) += values.quadrature_point(q) * u.value(i, q) * values.JxW(q);
          for (const unsigned int j : values.dof_indices())
            matrix(indices[i], indices[j]) +=
                (lambda * u.divergence(i, q) * u.divergence(j, q) +
                 2 * mu * u.symmetric_gradient(i, q) * u.symmetric_gradient(j, q)) *
                values.JxW(q);
        }
  }
  matrix.gauss_jordan();
  matrix.vmult(solution, rhs);

  const auto component = [](const unsigned int d)
  {
    return [d](const Point<2> &x)
    { return x[d] * (1 - x.norm_square()) / (8 * (lambda + 2 * mu)); };
  };
  const FunctionFromFunctionObjects<2> exact(
      std::vector<std::function<double(const Point<2> &)>>{component(0), component(1)});
  Vector<double> errors;
  VectorTools::integrate_difference(mapping, dofs, solution, exact, errors, quadrature,
                                    VectorTools::L2_norm);
  std::cout << dofs.n_dofs() << " DoFs; L2 error " << errors.l2_norm() << '\n';
  return errors.l2_norm() < 1e-8 ? 0 : 1;
}
