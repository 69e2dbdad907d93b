// A mapping: how the displacement of a curved face is carried into its cell.

#include <curvex/study/plugins.h>

#include <numeric>

namespace
{
  template <int dim>
  class RadialExtension : public curvex::Extension<dim>
  {
  public:
    explicit RadialExtension(const double exponent) : exponent(exponent) {}

    dealii::Tensor<1, dim> extend(const typename curvex::Extension<dim>::Displacement &displacement,
                                  const std::vector<double> &lambda) const override
    {
      const double nearness = std::accumulate(lambda.begin(), lambda.end(), 0.);
      std::vector<double> on_face = lambda;
      for (double &coordinate : on_face)
        coordinate /= nearness;
      return std::pow(nearness, exponent) * displacement(on_face);
    }

  private:
    double exponent;
  };

  template <int dim>
  class RadialMapping : public curvex::Plugins::Mapping<dim>
  {
  public:
    static void declare_parameters(dealii::ParameterHandler &parameters)
    {
      parameters.declare_entry("Exponent", "2", dealii::Patterns::Double(1), "How fast it decays.");
    }

    void parse_parameters(dealii::ParameterHandler &parameters) override
    {
      exponent = parameters.get_double("Exponent");
    }

    std::shared_ptr<const curvex::Extension<dim>>
    create(const curvex::GeometrySettings &) const override
    {
      return std::make_shared<RadialExtension<dim>>(exponent);
    }

  private:
    double exponent = 2;
  };
} // namespace

CURVEX_REGISTER_PLUGIN("radial", "The displacement decays as a power towards the opposite vertex.",
                       RadialMapping<2>, RadialMapping<3>);
