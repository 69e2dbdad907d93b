#ifndef CURVEX_GEOMETRY_INVERSE_MAP_H
#define CURVEX_GEOMETRY_INVERSE_MAP_H

#include <geometry/curved_cell.h>

#include <optional>

namespace curvex::internal
{
  /**
   * The reference point that the map with these @p nodes takes to @p point, by damped Newton steps
   * from the nearest node. It may lie outside the reference cell. Nothing if the steps fail.
   */
  template <int dim>
  std::optional<dealii::Point<dim>> invert_map(const NodalBasis<dim> &basis,
                                               const Points<dim> &nodes,
                                               const dealii::Point<dim> &point)
  {
    using Vector = dealii::Tensor<1, dim>;
    Displacements<dim> offsets;
    for (const dealii::Point<dim> &node : nodes)
      offsets.push_back(node - point);
    const auto miss = [&](const dealii::Point<dim> &x)
    { return apply_matrix(basis.values({x}), offsets)[0]; };

    const auto nearest = std::min_element(offsets.begin(), offsets.end(),
                                          [](const Vector &a, const Vector &b)
                                          { return a.norm_square() < b.norm_square(); });
    dealii::Point<dim> x = basis.nodes[nearest - offsets.begin()];
    Vector residual = *nearest;
    for (unsigned int iteration = 0; iteration < 40; ++iteration)
    {
      const Displacements<dim> rows = apply_matrix(basis.gradients({x}), offsets);
      dealii::Tensor<2, dim> derivatives;
      for (unsigned int d = 0; d < dim; ++d)
        derivatives[d] = rows[d];
      if (!(determinant(derivatives) > 0))
        break;
      Vector step = residual * invert(derivatives);
      if (step.norm() < 1e-9)
        return x - step;
      const double before = residual.norm();
      for (unsigned int cut = 0; !((residual = miss(x - step)).norm() < before) && cut < 10; ++cut)
        step /= 2;
      if (!(residual.norm() < before))
        break;
      x -= step;
    }
    return std::nullopt;
  }
} // namespace curvex::internal

#endif
