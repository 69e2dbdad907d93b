#ifndef CURVEX_POLYNOMIALS_NODE_TABLES_H
#define CURVEX_POLYNOMIALS_NODE_TABLES_H

#include <curvex/polynomials/element_family.h>

#include <polynomials/orbits.h>

namespace curvex::internal
{
  /**
   * The orbits that curvex-nodes computed: all of a cubature element, and those inside the triangle
   * of a Fekete set, which have no weights. Empty if there are none.
   */
  std::vector<Orbit<>> tabulated_orbits(ElementFamily family, unsigned int dim,
                                        unsigned int degree);

  /** The highest degree in the family's table; 0 if it has none in this dimension. */
  unsigned int highest_tabulated_degree(ElementFamily family, unsigned int dim);
} // namespace curvex::internal

#endif
