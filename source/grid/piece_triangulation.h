#ifndef CURVEX_GRID_PIECE_TRIANGULATION_H
#define CURVEX_GRID_PIECE_TRIANGULATION_H

#include <deal.II/distributed/tria_base.h>

#include <grid/mesh_piece.h>

namespace curvex::internal
{
  /** Puts the cells of @p rank first, along Morton's space-filling curve, and then the ghosts. */
  template <int dim>
  void sort_along_curve(MeshPiece<dim> &piece, unsigned int rank);

  /** Collective. A fully distributed triangulation whose active cell i is the piece's cell i. */
  template <int dim>
  std::unique_ptr<dealii::parallel::TriangulationBase<dim>> triangulation_of(MeshPiece<dim> piece,
                                                                             MPI_Comm communicator);
} // namespace curvex::internal

#endif
