#ifndef CURVEX_GEOMETRY_PARAMETRIC_CURVE_H
#define CURVEX_GEOMETRY_PARAMETRIC_CURVE_H

#include <curvex/geometry/boundary_shape.h>

#include <utility>
#include <vector>

namespace curvex
{
  /**
   * The plane curve x(t), first <= t <= last. If its ends meet it is closed, and an edge may span
   * the seam. The function is called within the range only.
   *
   * Nodes are placed by the parameter, so x(t) should be smooth along every edge; corners belong at
   * vertices. The search for a point's parameter starts from 2048 equal steps in t, which must
   * resolve the curve's bends. The curve must not cross itself.
   */
  class ParametricCurve : public BoundaryShape<2>
  {
  public:
    /** The point x(t) and the tangent dx/dt. */
    using Function = std::function<std::pair<dealii::Point<2>, dealii::Tensor<1, 2>>(double)>;

    /** Throws ExcInput if the range is empty, or the curve is a point or not finite. */
    ParametricCurve(Function function, double first, double last);

    dealii::Point<2> project(const dealii::Point<2> &point) const override;

    dealii::Tensor<1, 2> normal(const dealii::Point<2> &point) const override;

    /** Linear in the parameter; on a closed curve, the shorter way round. */
    Arc<2> arc(const dealii::Point<2> &a, const dealii::Point<2> &b) const override;

  private:
    /** The parameter of the closest point. */
    double parameter(const dealii::Point<2> &point) const;

    /** The same among the points of one step. */
    double parameter_in_step(const dealii::Point<2> &point, unsigned int step) const;

    double parameter_of_sample(unsigned int sample) const;

    /** Roughly the length of the curve from its start to @p t. */
    double length_to(double t) const;

    Function function;
    double first;
    double last;
    bool closed;
    std::vector<dealii::Point<2>> samples;
    std::vector<double> lengths;
  };
} // namespace curvex

#endif
