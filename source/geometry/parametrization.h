#ifndef CURVEX_GEOMETRY_PARAMETRIZATION_H
#define CURVEX_GEOMETRY_PARAMETRIZATION_H

#include <geometry/curved_cell.h>

namespace curvex::internal
{
  /**
   * Chooses, among the maps F onto one curved triangle, one under which smooth functions stay close
   * to polynomials of the element's degree. This is GeometrySettings::optimize.
   *
   * The candidates are the blend with two changes: a curved edge's parameter s becomes
   * s + s (1 - s) c(s) with a cubic c, and l0 l1 l2 q(l) is added with a quadratic vector q of the
   * barycentric coordinates l. The straight edges stay as they are, and so do the neighbours.
   *
   * Plane waves exp(i k.x) stand for the unknown solution, in two bands that an element of degree p
   * resolves well: |k| h = 0.2 p and 0.32 p for the longest edge h. Each exp(i k.F) is interpolated
   * at degree p + 1, and its orthonormal modes of that degree, which the element lacks, are
   * minimised by two steps of Marquardt's method. What is best at p = 10 serves higher degrees.
   *
   * A solution does not shrink with the cells, and a map fitted to waves much shorter than its own
   * does harm. So h counts as at least a seventh of the square root of the domain's area.
   */
  class ParametrizationTuner
  {
  public:
    /** Below this degree the blend loses little, and the change costs the smoothest solutions. */
    static constexpr unsigned int least_degree = 7;

    ParametrizationTuner(unsigned int degree, double area);

    /**
     * For a triangle whose parts are edges. Nothing if it has a mesh file's nodes, or unless
     * the modes can be halved, which under refinement they at last cannot. The result is not known
     * to be one-to-one.
     */
    std::optional<CurvedCell<2>> tune(const CurvedCell<2> &cell) const;

  private:
    class Fit;

    /** The p above. */
    unsigned int degree;
    /** The least h. */
    double least_length;
    /** The barycentric coordinates of the nodes of degree p + 1. */
    std::vector<Weights> nodes;
    /** The parameters of those inside an edge. */
    std::vector<double> edge_nodes;
    /** For the edge opposite each vertex: the blend, from its edge_nodes to all nodes. */
    std::array<dealii::FullMatrix<double>, 3> blends;
    /** From values at the nodes to the modes of degree p + 1. */
    dealii::FullMatrix<double> to_modes;
  };
} // namespace curvex::internal

#endif
