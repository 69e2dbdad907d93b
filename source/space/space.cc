#include <curvex/base/exceptions.h>

#include <base/collective.h>
#include <fe/orientation.h>
#include <polynomials/spare_degrees.h>
#include <space/constraints.h>
#include <space/periodic_dofs.h>

#include <optional>
#include <utility>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** Marks a table entry that holds a slot whose number its owner has yet to tell. */
    constexpr std::uint32_t pending = 1U << 31;

    /** The degrees of freedom inside a vertex, line or face have consecutive numbers. */
    template <int dim>
    struct EntityNumbers
    {
      EntityNumbers(const Topology<dim> &topology, const NodalBasis<dim> &basis)
          : first_entity(topology.first_entity), per_entity(basis.nodes_per_entity)
      {
        for (unsigned int d = 0; d < dim; ++d)
          if (per_entity[d] > 0)
          {
            n_dofs += std::size_t(first_entity[d + 1] - first_entity[d]) * per_entity[d];
            firsts.resize(first_entity[d + 1], numbers::invalid_unsigned_int);
          }
      }

      unsigned int count(const unsigned int entity) const
      {
        return per_entity[std::upper_bound(first_entity.begin(), first_entity.end(), entity) -
                          first_entity.begin() - 1];
      }

      const std::array<unsigned int, dim + 1> first_entity, per_entity;
      std::size_t n_dofs = 0;
      /** By entity, the first of its numbers. */
      std::vector<std::uint32_t> firsts;
    };

    /** Numbers what a block's cells mention first, from @p next on. */
    template <int dim>
    IndexTable number_block(const Topology<dim> &topology, const Patch &patch,
                            const NodalBasis<dim> &basis, std::vector<std::uint32_t> &firsts,
                            std::uint32_t &next)
    {
      const CellBlock &block = topology.blocks[patch.block];
      const unsigned int n = basis.size();
      const Orientation<dim> orientation(basis);
      std::vector<unsigned int> dof_of_node(64 * n);
      for (unsigned int order = 0; order < 64; ++order)
        for (unsigned int i = 0; i < orientation.nodes_of_dofs(order).size(); ++i)
          dof_of_node[order * n + orientation.nodes_of_dofs(order)[i]] = i;

      const unsigned int n_inner = basis.nodes_per_entity[dim];
      IndexTable table{n, patch.n_batches(), {}, {next}, n_inner, patch.size / n_lanes, {}};
      table.indices.resize(table.n_batches * n * n_lanes);
      // Each node's place is written, and kept if its entry is new.
      std::vector<std::uint16_t> places(n * n_lanes);
      for (std::size_t batch = 0; batch < table.n_batches; ++batch)
      {
        const unsigned int n_filled = patch.n_filled(batch), first = next;
        const unsigned char *const orders = &block.vertex_orders[batch * n_lanes];
        const unsigned int *members = &block.entities[batch * n_lanes * block.n_entities];
        std::uint32_t *const indices = &table.indices[batch * n * n_lanes];
        // Nothing in here branches on whether an entity is new, which no processor could predict.
        const auto number_entity =
            [&, stride = block.n_entities](const unsigned int node, const auto count)
        {
          std::uint32_t unused = next;
          for (unsigned int lane = 0; lane < n_filled; ++lane)
          {
            std::uint32_t &entry = firsts[members[lane * stride]];
            const std::uint32_t if_new = 0U - (entry == numbers::invalid_unsigned_int);
            const std::uint32_t start = entry &= unused | ~if_new;
            const unsigned int *const dofs = &dof_of_node[orders[lane] * n + node];
            for (unsigned int k = 0; k < count; ++k)
            {
              const unsigned int dof = count == 1 ? 0 : dofs[k] - node,
                                 place = (node + k) * n_lanes + lane;
              indices[place] = start + dof;
              places[unused - first + dof] = place;
            }
            unused += count & if_new;
          }
          next = unused;
        };
        for (unsigned int d = 0, node = 0; d < dim; ++d)
          for (std::size_t e = entities<dim>(block.shape)[d].size(); e > 0;
               --e, ++members, node += basis.nodes_per_entity[d])
            if (basis.nodes_per_entity[d] == 1)
              number_entity(node, std::integral_constant<unsigned int, 1>());
            else if (basis.nodes_per_entity[d] > 1)
              number_entity(node, basis.nodes_per_entity[d]);
        for (unsigned int node = n - n_inner; node < n; ++node)
          for (unsigned int place = node * n_lanes; place < node * n_lanes + n_filled; ++place)
          {
            places[next - first] = place;
            indices[place] = next++;
          }
        for (std::uint32_t *row = indices; row != indices + n * n_lanes && n_filled < n_lanes;
             row += n_lanes)
          std::fill(row + n_filled, row + n_lanes, row[n_filled - 1]);
        table.first_new.push_back(next);
        table.places.insert(table.places.end(), places.begin(),
                            places.begin() + (table.first_consecutive(batch) - first));
      }
      return table;
    }
  } // namespace

  template <int dim>
  Space<dim>::Space(std::shared_ptr<const Topology<dim>> cells, const ElementFamily element,
                    const unsigned int degree, Supports supports, const bool is_unlimited,
                    const bool is_joined)
      : shared_topology(std::move(cells)), supports(std::move(supports)),
        is_unlimited(is_unlimited), is_joined(is_joined), topology(*shared_topology),
        element(element), degree(degree)
  {
    number_cells();
    if (is_joined)
      join_periodic_dofs(*this);
    add_components();
    number_faces();
    find_constraints(*this);
    if (!is_joined && !topology.periodic.empty())
      periodic = std::make_shared<PeriodicMap<dim>>(
          *this, std::make_shared<Space>(
                     Space(shared_topology, element, degree, this->supports, is_unlimited, true)));
  }

  template <int dim>
  Space<dim>::Space(const MeshGeometry<dim> &geometry, const ElementFamily element,
                    const unsigned int degree, Supports supports, const PeriodicPairs &pairs)
      : Space(std::make_shared<const Topology<dim>>(geometry, pairs), element, degree,
              std::move(supports), false, false)
  {
  }

  template <int dim>
  Space<dim>::Space(const Space &other, const ElementFamily element, const unsigned int degree)
      : Space(other.shared_topology, element, degree, other.supports,
              element == ElementFamily::spectral, other.is_joined)
  {
  }

  template <int dim>
  const Space<dim> &Space<dim>::joined() const
  {
    return periodic ? *periodic->joined : *this;
  }

  template <int dim>
  DistributedVector<double> Space<dim>::to_unknowns(const DistributedVector<double> &load) const
  {
    DistributedVector<double> result = periodic ? periodic->add_copies(load) : load;
    result.zero_out_ghost_values();
    joined().zero_constrained(result);
    return result;
  }

  template <int dim>
  DistributedVector<double>
  Space<dim>::from_unknowns(const DistributedVector<double> &unknowns) const
  {
    DistributedVector<double> result = periodic ? periodic->expand(unknowns) : unknowns;
    result.zero_out_ghost_values();
    return result;
  }

  template <int dim>
  const NodalBasis<dim> &Space<dim>::basis(const CellShape shape) const
  {
    return is_unlimited ? unlimited_spectral_basis<dim>(degree, shape)
                        : nodal_basis<dim>(element, degree, shape);
  }

  template <int dim>
  void Space<dim>::number_cells()
  {
    const MPI_Comm communicator = topology.communicator;
    std::optional<EntityNumbers<dim>> shared;
    std::uint32_t n_slots = 0;
    std::uint32_t n_owned = 0;
    collectively(
        communicator,
        [&]
        {
          AssertThrow(element != ElementFamily::cubature || !topology.has_quadrilaterals,
                      ExcInput("Cubature elements need a mesh without quadrilaterals. Use the "
                               "spectral element."));
          shared.emplace(topology, basis(CellShape::simplex));
          std::size_t bound = shared->n_dofs;
          for (const CellBlock &block : topology.blocks)
            bound += block.cells.size() * basis(block.shape).nodes_per_entity[dim];
          bound *= supports.holds.size();
          AssertThrow(bound < pending, ExcInput("One rank would hold ", bound,
                                                " DoFs; the limit is 2^31. Use more ranks."));

          for (const auto &entry : topology.borrowed)
            for (const unsigned int entity : entry.second)
              if (shared->count(entity) > 0)
                shared->firsts[entity] =
                    pending | std::exchange(n_slots, n_slots + shared->count(entity));
          for (unsigned int b = 0; b < topology.blocks.size(); ++b)
            tables.push_back(number_block(topology, topology.patches[b], basis(topology.patches[b]),
                                          shared->firsts, n_owned));
        });

    std::uint64_t count = n_owned, offset = 0;
    const std::uint64_t total = Utilities::MPI::sum(count, communicator);
    AssertThrow(total * supports.holds.size() < std::numeric_limits<types::global_dof_index>::max(),
                on_all_ranks(ExcInput("The problem has ", total * supports.holds.size(),
                                      " DoFs, too many for this deal.II's 32-bit indices. Build "
                                      "deal.II with DEAL_II_WITH_64BIT_INDICES.")));
    AssertThrowMPI(MPI_Scan(&count, &offset, 1, MPI_UINT64_T, MPI_SUM, communicator));
    offset -= count;

    std::map<unsigned int, std::vector<types::global_dof_index>> told;
    for (const auto &[rank, lent] : topology.lent)
    {
      std::vector<types::global_dof_index> &list = told[rank];
      for (const unsigned int entity : lent)
        for (unsigned int k = 0; k < shared->count(entity); ++k)
          list.push_back(offset + shared->firsts[entity] + k);
    }
    const auto heard = Utilities::MPI::some_to_some(communicator, told);
    std::vector<types::global_dof_index> ghost_list;
    for (const auto &entry : heard)
      ghost_list.insert(ghost_list.end(), entry.second.begin(), entry.second.end());
    std::sort(ghost_list.begin(), ghost_list.end());

    IndexSet owned(total), ghosts(total);
    owned.add_range(offset, offset + count);
    ghosts.add_indices(ghost_list.begin(), ghost_list.end());
    partitioner = std::make_shared<Utilities::MPI::Partitioner>(owned, ghosts, communicator);

    // The owners have told the numbers in the order of the slots.
    std::vector<std::uint32_t> slots;
    for (const auto &entry : heard)
      for (const types::global_dof_index index : entry.second)
        slots.push_back(partitioner->global_to_local(index));
    if (!heard.empty())
      for (IndexTable &table : tables)
        for (std::uint32_t &index : table.indices)
          if (index & pending)
            index = slots[index & ~pending];
  }

  template <int dim>
  void Space<dim>::number_faces()
  {
    for (unsigned int p = topology.blocks.size(); p < topology.patches.size(); ++p)
    {
      const Patch &patch = topology.patches[p];
      const IndexTable &cells = tables[patch.block];
      IndexTable table{cells.n_nodes, patch.n_batches(), {}, {}, 0, 0, {}, n_components};
      table.first_new.resize(table.n_batches + 1);
      for (std::size_t batch = 0; batch < table.n_batches; ++batch)
        for (unsigned int node = 0; node < table.n_nodes; ++node)
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
          {
            const unsigned int place = patch.place(batch, lane);
            table.indices.push_back(cells.batch(place / n_lanes)[node * n_lanes + place % n_lanes]);
          }
      tables.push_back(std::move(table));
    }
  }

  template <int dim>
  void Space<dim>::add_components()
  {
    is_displacement = supports.is_displacement;
    const unsigned int n = supports.holds.size();
    if (n == 1)
      return;
    IndexSet owned(n * partitioner->size()), ghosts(owned.size());
    owned.add_range(n * partitioner->local_range().first, n * partitioner->local_range().second);
    for (const types::global_dof_index node : partitioner->ghost_indices())
      ghosts.add_range(n * node, n * node + n);
    partitioner = std::make_shared<Utilities::MPI::Partitioner>(owned, ghosts, communicator());
    n_components = n;
    for (IndexTable &table : tables)
    {
      table.n_components = n;
      for (std::uint32_t &index : table.indices)
        index *= n;
    }
  }

  double relative_size(const DoFLayout &layout, const DistributedVector<double> &change,
                       const DistributedVector<double> &values)
  {
    const std::size_t n = layout.n_units();
    std::vector<double> most(2 * n);
    for (std::size_t c = 0; c < n; ++c)
      for (std::size_t i = c, size = values.locally_owned_size(); i < size; i += n)
      {
        const double entry = change.local_element(i);
        most[c] = std::max(most[c], std::isnan(entry) ? HUGE_VAL : std::abs(entry));
        most[n + c] = std::max(most[n + c], std::abs(values.local_element(i)));
      }
    Utilities::MPI::max(most, layout.communicator(), most);
    const double greatest = *std::max_element(most.begin(), most.end());
    double size = std::isfinite(greatest) ? 0 : HUGE_VAL;
    for (std::size_t c = 0; c < n; ++c)
      if (most[c] > 0)
        size = std::max(size, most[c] / std::max({most[c], most[n + c], 1e-6 * greatest}));
    return size;
  }

  template class Space<2>;
  template class Space<3>;
} // namespace curvex::internal
