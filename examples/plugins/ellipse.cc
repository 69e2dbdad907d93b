// A boundary shape.

#include <curvex/geometry/parametric_curve.h>
#include <curvex/study/plugins.h>

namespace
{
  class Ellipse : public curvex::Plugins::Shape<2>
  {
  public:
    static void declare_parameters(dealii::ParameterHandler &parameters)
    {
      parameters.declare_entry("Width", "2", dealii::Patterns::Double(0), "The extent in x.");
      parameters.declare_entry("Height", "2", dealii::Patterns::Double(0), "The extent in y.");
    }

    void parse_parameters(dealii::ParameterHandler &parameters) override
    {
      a = parameters.get_double("Width") / 2;
      b = parameters.get_double("Height") / 2;
      AssertThrow(a > 0 && b > 0, curvex::ExcInput("The Width and Height must be positive."));
    }

    std::shared_ptr<const curvex::BoundaryShape<2>> create() const override
    {
      const auto point_and_tangent = [a = a, b = b](const double t)
      {
        return std::pair(dealii::Point<2>(a * std::cos(t), b * std::sin(t)),
                         dealii::Tensor<1, 2>({-a * std::sin(t), b * std::cos(t)}));
      };
      return std::make_shared<curvex::ParametricCurve>(point_and_tangent, 0,
                                                       2 * dealii::numbers::PI);
    }

  private:
    double a = 1, b = 1;
  };
} // namespace

CURVEX_REGISTER_PLUGIN("ellipse", "An ellipse about the origin.", Ellipse);
