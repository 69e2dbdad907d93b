#ifndef CURVEX_GEOMETRY_REPAIR_H
#define CURVEX_GEOMETRY_REPAIR_H

#include <geometry/curved_cell.h>

#include <set>

namespace curvex::internal
{
  /**
   * Improves the owned cells @p poor_cells by untangle_patch(), on ever wider patches around them,
   * and returns how many cells of all ranks have gained. Collective.
   *
   * Each connected patch is worked on whole by one rank, with its cells in the order of their
   * coordinates, so the result does not depend on the partition. It is kept only if examine_cell()
   * finds it better.
   */
  template <int dim>
  dealii::types::global_cell_index repair_cells(const dealii::Triangulation<dim> &triangulation,
                                                ElementFamily family, unsigned int degree,
                                                const std::set<unsigned int> &poor_cells,
                                                CurvedNodes<dim> &nodes);
} // namespace curvex::internal

#endif
