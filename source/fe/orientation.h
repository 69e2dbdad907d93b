#ifndef CURVEX_FE_ORIENTATION_H
#define CURVEX_FE_ORIENTATION_H

#include <polynomials/nodal_basis.h>

namespace curvex::internal
{
  /**
   * Which node of the reference cell each degree of freedom of a mesh cell belongs to.
   *
   * deal.II numbers the degrees of freedom of a shared line or face alike from all its cells,
   * however they are turned. The k-th one is therefore defined from the entity's vertices, sorted
   * by their coordinates, on which all cells and all ranks agree.
   */
  template <int dim>
  class Orientation
  {
  public:
    explicit Orientation(const NodalBasis<dim> &basis);

    /** A number below 64 that tells the lexicographic order of a cell's vertices. */
    static unsigned int vertex_order(const dealii::Point<dim> *vertices, unsigned int n_vertices);

    /** Entry i is the node of the cell's i-th degree of freedom. */
    const std::vector<unsigned int> &nodes_of_dofs(const unsigned int vertex_order) const
    {
      return table[vertex_order];
    }

  private:
    std::vector<std::vector<unsigned int>> table;
  };
} // namespace curvex::internal

#endif
