#ifndef CURVEX_POLYNOMIALS_ELEMENT_FAMILY_H
#define CURVEX_POLYNOMIALS_ELEMENT_FAMILY_H

namespace curvex
{
  /** A choice of nodes and polynomial space on the simplex. */
  enum class ElementFamily
  {
    /** P_N on the recursive nodes of Isaac (2020), which are Gauss-Lobatto on the edges. */
    spectral,
    /** P_N on equispaced nodes. */
    lagrange,
    /** P_N on nodes that maximise the Vandermonde determinant, Gauss-Lobatto on the edges. */
    fekete,
    /** P_N and bubbles, on the points of a positive rule that makes the mass matrix diagonal. */
    cubature
  };
} // namespace curvex

#endif
