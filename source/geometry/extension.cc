#include <curvex/base/exceptions.h>
#include <curvex/geometry/extension.h>

#include <geometry/builtin_mappings.h>

#include <numeric>

namespace curvex
{
  using namespace dealii;

  namespace
  {
    double sum_of(const std::vector<double> &lambda)
    {
      return std::accumulate(lambda.begin(), lambda.end(), 0.);
    }

    template <int dim>
    class BendingExtension : public Extension<dim>
    {
    public:
      Tensor<1, dim> extend(const typename Extension<dim>::Displacement &d,
                            const std::vector<double> &lambda) const override
      {
        const double sum = sum_of(lambda);
        std::vector<double> mu = lambda;
        for (double &coordinate : mu)
          coordinate /= sum;
        return sum * d(mu);
      }
    };

    template <int dim>
    class TransfiniteExtension : public Extension<dim>
    {
    public:
      Tensor<1, dim> extend(const typename Extension<dim>::Displacement &d,
                            const std::vector<double> &lambda) const override
      {
        Tensor<1, dim> result;
        for (unsigned int i = 0; i < lambda.size(); ++i)
        {
          std::vector<double> mu = lambda;
          mu[i] += 1 - sum_of(lambda);
          result += lambda[i] * d(mu);
        }
        return result;
      }
    };

    /** The energy |grad d|^2 + dilation (div d)^2. */
    template <int dim>
    class EnergyExtension : public Extension<dim>
    {
    public:
      explicit EnergyExtension(const double dilation) : dilation(dilation) {}

      std::optional<Tensor<4, dim>> stiffness() const override
      {
        Tensor<4, dim> tensor;
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int j = 0; j < dim; ++j)
          {
            tensor[i][j][i][j] += 1;
            tensor[i][i][j][j] += dilation;
          }
        return tensor;
      }

    private:
      double dilation;
    };
  } // namespace

  template <int dim>
  Tensor<1, dim> Extension<dim>::extend(const Displacement &d,
                                        const std::vector<double> &lambda) const
  {
    const double share = (1 - sum_of(lambda)) / lambda.size();
    std::vector<double> mu = lambda;
    double factor = 1;
    for (unsigned int i = 0; i < mu.size(); ++i)
    {
      mu[i] += share;
      factor *= lambda[i] / mu[i];
    }
    return factor * d(mu);
  }

  const std::map<std::string, std::string> &internal::builtin_mappings()
  {
    static const std::map<std::string, std::string> descriptions = {
        {"polygon", "Straight cells."},
        {"blended", "A blend that is as smooth as the boundary, and keeps every order."},
        {"bending", "Stretches each ray from the opposite vertex."},
        {"transfinite", "Transfinite interpolation along parallels to the straight sides."},
        {"harmonic", "Solves Laplace's equation for the displacement in each cell."},
        {"elasticity", "Deforms each cell as a linear elastic body with the given Poisson ratio."}};
    return descriptions;
  }

  template <int dim>
  std::shared_ptr<const Extension<dim>> make_extension(const GeometrySettings &settings)
  {
    if (!std::holds_alternative<std::monostate>(settings.extension))
    {
      const auto *own = std::get_if<std::shared_ptr<const Extension<dim>>>(&settings.extension);
      AssertThrow(own != nullptr, ExcInput("The mesh is in ", dim, "D, but the Extension is not."));
      return *own;
    }

    const std::string &name = settings.mapping;
    if (name == "polygon")
      return nullptr;
    if (name == "blended")
      return std::make_shared<Extension<dim>>();
    if (name == "bending")
      return std::make_shared<BendingExtension<dim>>();
    if (name == "transfinite")
      return std::make_shared<TransfiniteExtension<dim>>();
    if (name == "harmonic")
      return std::make_shared<EnergyExtension<dim>>(0);

    std::string names;
    for (const auto &entry : internal::builtin_mappings())
      names += (names.empty() ? "" : ", ") + entry.first;
    AssertThrow(name == "elasticity",
                ExcInput("There is no mapping named '", name, "'. Choose from: ", names, "."));
    const double ratio = settings.poisson_ratio;
    AssertThrow(ratio > -1 && ratio < 0.5,
                ExcInput("A Poisson ratio must lie strictly between -1 and 0.5, which ", ratio,
                         " does not."));
    return std::make_shared<EnergyExtension<dim>>(1 / (1 - 2 * ratio));
  }

  template class Extension<2>;
  template class Extension<3>;
  template std::shared_ptr<const Extension<2>> make_extension<2>(const GeometrySettings &);
  template std::shared_ptr<const Extension<3>> make_extension<3>(const GeometrySettings &);
} // namespace curvex
