// The coarse mesh that the examples share.

#ifndef CURVEX_EXAMPLES_DISK_H
#define CURVEX_EXAMPLES_DISK_H

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>

/** Eight triangles round the origin, with their outer vertices on the unit circle. */
inline void make_disk(dealii::Triangulation<2> &triangulation)
{
  std::vector<dealii::Point<2>> vertices(1);
  std::vector<dealii::CellData<2>> cells(8, dealii::CellData<2>(3));
  for (unsigned int k = 0; k < 8; ++k)
  {
    vertices.emplace_back(std::cos(k * dealii::numbers::PI_4), std::sin(k * dealii::numbers::PI_4));
    cells[k].vertices = {0, 1 + k, 1 + (k + 1) % 8};
  }
  triangulation.create_triangulation(vertices, cells, dealii::SubCellData());
}

#endif
