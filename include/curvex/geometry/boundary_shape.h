#ifndef CURVEX_GEOMETRY_BOUNDARY_SHAPE_H
#define CURVEX_GEOMETRY_BOUNDARY_SHAPE_H

#include <deal.II/base/point.h>
#include <deal.II/base/types.h>

#include <functional>
#include <map>
#include <memory>

namespace curvex
{
  /** A curve over [0, 1]. */
  template <int dim>
  using Arc = std::function<dealii::Point<dim>(double)>;

  /** The true shape of a part of the boundary: a curve in 2D, a surface in 3D. */
  template <int dim>
  class BoundaryShape
  {
  public:
    virtual ~BoundaryShape() = default;

    /** The point of the shape closest to @p point, which lies near it. */
    virtual dealii::Point<dim> project(const dealii::Point<dim> &point) const = 0;

    /** A unit normal, of either sign, at a point of the shape. */
    virtual dealii::Tensor<1, dim> normal(const dealii::Point<dim> &point) const = 0;

    /**
     * A smooth curve on the shape from @p a to @p b, which lie on it to rounding; by default the
     * projection of their chord. It may refer to this object.
     */
    virtual Arc<dim> arc(const dealii::Point<dim> &a, const dealii::Point<dim> &b) const
    {
      return [this, a, b](const double s) { return project(a + s * (b - a)); };
    }
  };

  /** The shapes of a mesh. A boundary id that is not listed keeps the faces that it has. */
  template <int dim>
  using BoundaryShapes =
      std::map<dealii::types::boundary_id, std::shared_ptr<const BoundaryShape<dim>>>;
} // namespace curvex

#endif
