// One of Curvex's manifolds under deal.II's own refinement, element and mapping. The area of the
// disk converges with order 4.

#include "disk.h"

#include <curvex/geometry/manifolds.h>
#include <curvex/geometry/parametric_curve.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_fe.h>

#include <iostream>

int main()
{
  using namespace dealii;

  Triangulation<2> triangulation;
  make_disk(triangulation);
  const auto circle = std::make_shared<curvex::ParametricCurve>(
      [](const double t)
      {
        return std::pair(Point<2>(std::cos(t), std::sin(t)),
                         Tensor<1, 2>({-std::sin(t), std::cos(t)}));
      },
      0., 2 * numbers::PI);
  curvex::TransfiniteManifold<2>(triangulation, {{0, circle}}).attach_to(triangulation);

  const FE_SimplexP<2> element(2);
  const MappingFE<2> mapping(element);
  double error = 0, order = 0;
  for (unsigned int level = 1; level <= 3; ++level)
  {
    triangulation.refine_global();
    FEValues<2> values(mapping, element, QGaussSimplex<2>(2), update_JxW_values);
    double area = 0;
    for (const auto &cell : triangulation.active_cell_iterators())
    {
      values.reinit(cell);
      for (const double weight : values.get_JxW_values())
        area += weight;
    }
    order = std::log2(error / std::abs(area - numbers::PI));
    error = std::abs(area - numbers::PI);
    std::cout << triangulation.n_active_cells() << " cells; error of the area " << error << '\n';
  }
  return order > 3.9 ? 0 : 1;
}
