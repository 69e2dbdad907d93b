#include <curvex/base/exceptions.h>
#include <curvex/geometry/mesh_geometry.h>

namespace curvex
{
  using namespace dealii;

  template <int dim>
  MeshGeometry<dim>::MeshGeometry(const Triangulation<dim> &triangulation, const unsigned int,
                                  const BoundaryShapes<dim> &shapes, const GeometrySettings &,
                                  const CellNodes<dim> &file_nodes)
      : triangulation(triangulation), degree(file_nodes.degree), family(ElementFamily::spectral),
        curved(file_nodes)
  {
    AssertThrow(shapes.empty(), ExcNotImplemented());
  }

  template <int dim>
  ArrayView<const Point<dim>> MeshGeometry<dim>::nodes(const unsigned int active_cell_index) const
  {
    const auto cell = curved.cells.find(active_cell_index);
    return cell == curved.cells.end() ? ArrayView<const Point<dim>>()
                                      : make_array_view(cell->second);
  }

  template class MeshGeometry<2>;
  template class MeshGeometry<3>;
} // namespace curvex
