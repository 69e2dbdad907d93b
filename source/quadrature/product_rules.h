#ifndef CURVEX_QUADRATURE_PRODUCT_RULES_H
#define CURVEX_QUADRATURE_PRODUCT_RULES_H

#include <curvex/quadrature/rule.h>

namespace curvex::internal
{
  /** Rules with n points on [0, 1]. They differ in the last row of the Jacobi matrix alone. */
  enum class LineRule
  {
    /** Degree 2n - 1. */
    gauss,
    /** Degree 2n - 2, with the point 0. */
    radau,
    /** Degree 2n - 2, interior: it has three quarters of Radau's error at the next degree. */
    near_radau,
    /** Degree 2n - 3, with the points 0 and 1. For dim = 1 only. */
    lobatto,
    /**
     * Degree 2n - 3, interior: its error at the next degree is minus that of Gauss's n - 1 points
     * (Laurie, Math. Comp. 65, 1996).
     */
    anti_gauss
  };

  /** The least n for which a rule of this kind has the given degree. */
  unsigned int n_line_points(LineRule kind, unsigned int degree);

  /**
   * Collapses the cube onto the simplex, and takes in direction k = 0, ..., dim - 1 the rule of
   * this kind for the weight function (1 - x)^k. The product has the degree of its factors.
   */
  Rule conical_product(LineRule kind, unsigned int dim, unsigned int degree);
} // namespace curvex::internal

#endif
