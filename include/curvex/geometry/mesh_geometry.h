#ifndef CURVEX_GEOMETRY_MESH_GEOMETRY_H
#define CURVEX_GEOMETRY_MESH_GEOMETRY_H

#include <curvex/geometry/boundary_shape.h>
#include <curvex/polynomials/element_family.h>

#include <deal.II/base/array_view.h>
#include <deal.II/grid/tria.h>

#include <string>
#include <vector>

namespace curvex
{
  /** Where the nodes of a curved face go. */
  enum class BoundaryNodes
  {
    /** By the shape's own parameter, or by projection. */
    smooth,
    /** On the rays from the opposite vertex through the straight face's nodes. */
    ray
  };

  /** How cells are curved. */
  struct GeometrySettings
  {
    /** blended, bending, transfinite, harmonic or elasticity; polygon leaves all cells straight. */
    std::string mapping = "blended";
    BoundaryNodes boundary_nodes = BoundaryNodes::smooth;
    double poisson_ratio = 0.2;
    /** Whether to move the free nodes of poor or inverted cells. */
    bool repair = false;
    /** The nodes on which the cells' maps are interpolated. */
    ElementFamily nodes = ElementFamily::spectral;
  };

  /** The curved cells that a mesh file describes by high-order nodes. */
  template <int dim>
  struct CellNodes
  {
    unsigned int degree = 1;
    /** By active cell index, the images of the spectral element's nodes, in deal.II's order. */
    std::map<unsigned int, std::vector<dealii::Point<dim>>> cells;
  };

  /** The maps from the reference cell to the locally owned cells of a mesh. */
  template <int dim>
  class MeshGeometry
  {
  public:
    /** Collective. The triangulation must outlive this object and stay as it is. */
    MeshGeometry(const dealii::Triangulation<dim> &triangulation, unsigned int degree,
                 const BoundaryShapes<dim> &shapes = {}, const GeometrySettings &settings = {},
                 const CellNodes<dim> &file_nodes = {});

    const dealii::Triangulation<dim> &get_triangulation() const { return triangulation; }

    /** The degree of the maps: the one asked for, or the mesh file's if that is higher. */
    unsigned int get_degree() const { return degree; }

    ElementFamily get_node_family() const { return family; }

    /**
     * The images of the reference cell's nodes, in deal.II's order. Empty for a straight cell,
     * which its vertices describe.
     */
    dealii::ArrayView<const dealii::Point<dim>> nodes(unsigned int active_cell_index) const;

  private:
    const dealii::Triangulation<dim> &triangulation;
    unsigned int degree;
    ElementFamily family;
    CellNodes<dim> curved;
  };
} // namespace curvex

#endif
