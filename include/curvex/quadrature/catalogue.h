#ifndef CURVEX_QUADRATURE_CATALOGUE_H
#define CURVEX_QUADRATURE_CATALOGUE_H

#include <curvex/quadrature/rule.h>

namespace curvex
{
  /** A family of rules in one dimension. A named rule is a family with a single member. */
  struct RuleFamily
  {
    std::string name;
    std::string description;

    /** The family serves every degree from 0 to this one. */
    int max_degree;

    bool is_single_rule;
  };

  /** The families on the simplex of dimension @p dim, from 1 to RuleLimits::max_dim. */
  std::vector<RuleFamily> rule_families(int dim);

  /**
   * Letter case does not matter in @p name, and a blank or an underscore may stand for a hyphen.
   * Throws ExcInput, with the names to choose from, if this dimension has no such family.
   */
  RuleFamily find_rule_family(const std::string &name, int dim);

  /**
   * The family's smallest rule of at least the given degree. Throws ExcInput if it has none.
   *
   * The family "default" is that of QSimplexExact. The family "strict" gives the degree asked for
   * and no higher, for studies of what a degree achieves. Its rules have (degree + 1)/2 + 1 points
   * in each direction, interior and with positive weights, which is enough to keep the stiffness
   * matrix of P_p regular down to degree 2p - 3.
   */
  Rule make_rule(const std::string &family, int dim, int degree);

  /** A rule of the catalogue for deal.II, for dim = 1, 2, 3. */
  template <int dim>
  class QNamed : public dealii::Quadrature<dim>
  {
  public:
    /** As make_rule(). */
    QNamed(const std::string &family, int degree);

    /** A single rule such as "keast-24". Throws ExcInput for a family that needs a degree. */
    explicit QNamed(const std::string &name);
  };
} // namespace curvex

#endif
