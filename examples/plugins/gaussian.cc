// A function for use in formulas: as a coefficient or, with its derivatives, an exact solution.

#include <curvex/study/plugins.h>

namespace
{
  template <int dim>
  class Gaussian : public curvex::Plugins::Function<dim>
  {
  public:
    static void declare_parameters(dealii::ParameterHandler &parameters)
    {
      parameters.declare_entry("Decay", "1", dealii::Patterns::Double(0), "The factor k.");
    }

    void parse_parameters(dealii::ParameterHandler &parameters) override
    {
      k = parameters.get_double("Decay");
    }

    double value(const dealii::Point<dim> &x) const override { return std::exp(-k * x.square()); }

    dealii::Tensor<1, dim> gradient(const dealii::Point<dim> &x) const override
    {
      return -2 * k * value(x) * x;
    }

    dealii::Tensor<2, dim> hessian(const dealii::Point<dim> &x) const override
    {
      dealii::Tensor<2, dim> result;
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = 0; j < dim; ++j)
          result[i][j] = 4 * k * k * x[i] * x[j] - (i == j ? 2 * k : 0);
      return value(x) * result;
    }

  private:
    double k = 1;
  };
} // namespace

CURVEX_REGISTER_PLUGIN("gaussian", "exp(-k r^2).", Gaussian<2>, Gaussian<3>);
