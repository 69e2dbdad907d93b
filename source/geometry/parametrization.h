#ifndef CURVEX_GEOMETRY_PARAMETRIZATION_H
#define CURVEX_GEOMETRY_PARAMETRIZATION_H

#include <geometry/curved_cell.h>

namespace curvex::internal
{
  /** The mapping `optimized`: the blend, on cells that a ParametrizationTuner has prepared. */
  template <int dim>
  class OptimizedExtension : public Extension<dim>
  {
  };

  /**
   * Chooses, among the maps F onto one curved triangle, one under which smooth functions stay close
   * to polynomials of the element's degree p.
   *
   * Plane waves exp(i k.x) of all directions stand for the unknown solution, in two bands that the
   * element resolves well: |k| h = 0.18 p and 0.3 p for the longest edge h. The modes of degrees
   * p + 1 and p + 2 of exp(i k.F) are minimised, each band relative to its start, over the speed
   * along the curved edges and a displacement that vanishes on the boundary. The straight edges
   * stay as they are, and so do the neighbours.
   */
  class ParametrizationTuner
  {
  public:
    explicit ParametrizationTuner(unsigned int degree);

    /**
     * Nothing if the blend's modes are at most twice the straight cell's, as they come to be under
     * refinement; so the orders of convergence are those of the blend.
     */
    std::optional<CurvedCell<2>> tune(const CurvedCell<2> &cell) const;

  private:
    class Fit;

    unsigned int degree;
    Points<2> points;
    /** From values at the points to the modes. */
    dealii::FullMatrix<double> to_modes;
    /** Entry (q, j) is interior function j at point q. */
    dealii::FullMatrix<double> bubbles;
  };
} // namespace curvex::internal

#endif
