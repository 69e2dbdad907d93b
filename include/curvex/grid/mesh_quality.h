#ifndef CURVEX_GRID_MESH_QUALITY_H
#define CURVEX_GRID_MESH_QUALITY_H

#include <deal.II/grid/tria.h>

namespace curvex
{
  /** Extremes over the straight cells of a mesh, on all ranks together. */
  struct MeshQuality
  {
    /** In degrees: between edges in 2D, between faces in 3D. */
    double smallest_angle, largest_angle;
    double shortest_edge, longest_edge;
    /** The largest ratio of a cell's longest edge to its shortest. */
    double aspect_ratio;
    /** The least measure / diameter^dim. */
    double least_relative_measure;
    /** The area or volume of the whole mesh. */
    double measure;
  };

  /** Collective. */
  template <int dim>
  MeshQuality mesh_quality(const dealii::Triangulation<dim> &triangulation);
} // namespace curvex

#endif
