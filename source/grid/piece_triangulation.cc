#include <curvex/grid/mesh.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/grid/tria_iterator.h>

#include <grid/piece_triangulation.h>

#include <algorithm>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /**
     * deal.II takes the owners and boundary ids from a description's cell_infos, which it copies
     * and sorts twice, at several times the cost of all else. This class leaves them out, and sets
     * the ids when deal.II has made the cells and is about to count the owned ones.
     */
    template <int dim>
    class PieceTriangulation : public parallel::fullydistributed::Triangulation<dim>
    {
    public:
      PieceTriangulation(MeshPiece<dim> piece, const MPI_Comm communicator)
          : parallel::fullydistributed::Triangulation<dim>(communicator)
      {
        piece.forget_curves();
        TriangulationDescription::Description<dim, dim> description;
        description.comm = this->get_communicator();
        description.settings = TriangulationDescription::default_setting;
        description.smoothing = Triangulation<dim>::none;
        description.cell_infos.resize(1);
        description.coarse_cell_vertices = std::move(piece.vertices);
        description.coarse_cells.reserve(piece.cells.size());
        for (const PieceCell &cell : piece.cells)
        {
          CellData<dim> &data = description.coarse_cells.emplace_back(cell.n_vertices);
          std::copy_n(cell.vertices.begin(), cell.n_vertices, data.vertices.begin());
          data.material_id = cell.material;
          description.coarse_cell_index_to_coarse_cell_id.push_back(cell.id);
        }
        pending = std::move(piece.cells);
        this->create_triangulation(description);
        std::vector<PieceCell>().swap(pending);
      }

    private:
      void update_number_cache() override
      {
        for (unsigned int c = 0; c < pending.size(); ++c)
        {
          const typename Triangulation<dim>::cell_iterator cell(this, 0, c);
          cell->set_subdomain_id(pending[c].owner);
          for (unsigned int f = 0; f < pending[c].n_vertices; ++f)
            if (pending[c].faces[f] != inner_face)
              cell->face(f)->set_boundary_id(pending[c].faces[f]);
            else if (cell->at_boundary(f))
              cell->face(f)->set_boundary_id(end_of_ghost_layer);
        }
        // The direct parent's version is private.
        // NOLINTNEXTLINE(bugprone-parent-virtual-call)
        parallel::TriangulationBase<dim>::update_number_cache();
        if (this->n_levels() == 0)
          return;

        types::coarse_cell_id n_ids = 0;
        for (const auto &cell : this->active_cell_iterators())
          if (cell->is_locally_owned())
            n_ids = std::max(n_ids, cell->id().get_coarse_cell_id() + 1);
        this->number_cache.number_of_global_coarse_cells =
            Utilities::MPI::max(n_ids, this->get_communicator());
      }

      std::vector<PieceCell> pending;
    };

    /** Interleaves the bits of the coordinates of a point of [0, 1]^dim. */
    template <int dim>
    std::uint64_t morton_key(const Tensor<1, dim> &x)
    {
      constexpr unsigned int n_bits = 62 / dim;
      std::uint64_t key = 0;
      for (unsigned int d = 0; d < dim; ++d)
      {
        const auto digits = static_cast<std::uint64_t>(x[d] * ((1U << n_bits) - 1));
        for (unsigned int bit = 0; bit < n_bits; ++bit)
          key |= (digits >> bit & 1) << (dim * bit + d);
      }
      return key;
    }
  } // namespace

  template <int dim>
  void sort_along_curve(MeshPiece<dim> &piece, const unsigned int rank)
  {
    if (piece.cells.empty())
      return;
    const BoundingBox<dim> box(piece.vertices);
    const auto &[low, high] = box.get_boundary_points();
    double size = 0;
    for (unsigned int d = 0; d < dim; ++d)
      size = std::max(size, high[d] - low[d]);

    std::vector<std::pair<std::uint64_t, unsigned int>> keys;
    keys.reserve(piece.cells.size());
    for (const PieceCell &cell : piece.cells)
      keys.emplace_back(std::uint64_t(cell.owner != rank) << 63 |
                            morton_key<dim>((piece.center(cell) - low) / size),
                        keys.size());
    std::sort(keys.begin(), keys.end());

    std::vector<unsigned int> order(keys.size());
    std::transform(keys.begin(), keys.end(), order.begin(), [](auto key) { return key.second; });
    piece = piece.subset(order);
  }

  template <int dim>
  std::unique_ptr<parallel::TriangulationBase<dim>> triangulation_of(MeshPiece<dim> piece,
                                                                     const MPI_Comm communicator)
  {
    // A triangulation needs a cell, and the cube that deal.II would put in suits no simplex
    // element.
    if (piece.cells.empty())
    {
      PieceCell &dummy = piece.cells.emplace_back();
      dummy.owner = numbers::artificial_subdomain_id;
      dummy.n_vertices = dim + 1;
      for (unsigned int v = 0; v <= dim; ++v)
      {
        dummy.vertices[v] = v;
        piece.vertices.push_back(unit_vertex<dim>(CellShape::simplex, v));
      }
    }
    return std::make_unique<PieceTriangulation<dim>>(std::move(piece), communicator);
  }

  template void sort_along_curve(MeshPiece<2> &, unsigned int);
  template void sort_along_curve(MeshPiece<3> &, unsigned int);
  template std::unique_ptr<parallel::TriangulationBase<2>> triangulation_of(MeshPiece<2>, MPI_Comm);
  template std::unique_ptr<parallel::TriangulationBase<3>> triangulation_of(MeshPiece<3>, MPI_Comm);
} // namespace curvex::internal
