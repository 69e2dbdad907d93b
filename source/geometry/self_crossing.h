#ifndef CURVEX_GEOMETRY_SELF_CROSSING_H
#define CURVEX_GEOMETRY_SELF_CROSSING_H

#include <geometry/curved_cell.h>

namespace curvex::internal
{
  /** A cell's boundary, cut into short segments or small triangles. */
  template <int dim>
  class BoundaryFacets
  {
  public:
    explicit BoundaryFacets(const NodalBasis<dim> &basis);

    /** Whether two facets without a common corner cross or touch, for the map with these nodes. */
    bool cross(const Points<dim> &nodes) const;

  private:
    /** From the nodes on the boundary to the facets' corners. */
    dealii::FullMatrix<double> interpolation;
    std::vector<std::array<unsigned int, dim>> facets;
  };
} // namespace curvex::internal

#endif
