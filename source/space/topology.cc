#include <curvex/base/compatibility.h>
#include <curvex/base/exceptions.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <base/collective.h>
#include <fe/orientation.h>
#include <geometry/level_nodes.h>
#include <polynomials/node_families.h>
#include <space/axis.h>

#include <numeric>
#include <set>

namespace curvex::internal
{
  using namespace dealii;

  template <int dim>
  std::vector<unsigned int> Patch::nodes(const NodalBasis<dim> &basis) const
  {
    if (is_thin())
    {
      std::vector<unsigned int> result = nodes_on(basis, corners<dim>(basis.shape));
      std::sort(result.begin(), result.end());
      return result;
    }
    if (face >= 0)
      return basis.face_nodes(face);
    std::vector<unsigned int> all(basis.size());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  namespace
  {
    template <int dim>
    const MeshGeometry<dim> &usable_geometry(const MeshGeometry<dim> &geometry)
    {
      AssertThrow(Utilities::MPI::job_supports_mpi(),
                  ExcFailure("Curvex's solver needs MPI, also on one process. Begin main() with a "
                             "dealii::Utilities::MPI::MPI_InitFinalize."));
      AssertThrow(geometry.is_valid(), on_all_ranks(ExcInput(geometry.get_defect())));
      return geometry;
    }
  } // namespace

  template <int dim>
  Topology<dim>::Topology(const MeshGeometry<dim> &geometry, const PeriodicPairs &pairs)
      : geometry(usable_geometry(geometry)),
        communicator(communicator_of(geometry.get_triangulation())), periodic(geometry, pairs)
  {
    const Triangulation<dim> &triangulation = geometry.get_triangulation();
    first_entity[0] = 0;
    first_entity[1] = triangulation.n_vertices();
    first_entity[2] = first_entity[1] + triangulation.n_raw_lines();
    if constexpr (dim == 3)
      first_entity[3] = first_entity[2] + triangulation.n_raw_quads();

    collectively(communicator, [this] { sort_cells(); });
    add_thin_patches();
    find_owners();
    if (geometry.is_axisymmetric())
      find_axis(*this);

    unsigned int quadrilaterals = 0;
    for (const CellBlock &block : blocks)
      quadrilaterals |= block.shape == CellShape::quadrilateral;
    has_quadrilaterals = Utilities::MPI::max(quadrilaterals, communicator) != 0;
  }

  template <int dim>
  const NodalBasis<dim> &Topology<dim>::map_basis(const CellBlock &block) const
  {
    return block.curved
               ? nodal_basis<dim>(geometry.get_node_family(), geometry.get_degree(), block.shape)
               : nodal_basis<dim>(ElementFamily::spectral, 1, block.shape);
  }

  template <int dim>
  void Topology<dim>::append_entities(const Cell &cell, std::vector<unsigned int> &numbers) const
  {
    const unsigned int n_vertices = cell->n_vertices();
    std::array<unsigned int, 14> found{};
    unsigned int n = 0;
    for (unsigned int v = 0; v < n_vertices; ++v)
      found[n++] = cell->vertex_index(v);
    for (unsigned int l = 0; l < (dim == 2 ? n_vertices : 6); ++l)
      found[n++] = first_entity[1] + (dim == 2 ? cell->face_index(l) : cell->line_index(l));
    if constexpr (dim == 3)
      for (unsigned int f = 0; f < 4; ++f)
        found[n++] = first_entity[2] + cell->face_index(f);
    numbers.insert(numbers.end(), found.begin(), found.begin() + n);
  }

  template <int dim>
  void Topology<dim>::sort_cells()
  {
    const Triangulation<dim> &triangulation = geometry.get_triangulation();
    std::set<types::material_id> materials;
    for (const auto &cell : triangulation.active_cell_iterators())
      if (!cell->is_artificial())
        materials.insert(cell->material_id());

    std::map<std::tuple<CellShape, bool, types::material_id>, unsigned int> block_numbers;
    // By the block, face, boundary, neighbor and twin of a patch.
    std::map<
        std::tuple<unsigned int, int, types::boundary_id, types::material_id, types::boundary_id>,
        std::vector<unsigned int>>
        faces;
    constexpr types::boundary_id no_part = numbers::internal_face_boundary_id;
    const InteriorParts<dim> interior(triangulation);
    cell_places.assign(triangulation.n_active_cells(), {numbers::invalid_unsigned_int, 0});
    for (const auto &cell : triangulation.active_cell_iterators())
    {
      if (!cell->is_locally_owned())
        continue;
      const unsigned int n_vertices = cell->n_vertices(), index = cell->active_cell_index();
      AssertThrow(n_vertices <= 4, ExcInput("In 3D the solver takes tetrahedra only."));
      const CellShape shape = shape_of<dim>(n_vertices);
      const bool curved = geometry.nodes(index).size() > 0;
      const auto [entry, is_new] =
          block_numbers.try_emplace({shape, curved, cell->material_id()}, blocks.size());
      if (is_new)
        blocks.push_back(
            {shape, curved, cell->material_id(), dim == 2 ? 2 * n_vertices : 14, {}, {}, {}});
      CellBlock &block = blocks[entry->second];
      const unsigned int place = block.cells.size();
      // A block this large may well be the only one. Memory that is never written costs nothing.
      if (place == 1024 && blocks.size() <= 2)
        block.entities.reserve(std::size_t(triangulation.n_active_cells()) * block.n_entities);
      cell_places[index] = {entry->second, place};
      block.cells.push_back(index);
      append_entities(cell, block.entities);
      std::array<Point<dim>, 4> vertices;
      for (unsigned int v = 0; v < n_vertices; ++v)
        vertices[v] = triangulation.get_vertices()[block.entities[place * block.n_entities + v]];
      block.vertex_orders.push_back(Orientation<dim>::vertex_order(vertices.data(), n_vertices));

      for (unsigned int f = 0; f < n_vertices; ++f)
        if (cell->at_boundary(f))
          faces[{entry->second, f, cell->face(f)->boundary_id(), numbers::invalid_material_id,
                 no_part}]
              .push_back(place);
        else
        {
          AssertThrow(triangulation.n_levels() == 1 || !cell->face(f)->has_children(),
                      ExcInput("The mesh has hanging nodes. The solver needs a conforming mesh."));
          const types::material_id other =
              materials.size() > 1 ? cell->neighbor(f)->material_id() : block.material;
          const types::boundary_id id =
              interior.all().empty() ? no_part : interior.face_id(*cell, f);
          if (other != block.material)
            faces[{entry->second, f, no_part, other, id}].push_back(place);
          if (id != no_part)
            faces[{entry->second, f, id, other, no_part}].push_back(place);
        }
    }

    for (unsigned int b = 0; b < blocks.size(); ++b)
      patches.push_back({b, static_cast<unsigned int>(blocks[b].cells.size())});
    for (const auto &[key, places] : faces)
    {
      const auto [block, face, id, other, twin] = key;
      patches.push_back({block, static_cast<unsigned int>(places.size()), face, id, places, 0,
                         other, twin, is_interior_id(id) ? 0.5 : 1});
    }
  }

  template <int dim>
  void Topology<dim>::add_thin_patches()
  {
    std::map<std::tuple<unsigned int, types::boundary_id, unsigned int>, std::vector<unsigned int>>
        found;
    for (const InteriorPart &part : owned_thin_parts(geometry.get_triangulation()))
      found[{cell_places[part.cell].first, part.id, part.entity}].push_back(
          cell_places[part.cell].second);
    for (const auto &[key, places] : found)
    {
      const auto [block, id, entity] = key;
      Patch patch{block, static_cast<unsigned int>(places.size()), 0, id, places, entity};
      const std::vector<unsigned int> &ends = patch.corners<dim>(blocks[block].shape);
      const Entities &faces = entities<dim>(blocks[block].shape)[dim - 1];
      const auto has_ends = [&](const std::vector<unsigned int> &face)
      {
        return std::count(face.begin(), face.end(), ends.front()) > 0 &&
               std::count(face.begin(), face.end(), ends.back()) > 0;
      };
      patch.face = std::find_if(faces.begin(), faces.end(), has_ends) - faces.begin();
      patches.push_back(std::move(patch));
    }
  }

  template <int dim>
  void Topology<dim>::find_owners()
  {
    if (Utilities::MPI::n_mpi_processes(communicator) == 1)
      return;

    const Triangulation<dim> &triangulation = geometry.get_triangulation();
    const unsigned int rank = Utilities::MPI::this_mpi_process(communicator);
    std::vector<unsigned int> owners(first_entity[dim], rank), numbers;
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_ghost())
      {
        numbers.clear();
        append_entities(cell, numbers);
        for (const unsigned int entity : numbers)
          owners[entity] = std::min(owners[entity], cell->subdomain_id());
      }

    // An entity is named to its owner by one of our cells, which is a ghost there.
    constexpr unsigned int id_size = std::tuple_size_v<CellId::binary_type>;
    std::map<unsigned int, std::vector<unsigned int>> names;
    std::vector<bool> named(first_entity[dim]);
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        const auto [b, place] = cell_places[cell->active_cell_index()];
        for (unsigned int e = 0; e < blocks[b].n_entities; ++e)
        {
          const unsigned int entity = blocks[b].entities[place * blocks[b].n_entities + e];
          if (owners[entity] == rank || named[entity])
            continue;
          named[entity] = true;
          borrowed[owners[entity]].push_back(entity);
          std::vector<unsigned int> &list = names[owners[entity]];
          const CellId::binary_type id = cell->id().template to_binary<dim>();
          list.insert(list.end(), id.begin(), id.end());
          list.push_back(e);
        }
      }

    for (const auto &[borrower, list] : Utilities::MPI::some_to_some(communicator, names))
      for (std::size_t k = 0; k < list.size(); k += id_size + 1)
      {
        CellId::binary_type id;
        std::copy_n(&list[k], id_size, id.begin());
        numbers.clear();
        append_entities(triangulation.create_cell_iterator(CellId(id)), numbers);
        lent[borrower].push_back(numbers[list[k + id_size]]);
      }
  }

  template std::vector<unsigned int> Patch::nodes(const NodalBasis<2> &) const;
  template std::vector<unsigned int> Patch::nodes(const NodalBasis<3> &) const;
  template class Topology<2>;
  template class Topology<3>;
} // namespace curvex::internal
