#ifndef CURVEX_QUADRATURE_SYMMETRIC_RULES_H
#define CURVEX_QUADRATURE_SYMMETRIC_RULES_H

#include <curvex/quadrature/rule.h>

#include <polynomials/orbits.h>

namespace curvex::internal
{
  /** A fully symmetric rule, with weights for the unit simplex. */
  struct SymmetricRule
  {
    std::string family;
    int degree;
    std::string source;
    std::vector<Orbit<double>> orbits;

    /** With all points of each orbit. */
    Rule expand() const;
  };

  /** The rules of the generated tables. Within a family they come by ascending degree. */
  const std::vector<SymmetricRule> &tabulated_rules(unsigned int dim);
} // namespace curvex::internal

#endif
