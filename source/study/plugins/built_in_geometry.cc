#include <curvex/geometry/level_set.h>
#include <curvex/study/plugins.h>

#include <base/text_file.h>

namespace curvex::Plugins
{
  namespace
  {
    template <int dim>
    class SphereShape : public Shape<dim>
    {
    public:
      static void declare_parameters(dealii::ParameterHandler &parameters)
      {
        parameters.declare_entry("Centre", "",
                                 dealii::Patterns::List(dealii::Patterns::Double(), 0, 3),
                                 "Its coordinates. Empty: the origin.");
        parameters.declare_entry("Radius", "1", dealii::Patterns::Double(0), "Its radius.");
      }

      void parse_parameters(dealii::ParameterHandler &parameters) override
      {
        const std::vector<std::string> typed = internal::split(parameters.get("Centre"), ',');
        AssertThrow(typed.empty() || typed.size() == dim,
                    ExcInput("The Centre needs ", dim, " coordinates, not ", typed.size(), "."));
        for (unsigned int d = 0; d < typed.size(); ++d)
          centre[d] = dealii::Utilities::string_to_double(typed[d]);
        radius = parameters.get_double("Radius");
        AssertThrow(radius > 0, ExcInput("The Radius must be positive."));
      }

      std::shared_ptr<const BoundaryShape<dim>> create() const override
      {
        return std::make_shared<LevelSet<dim>>(
            [centre = centre, radius = radius](const dealii::Point<dim> &x)
            { return std::pair(x.distance(centre) - radius, (x - centre) / x.distance(centre)); });
      }

    private:
      dealii::Point<dim> centre;
      double radius = 1;
    };

    /** The core library's mapping of the same name. */
    template <int dim>
    class CoreMapping : public Mapping<dim>
    {
    public:
      std::shared_ptr<const Extension<dim>> create(const GeometrySettings &settings) const override
      {
        return make_extension<dim>(settings);
      }
    };

    template <int dim>
    class ElasticMapping : public CoreMapping<dim>
    {
    public:
      bool uses_poisson_ratio() const override { return true; }
    };
  } // namespace

  CURVEX_REGISTER_PLUGIN("sphere", "A sphere; in 2D, a circle.", SphereShape<2>, SphereShape<3>);

  CURVEX_REGISTER_PLUGIN("blended",
                         "A blend that is as smooth as the boundary, and keeps every order.",
                         CoreMapping<2>, CoreMapping<3>);
  CURVEX_REGISTER_PLUGIN("polygon", "Straight cells.", CoreMapping<2>, CoreMapping<3>);
  CURVEX_REGISTER_PLUGIN("bending", "Stretches each ray from the opposite vertex.", CoreMapping<2>,
                         CoreMapping<3>);
  CURVEX_REGISTER_PLUGIN("transfinite",
                         "Transfinite interpolation along parallels to the straight sides.",
                         CoreMapping<2>, CoreMapping<3>);
  CURVEX_REGISTER_PLUGIN("harmonic", "Solves Laplace's equation for the displacement in each cell.",
                         CoreMapping<2>, CoreMapping<3>);
  CURVEX_REGISTER_PLUGIN("elasticity",
                         "Deforms each cell as a linear elastic body with the given Poisson ratio.",
                         ElasticMapping<2>, ElasticMapping<3>);
} // namespace curvex::Plugins
