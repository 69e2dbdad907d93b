#ifndef CURVEX_GRID_TOUCHING_FACES_H
#define CURVEX_GRID_TOUCHING_FACES_H

#include <grid/half_faces.h>

namespace curvex::internal
{
  /** Two boundary faces that lie on each other: a slit, or a fault of the mesh. */
  template <int dim>
  struct Contact
  {
    std::array<HalfFace, 2> faces;
    /** A point of both. */
    dealii::Point<dim> place;
    /** Whether their vertices are at the same places, as on a slit with doubled nodes. */
    bool matches = false;
    /** A vertex of the first face that lies in the second, off its corners; or no_index. */
    unsigned int hanging_vertex = no_index;
  };

  /**
   * The pairs among these straight faces in which one holds the other's centre, to 1e-4 of the
   * height of the thinner cell. Takes about n log n steps for n faces.
   */
  template <int dim>
  std::vector<Contact<dim>> find_contacts(const MeshPiece<dim> &piece,
                                          const std::vector<HalfFace> &boundary);
} // namespace curvex::internal

#endif
