#ifndef CURVEX_QUADRATURE_SIMPLEX_RULES_H
#define CURVEX_QUADRATURE_SIMPLEX_RULES_H

#include <deal.II/base/quadrature.h>

namespace curvex
{
  /**
   * Stroud's conical product of Gauss-Jacobi rules on the unit simplex: (degree/2 + 1)^dim
   * interior points with positive weights, exact at least to the given degree, not symmetric.
   */
  template <int dim>
  class QConical : public dealii::Quadrature<dim>
  {
  public:
    explicit QConical(int degree);
  };

  /** The smallest positive interior rule that Curvex has of at least the given degree. */
  template <int dim>
  class QSimplexExact : public dealii::Quadrature<dim>
  {
  public:
    explicit QSimplexExact(int degree);
  };
} // namespace curvex

#endif
