#include <curvex/base/exceptions.h>
#include <curvex/geometry/extension.h>

#include <geometry/parametrization.h>

#include <mutex>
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

    template <int dim>
    struct MappingRegistry
    {
      static MappingRegistry &instance()
      {
        static MappingRegistry registry;
        return registry;
      }

      MappingRegistry()
      {
        entries["polygon"] = {"Straight cells.", [](const GeometrySettings &) { return nullptr; }};
        entries["blended"] = {"A blend that is as smooth as the boundary, and keeps every order.",
                              [](const GeometrySettings &)
                              { return std::make_unique<Extension<dim>>(); }};
        entries["optimized"] = {
            "The blend, with each curved triangle reparametrised for accuracy at the element's "
            "degree. Slower to set up; other cells are blended.",
            [](const GeometrySettings &)
            { return std::make_unique<internal::OptimizedExtension<dim>>(); }};
        entries["bending"] = {"Stretches each ray from the opposite vertex.",
                              [](const GeometrySettings &)
                              { return std::make_unique<BendingExtension<dim>>(); }};
        entries["transfinite"] = {
            "Transfinite interpolation along parallels to the straight sides.",
            [](const GeometrySettings &) { return std::make_unique<TransfiniteExtension<dim>>(); }};
        entries["harmonic"] = {"Solves Laplace's equation for the displacement in each cell.",
                               [](const GeometrySettings &)
                               { return std::make_unique<EnergyExtension<dim>>(0); }};
        entries["elasticity"] = {
            "Deforms each cell as a linear elastic body with the given Poisson ratio.",
            [](const GeometrySettings &settings)
            {
              const double ratio = settings.poisson_ratio;
              AssertThrow(ratio > -1 && ratio < 0.5,
                          ExcInput("A Poisson ratio must lie strictly between -1 and 0.5, which ",
                                   ratio, " does not."));
              return std::make_unique<EnergyExtension<dim>>(1 / (1 - 2 * ratio));
            }};
      }

      std::mutex mutex;
      std::map<std::string, std::pair<std::string, ExtensionFactory<dim>>> entries;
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

  template <int dim>
  void register_mapping(const std::string &name, const std::string &description,
                        const ExtensionFactory<dim> &factory)
  {
    MappingRegistry<dim> &registry = MappingRegistry<dim>::instance();
    const std::lock_guard lock(registry.mutex);
    const bool is_new = registry.entries.try_emplace(name, description, factory).second;
    AssertThrow(is_new, ExcInput("There is a mapping named '", name, "' already. Rename yours."));
  }

  template <int dim>
  std::map<std::string, std::string> mapping_descriptions()
  {
    MappingRegistry<dim> &registry = MappingRegistry<dim>::instance();
    const std::lock_guard lock(registry.mutex);
    std::map<std::string, std::string> descriptions;
    for (const auto &[name, entry] : registry.entries)
      descriptions[name] = entry.first;
    return descriptions;
  }

  template <int dim>
  std::unique_ptr<Extension<dim>> make_extension(const GeometrySettings &settings)
  {
    MappingRegistry<dim> &registry = MappingRegistry<dim>::instance();
    std::unique_lock lock(registry.mutex);
    std::string names;
    for (const auto &entry : registry.entries)
      names += (names.empty() ? "" : ", ") + entry.first;
    const auto entry = registry.entries.find(settings.mapping);
    AssertThrow(
        entry != registry.entries.end(),
        ExcInput("There is no mapping named '", settings.mapping, "'. Choose from: ", names, "."));
    lock.unlock(); // A factory may build on another mapping.
    return entry->second.second(settings);
  }

  template class Extension<2>;
  template class Extension<3>;
  template void register_mapping<2>(const std::string &, const std::string &,
                                    const ExtensionFactory<2> &);
  template void register_mapping<3>(const std::string &, const std::string &,
                                    const ExtensionFactory<3> &);
  template std::map<std::string, std::string> mapping_descriptions<2>();
  template std::map<std::string, std::string> mapping_descriptions<3>();
  template std::unique_ptr<Extension<2>> make_extension<2>(const GeometrySettings &);
  template std::unique_ptr<Extension<3>> make_extension<3>(const GeometrySettings &);
} // namespace curvex
