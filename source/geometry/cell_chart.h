#ifndef CURVEX_GEOMETRY_CELL_CHART_H
#define CURVEX_GEOMETRY_CELL_CHART_H

#include <deal.II/base/bounding_box.h>

#include <geometry/curved_cell.h>
#include <geometry/true_boundary.h>
#include <polynomials/node_families.h>

namespace curvex::internal
{
  /** The exact map of one curved cell, and its inverse. */
  template <int dim>
  class CellChart
  {
  public:
    /** @p correction is what the extension's energy adds at the nodes of @p basis. */
    CellChart(CurvedCell<dim> curved, Points<dim> given_vertices, const Extension<dim> &extension,
              const NodalBasis<dim> &basis, Displacements<dim> correction)
        : cell(std::move(curved)), given_vertices(std::move(given_vertices)), extension(&extension),
          basis(&basis), correction(std::move(correction)),
          seeds(&nodal_basis<dim>(ElementFamily::lagrange, 6, cell.shape()).nodes)
    {
      for (unsigned int d = 0; d < dim; ++d)
        to_affine[d] = cell.vertices[d + 1] - cell.vertices[0];
      to_affine = invert(to_affine);
      for (const dealii::Point<dim> &node : *seeds)
      {
        seed_images.push_back(push_forward(node));
        const std::array<double, dim + 1> weights = affine_weights(seed_images.back());
        for (unsigned int v = 0; v <= dim; ++v)
          least_weights[v] = std::min(least_weights[v], 1.5 * weights[v] - 0.02);
      }
      box = dealii::BoundingBox<dim>(seed_images);
      size = box.get_boundary_points().first.distance(box.get_boundary_points().second);
      box.extend(0.1 * size);
    }

    dealii::Point<dim> push_forward(const dealii::Point<dim> &x) const
    {
      const Weights weights = vertex_weights(cell.shape(), x);
      dealii::Point<dim> point = cell.base(weights) + cell.displacement(*extension, weights);
      if (!correction.empty())
        point += apply_matrix(basis->values({x}), correction)[0];
      return point;
    }

    /** False for most points outside the cell, at little cost. */
    bool may_contain(const dealii::Point<dim> &point) const
    {
      const std::array<double, dim + 1> weights = affine_weights(point);
      return box.point_inside(point) &&
             std::equal(weights.begin(), weights.end(), least_weights.begin(), std::greater<>());
    }

    /** Nothing for a point outside the cell. */
    std::optional<dealii::Point<dim>> pull_back(const dealii::Point<dim> &point) const
    {
      for (unsigned int v = 0; v < given_vertices.size(); ++v)
        if (point == given_vertices[v])
          return unit_vertex<dim>(cell.shape(), v);

      // Newton's method within the reference cell, outside which the map is not defined.
      const auto nearest =
          std::min_element(seed_images.begin(), seed_images.end(),
                           [&](const dealii::Point<dim> &a, const dealii::Point<dim> &b)
                           { return a.distance_square(point) < b.distance_square(point); });
      dealii::Point<dim> x = (*seeds)[nearest - seed_images.begin()];
      dealii::Tensor<1, dim> residual = *nearest - point;
      const double rounding = negligible_distance(point, size);
      for (unsigned int iteration = 0; iteration < 50 && residual.norm() > rounding; ++iteration)
      {
        const double before = residual.norm();
        dealii::Tensor<1, dim> step = newton_step(x, residual);
        for (unsigned int cut = 0; cut < 4 && !(residual.norm() < before); ++cut, step /= 3)
        {
          const dealii::Point<dim> trial = clamped(x - step);
          if (const dealii::Tensor<1, dim> miss = push_forward(trial) - point; miss.norm() < before)
            std::tie(x, residual) = std::pair(trial, miss);
        }
        if (!(residual.norm() < 0.95 * before))
          break;
      }
      if (residual.norm() <= 1e-10 * size + 100 * rounding)
        return x;
      return {};
    }

    dealii::BoundingBox<dim> box;

  private:
    /** The barycentric coordinates with respect to the first dim + 1 vertices. */
    std::array<double, dim + 1> affine_weights(const dealii::Point<dim> &point) const
    {
      const dealii::Tensor<1, dim> x = (point - cell.vertices[0]) * to_affine;
      std::array<double, dim + 1> weights = {{1}};
      for (unsigned int d = 0; d < dim; ++d)
        weights[0] -= weights[d + 1] = x[d];
      return weights;
    }

    dealii::Point<dim> clamped(dealii::Point<dim> x) const
    {
      double sum = 0;
      for (unsigned int d = 0; d < dim; ++d)
        sum += x[d] = std::clamp(x[d], 0., 1.);
      return cell.shape() == CellShape::simplex && sum > 1 ? x / sum : x;
    }

    /** By differences, a little inside the cell. Their error slows the iteration only. */
    dealii::Tensor<1, dim> newton_step(const dealii::Point<dim> &x,
                                       const dealii::Tensor<1, dim> &residual) const
    {
      constexpr double delta = 1e-6;
      dealii::Point<dim> inside = (1 - 8 * delta) * x;
      for (unsigned int d = 0; d < dim; ++d)
        inside[d] += 2 * delta;
      const dealii::Point<dim> image = push_forward(inside);
      dealii::Tensor<2, dim> derivatives;
      for (unsigned int d = 0; d < dim; ++d)
        derivatives[d] =
            (push_forward(inside + delta * dealii::Point<dim>::unit_vector(d)) - image) / delta;
      return std::abs(determinant(derivatives)) > 0 ? residual * invert(derivatives)
                                                    : dealii::Tensor<1, dim>();
    }

    CurvedCell<dim> cell;
    /** The triangulation's, which may be slightly off the shapes. */
    Points<dim> given_vertices;
    const Extension<dim> *extension;
    const NodalBasis<dim> *basis;
    Displacements<dim> correction;
    /** A lattice in the reference cell, from which Newton's method starts. */
    const Points<dim> *seeds;
    Points<dim> seed_images;
    dealii::Tensor<2, dim> to_affine;
    /** Generous lower bounds on affine_weights() within the curved cell. */
    std::array<double, dim + 1> least_weights{};
    double size;
  };
} // namespace curvex::internal

#endif
