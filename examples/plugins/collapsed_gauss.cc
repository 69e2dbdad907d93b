// A quadrature family.

#include <curvex/study/plugins.h>

#include <deal.II/base/quadrature_lib.h>

namespace
{
  class CollapsedGauss : public curvex::Plugins::QuadratureFamily<2>
  {
  public:
    dealii::Quadrature<2> create(const unsigned int degree) const override
    {
      // The Jacobian of (u, v) -> (u, (1 - u) v) adds one to the degree in u.
      const dealii::QGauss<2> square((degree + 3) / 2);
      std::vector<dealii::Point<2>> points = square.get_points();
      std::vector<double> weights = square.get_weights();
      for (unsigned int q = 0; q < square.size(); ++q)
      {
        weights[q] *= 1 - points[q][0];
        points[q][1] *= 1 - points[q][0];
      }
      return {points, weights};
    }
  };
} // namespace

CURVEX_REGISTER_PLUGIN("collapsed gauss", "The square's Gauss rule, collapsed onto the triangle.",
                       CollapsedGauss);
