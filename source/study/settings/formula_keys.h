#ifndef CURVEX_STUDY_SETTINGS_FORMULA_KEYS_H
#define CURVEX_STUDY_SETTINGS_FORMULA_KEYS_H

#include <study/formulas/evaluator.h>
#include <study/formulas/formula_parser.h>
#include <study/parameters/parameters.h>

namespace curvex::internal
{
  /** Declares `Definitions` and the keys of the function plugins. */
  void declare_formula_keys(Parameters &parameters);

  /** The value of a Keys::formula_in_degree(). */
  double value_at_degree(const std::string &formula, unsigned int p);

  /** The same for a key, whose value must be a whole number within the bounds. */
  int read_degree_formula(const Parameters &parameters, const std::string &path, unsigned int p,
                          int least, int greatest);

  /** Reads the formulas in keys, with the user's definitions and function plugins. */
  template <int dim>
  class FormulaKeys
  {
  public:
    /** The @p parameters must outlive this object. */
    explicit FormulaKeys(const Parameters &parameters);

    Expression expression(const std::string &path,
                          const Variables &allowed = coordinates(dim)) const;

    /** The formulas between semicolons. Within one, commas may part a row of @p row_length. */
    std::vector<Expression> expressions(const std::string &path,
                                        const Variables &allowed = coordinates(dim),
                                        unsigned int row_length = 1) const;

    /** A formula in the coordinates, whose faults at run time name the key and its line. */
    Field<dim> field(const std::string &path) const;

  private:
    const Parameters &parameters;
    FormulaParser parser;
  };
} // namespace curvex::internal

#endif
