#ifndef CURVEX_GEOMETRY_LEVEL_SET_H
#define CURVEX_GEOMETRY_LEVEL_SET_H

#include <curvex/geometry/boundary_shape.h>

#include <utility>

namespace curvex
{
  /**
   * The curve or surface f(x) = 0.
   *
   * The function need not be a distance, but near the shape it must be smooth and its gradient must
   * not vanish. Nodes are placed by closest-point projection, so the straight faces must be closer
   * to the shape than its radius of curvature. project() throws ExcInput if it finds no zero.
   */
  template <int dim>
  class LevelSet : public BoundaryShape<dim>
  {
  public:
    /** The value of f at a point, and its gradient. */
    using Function =
        std::function<std::pair<double, dealii::Tensor<1, dim>>(const dealii::Point<dim> &)>;

    explicit LevelSet(Function function);

    dealii::Point<dim> project(const dealii::Point<dim> &point) const override;

    dealii::Tensor<1, dim> normal(const dealii::Point<dim> &point) const override;

  private:
    Function function;
  };
} // namespace curvex

#endif
