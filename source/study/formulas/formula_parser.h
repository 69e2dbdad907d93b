#ifndef CURVEX_STUDY_FORMULAS_FORMULA_PARSER_H
#define CURVEX_STUDY_FORMULAS_FORMULA_PARSER_H

#include <study/formulas/expression.h>

#include <map>
#include <string>

namespace curvex::internal
{
  /**
   * Reads formulas, in muparser's grammar and any letter case, with `**` for `^` and Fortran's
   * exponents. docs/parameters.md lists the functions. A fault gives an ExcInput that quotes the
   * formula; the caller adds where it stands.
   */
  class FormulaParser
  {
  public:
    static constexpr std::size_t max_length = 10000;
    static constexpr int max_nesting = 200;
    static constexpr std::size_t max_names = 1000;

    FormulaParser();

    /** Gives later formulas a name to use. */
    void define(const std::string &name, Expression value);

    /** Takes `name = formula; name = formula; ...`. Each may use those before it. */
    void define_all(const std::string &definitions);

    /** The formula may depend on the @p allowed variables only. */
    Expression parse(const std::string &formula, const Variables &allowed) const;

    double parse_constant(const std::string &formula) const;

  private:
    std::map<std::string, Expression> names;
  };
} // namespace curvex::internal

#endif
