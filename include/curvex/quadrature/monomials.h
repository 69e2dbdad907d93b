#ifndef CURVEX_QUADRATURE_MONOMIALS_H
#define CURVEX_QUADRATURE_MONOMIALS_H

#include <curvex/quadrature/rule.h>

#include <boost/multiprecision/cpp_int.hpp>

namespace curvex
{
  /**
   * The exact integral of x_1^a_1 ... x_d^a_d over the unit simplex of dimension d, the number of
   * @p exponents: a_1! ... a_d! / (d + a_1 + ... + a_d)!. Throws ExcInput if that last sum
   * exceeds 20000.
   */
  boost::multiprecision::cpp_rational monomial_integral(const std::vector<unsigned int> &exponents);

  /**
   * The integral of x_1^e over the unit simplex K_d of dimension d = @p dim, computed by a rule on
   * K_e, where e = rule.dim. Dimension and power can change places, since
   *
   *   d! (integral of x_1^e over K_d) = e! (integral of x_1^d over K_e)
   *
   * (Korotov and Křížek, Numerical integration on higher dimensional simplicial and curved finite
   * elements, 2022, equation 12). Throws ExcInput if the rule's degree is below d.
   */
  double power_integral_by_exchange(const Rule &rule, int dim);
} // namespace curvex

#endif
