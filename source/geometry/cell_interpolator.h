#ifndef CURVEX_GEOMETRY_CELL_INTERPOLATOR_H
#define CURVEX_GEOMETRY_CELL_INTERPOLATOR_H

#include <geometry/curved_cell.h>

namespace curvex::internal
{
  /** Finds the nodes of curved cells, for one basis and one extension, which must outlive it. */
  template <int dim>
  class CellInterpolator
  {
  public:
    /** @p file_basis is that of all cells that have one. */
    CellInterpolator(const NodalBasis<dim> &basis, const Extension<dim> &extension,
                     const NodalBasis<dim> *file_basis = nullptr);

    Points<dim> nodes(const CurvedCell<dim> &cell) const;

    /** CurvedCell::displacement() at the nodes. */
    Displacements<dim> displacements(const CurvedCell<dim> &cell) const;

    /** Moves the free nodes to the least energy, if the extension has one. */
    void relax(const CurvedCell<dim> &cell, Displacements<dim> &displacements) const;

  private:
    /** A face in 3D, or the cell, on which the energy is minimised. */
    struct Region
    {
      std::vector<unsigned int> vertices;
      unsigned int dimension;
      std::vector<unsigned int> free_nodes;
      /**
       * Entry (i, j) of matrix a * dimension + b integrates the derivative of free function i along
       * the edge from vertex 0 to vertex a + 1, times that of function j along edge b.
       */
      std::vector<dealii::FullMatrix<double>> products;
    };

    void add_region(const std::vector<unsigned int> &vertices, unsigned int dimension);

    void relax(const Region &region, const Points<dim> &vertices,
               Displacements<dim> &displacements) const;

    const NodalBasis<dim> &basis;
    const Extension<dim> &extension;
    const std::optional<dealii::Tensor<4, dim>> stiffness;
    std::vector<Weights> node_weights;
    dealii::FullMatrix<double> from_file;
    std::vector<Region> regions;
  };
} // namespace curvex::internal

#endif
