#ifndef CURVEX_GRID_PLAIN_GMSH_CALLS_H
#define CURVEX_GRID_PLAIN_GMSH_CALLS_H

#include <grid/plain/raw_mesh.h>

/**
 * All that Curvex asks of Gmsh. It runs in a child process, because corrupt files can crash it or
 * keep it busy for ever, and because its state is global: a user's own Gmsh session, locale and
 * thread count stay as they are. Both functions throw ChildFailure.
 */
namespace curvex::internal
{
  /**
   * Reads an MSH file that is known not to be a script. In versions before 4 the elements carry
   * the physical tags, not the entities: @p tags_on_elements says so.
   */
  RawMesh read_with_gmsh(const std::string &path, bool tags_on_elements);

  /**
   * Triangulates a polygon without adding nodes on its sides. Cells and sides get the tag 1, and
   * no cell is meant to be larger than @p size.
   */
  RawMesh triangulate_with_gmsh(const std::vector<std::array<double, 2>> &corners, double size);
} // namespace curvex::internal

#endif
