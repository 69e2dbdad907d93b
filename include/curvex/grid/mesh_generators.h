#ifndef CURVEX_GRID_MESH_GENERATORS_H
#define CURVEX_GRID_MESH_GENERATORS_H

#include <curvex/grid/mesh_description.h>

/**
 * The built-in meshes. Each has one material, `domain` (1). All but the star are made rank by rank,
 * and only when a Mesh asks for them.
 */
namespace curvex::MeshGenerators
{
  /** How the boxes of a square are cut in two. */
  enum class Diagonals
  {
    /** All from lower left to upper right. */
    parallel,
    /** Like a chessboard, starting as `parallel` in the lower left box. */
    alternating
  };

  /**
   * [0, length_x] x [0, length_y] in subdivisions^2 boxes of two triangles each. The boundaries
   * are `left` (1), `right` (2), `bottom` (3) and `top` (4).
   */
  MeshDescription square(MPI_Comm communicator, unsigned int subdivisions,
                         Diagonals diagonals = Diagonals::parallel, double length_x = 1,
                         double length_y = 1);

  /**
   * The unit cube in subdivisions^3 boxes, each cut into the six tetrahedra round its diagonal
   * (1, 1, 1). The boundaries are `left` (1) and `right` (2) in x, `front` (3) and `back` (4) in y,
   * and `bottom` (5) and `top` (6) in z.
   */
  MeshDescription cube(MPI_Comm communicator, unsigned int subdivisions);

  /**
   * The inside of x = cos t (1 + 0.3 cos 7t), y = sin t (1 + 0.2 cos 7t), triangulated by Gmsh from
   * boundary nodes at equal steps of t. The boundary is `boundary` (1), and has that curve as its
   * shape. Pasquetti and Rapetti's mesh has 50 boundary nodes and 174 cells.
   */
  MeshDescription star(MPI_Comm communicator, unsigned int boundary_nodes = 50);

  /** The cells of an annulus. */
  enum class AnnulusCells
  {
    triangles,
    /** Distributed by p4est. */
    quadrilaterals,
    /** Quadrilaterals, but triangles in the layer at the inner circle. */
    triangles_at_inner_circle,
    /** Quadrilaterals, but triangles in the layer at the outer circle. */
    triangles_at_outer_circle
  };

  /**
   * The ring between the radii @p inner_radius and @p inner_radius + @p thickness about the origin,
   * in equal sectors and layers, as in Zenisek, Appl. Math. 41 (1996). The first vertex is on the
   * positive x axis. The boundaries are `inner` (1) and `outer` (2), with the circles as shapes.
   *
   * A refinement doubles the sectors and the layers, so that all vertices stay on circles: moving
   * only those of the boundary would turn thin cells inside out.
   */
  MeshDescription annulus(MPI_Comm communicator, unsigned int sectors, unsigned int layers,
                          double inner_radius, double thickness,
                          AnnulusCells cells = AnnulusCells::triangles);
} // namespace curvex::MeshGenerators

#endif
