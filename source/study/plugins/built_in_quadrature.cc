#include <curvex/quadrature/catalogue.h>
#include <curvex/study/plugins.h>

namespace curvex::Plugins
{
  namespace
  {
    /** The core library's family of the same name. */
    template <int dim>
    class CatalogueFamily : public QuadratureFamily<dim>
    {
    public:
      dealii::Quadrature<dim> create(const unsigned int degree) const override
      {
        return QNamed<dim>(this->name, degree);
      }

      unsigned int default_degree(const unsigned int usual) const override
      {
        const RuleFamily family = find_rule_family(this->name, dim);
        return family.is_single_rule ? family.max_degree : usual;
      }

      std::optional<unsigned int> proven_degree(const unsigned int degree) const override
      {
        return make_rule(this->name, dim, degree).degree;
      }
    };

    /** The single rules are rows of the catalogue's tables, so a loop does the macro's work. */
    template <int dim>
    bool register_single_rules()
    {
      for (const RuleFamily &family : rule_families(dim))
        if (family.is_single_rule)
        {
          const std::string help = "One rule of degree " + std::to_string(family.max_degree) +
                                   " (" + family.description + ").";
          internal::register_plugin<CatalogueFamily<dim>>(CURVEX_PLUGIN_MARK CURVEX_BUILD,
                                                          family.name.c_str(), help.c_str());
        }
      return true;
    }
  } // namespace

  CURVEX_REGISTER_PLUGIN("default", "The smallest positive interior rule that Curvex has.",
                         CatalogueFamily<1>, CatalogueFamily<2>, CatalogueFamily<3>);
  CURVEX_REGISTER_PLUGIN("symmetric", "Fully symmetric, positive and interior.", CatalogueFamily<1>,
                         CatalogueFamily<2>, CatalogueFamily<3>);
  CURVEX_REGISTER_PLUGIN("conical", "Products of Gauss-Jacobi rules.", CatalogueFamily<1>,
                         CatalogueFamily<2>, CatalogueFamily<3>);
  CURVEX_REGISTER_PLUGIN("grundmann-moeller", "Fully symmetric, with negative weights.",
                         CatalogueFamily<1>, CatalogueFamily<2>, CatalogueFamily<3>);
  CURVEX_REGISTER_PLUGIN("strict", "Of the degree asked for and no higher.", CatalogueFamily<1>,
                         CatalogueFamily<2>, CatalogueFamily<3>);
  CURVEX_REGISTER_PLUGIN("gauss", "On a line: n interior points, of degree 2n - 1.",
                         CatalogueFamily<1>);
  CURVEX_REGISTER_PLUGIN("radau", "On a line: n points with the left end, of degree 2n - 2.",
                         CatalogueFamily<1>);
  CURVEX_REGISTER_PLUGIN("lobatto", "On a line: n points with both ends, of degree 2n - 3.",
                         CatalogueFamily<1>);

  [[maybe_unused]] static const bool single_rules_are_registered =
      register_single_rules<1>() && register_single_rules<2>() && register_single_rules<3>();
} // namespace curvex::Plugins
