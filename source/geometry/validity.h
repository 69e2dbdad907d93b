#ifndef CURVEX_GEOMETRY_VALIDITY_H
#define CURVEX_GEOMETRY_VALIDITY_H

#include <geometry/curved_cell.h>

namespace curvex::internal
{
  /** A determinant below this fraction of its cell's largest cannot be told from zero. */
  constexpr double vanishing_ratio = 1e-8;

  /** A cell with a lower ratio is poor, and worth repairing. */
  constexpr double poor_ratio = 0.05;

  /** What is known of a cell's map. */
  struct Validity
  {
    /** A lower bound on the least Jacobian determinant, over the largest in absolute value. */
    double ratio = 1;
    /** Whether the boundary meets itself. Not examined unless the determinant is positive. */
    bool crosses = false;

    bool is_valid() const { return ratio > vanishing_ratio && !crosses; }

    bool is_poor() const { return ratio < poor_ratio || crosses; }
  };

  /**
   * Examines the map with the given nodes, for a basis from nodal_basis(). A map with a positive
   * Jacobian determinant is one-to-one if it is so on the boundary; the determinant alone does not
   * suffice (Korotov and Krizek).
   *
   * A nearly affine map is bounded by its distance from its mean, if that shows a ratio of
   * @p enough. Otherwise the determinant is expanded in Bernstein polynomials, and the cell is cut
   * where the extreme coefficients lie until both bounds are within 1% of values that the
   * determinant takes, or until the ratio is shown to be @p enough. Stopping early only ever lowers
   * a positive ratio.
   */
  template <int dim>
  Validity examine_cell(const NodalBasis<dim> &basis, const Points<dim> &nodes, double enough = 1);
} // namespace curvex::internal

#endif
