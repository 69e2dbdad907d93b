#include <operators/cell_entries.h>
#include <solvers/multigrid/fibre_basis.h>
#include <solvers/multigrid/fibre_smoother.h>
#include <solvers/multigrid/fibre_solver.h>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** The cells of one block and EdgePattern, in batches of their own. */
    template <typename Number>
    struct FibreGroup
    {
      /** T for one cell, in both precisions, and FibreBasis::neighbours(). */
      FullMatrix<double> change;
      SharedMatrix<Number> transfer;
      RowPairs pairs;
      std::vector<unsigned int> places;

      /** By batch, node and lane: the entry of a vector. Spare lanes have entry 0. */
      std::vector<std::uint32_t> indices;
      /** By batch, the places among those at which an owned and free entry comes first. */
      std::vector<std::uint16_t> firsts;
      std::vector<std::size_t> first_of_batch{0};
    };

    template <typename Number>
    using FibreGroups = std::map<std::pair<unsigned int, EdgePattern>, FibreGroup<Number>>;

    template <typename Number, int dim>
    FibreGroups<Number> group_cells(const LevelBasis<dim> &basis, const StrongEdges::Family &family)
    {
      const Space<dim> &space = *basis.space;
      FibreGroups<Number> groups;
      for (unsigned int b = 0; b < family.patterns.size(); ++b)
        for (unsigned int place = 0; place < family.patterns[b].size(); ++place)
          if (family.patterns[b][place].is_near)
            groups[{b, family.patterns[b][place]}].places.push_back(place);

      FullMatrix<double> inverse = basis.change;
      if (!inverse.empty())
        inverse.gauss_jordan();
      const FibreBasis<dim> simplices(space.basis(CellShape::simplex), family.dimension);
      std::optional<FibreBasis<dim>> quadrilaterals;
      if (space.topology.has_quadrilaterals)
        quadrilaterals.emplace(space.basis(CellShape::quadrilateral), simplices);
      std::vector<char> is_taken(space.n_owned());
      is_taken.resize(space.n_local(), 1);
      for (const unsigned int i : space.constrained)
        is_taken[i] = 1;
      for (auto &[key, group] : groups)
      {
        const auto [block, pattern] = key;
        const FibreBasis<dim> &element =
            space.topology.blocks[block].shape == CellShape::simplex ? simplices : *quadrilaterals;
        group.change = element.functions(pattern);
        if (!inverse.empty())
          inverse.mmult(group.change, FullMatrix<double>(group.change));
        group.transfer = SharedMatrix<Number>(group.change);
        group.pairs = element.neighbours(pattern);

        const std::size_t n = group.change.m(), n_cells = group.places.size();
        group.indices.resize((n_cells + n_lanes - 1) / n_lanes * n_lanes * n);
        for (std::size_t first = 0; first < n_cells; first += n_lanes)
        {
          for (unsigned int node = 0; node < n; ++node)
            for (unsigned int lane = 0; lane < n_lanes && first + lane < n_cells; ++lane)
            {
              const unsigned int i = space.dof_index(block, group.places[first + lane], node);
              group.indices[first * n + node * n_lanes + lane] = i;
              if (std::exchange(is_taken[i], 1) == 0)
                group.firsts.push_back(node * n_lanes + lane);
            }
          group.first_of_batch.push_back(group.firsts.size());
        }
      }
      return groups;
    }

    /** The free unknowns of the thin cells. Collective. */
    template <typename Number>
    std::vector<bool> thin_unknowns(const DoFLayout &layout, const FibreGroups<Number> &groups)
    {
      DistributedVector<float> counts(layout.partitioner);
      for (const auto &[key, group] : groups)
        if (key.second.own != 0)
          for (const unsigned int place : group.places)
            for (unsigned int node = 0; node < group.change.m(); ++node)
              counts.local_element(layout.dof_index(key.first, place, node)) = 1;
      counts.compress(VectorOperation::add);
      counts.update_ghost_values();
      layout.zero_constrained(counts);
      std::vector<bool> active(counts.begin(), counts.begin() + layout.n_local());
      return active;
    }

    /** Sums the entries of M, term by term. */
    template <typename Number>
    class FibreEntries
    {
    public:
      FibreEntries(const DoFLayout &layout, const std::vector<bool> &active)
          : layout(layout), active(active), diagonal(active.size())
      {
      }

      /** Each cell's coefficients wait with those of its group, until these fill a batch. */
      void add(const Term<Number> &term, const Patch &patch,
               const std::vector<const FibreGroup<Number> *> &group_of_place)
      {
        std::map<const FibreGroup<Number> *, Queue> queues;
        std::vector<double> coefficients;
        for (std::size_t batch = 0; batch < patch.n_batches(); ++batch)
        {
          coefficients.clear();
          for (unsigned int lane = 0; lane < patch.n_filled(batch); ++lane)
          {
            const FibreGroup<Number> *const group = group_of_place[patch.place(batch, lane)];
            if (group == nullptr)
              continue;
            if (coefficients.empty())
              get_coefficients(term, batch, 0, coefficients);
            Queue &queue = queues[group];
            if (queue.coefficients.empty())
            {
              queue.weights = entry_weights<double>(term, group->pairs, &group->change);
              // This exceeds the rounding errors of a cell's tensor, so that M stays definite at
              // any aspect ratio. On a face it would spread a penalty to the whole cell.
              queue.relative_shift = patch.face < 0 ? 1e-14 : 0;
              queue.coefficients.resize(coefficients.size());
            }
            for (std::size_t row = 0; row < coefficients.size(); row += n_lanes)
              queue.coefficients[row + queue.places.size()] = coefficients[row + lane];
            queue.places.push_back(patch.place(batch, lane));
            if (queue.places.size() == n_lanes)
              flush(patch.block, *group, queue);
          }
        }
        // In an order that does not depend on addresses.
        for (unsigned int k = 0; k < patch.size; ++k)
          if (const auto *const group = group_of_place[patch.place(k / n_lanes, k % n_lanes)])
            flush(patch.block, *group, queues[group]);
      }

      MatrixShare rows() const { return symmetric_rows(diagonal, entries); }

    private:
      struct Queue
      {
        SharedMatrix<double> weights;
        std::vector<double> coefficients;
        std::vector<unsigned int> places;
        double relative_shift = 0;
      };

      void flush(const unsigned int block, const FibreGroup<Number> &group, Queue &queue)
      {
        if (queue.places.empty())
          return;
        values.resize(queue.weights.n_rows * n_lanes);
        Kernels<double>::get().multiply(queue.weights, queue.coefficients.data(), values.data());
        const unsigned int n = group.change.m();
        for (unsigned int lane = 0; lane < queue.places.size(); ++lane)
        {
          const auto index = [&](const unsigned int node)
          { return layout.dof_index(block, queue.places[lane], node); };
          double shift = 0;
          for (unsigned int i = 0; i < n; ++i)
            shift = std::max(shift, queue.relative_shift * values[i * n_lanes + lane]);
          for (unsigned int i = 0; i < n; ++i)
            diagonal[index(i)] += values[i * n_lanes + lane] + shift;
          for (unsigned int k = 0; k < group.pairs.size(); ++k)
          {
            const unsigned int i = index(group.pairs[k][0]), j = index(group.pairs[k][1]);
            if (active[i] && active[j])
              entries.push_back({i, j, values[(n + k) * n_lanes + lane]});
          }
        }
        queue.places.clear();
      }

      const DoFLayout &layout;
      const std::vector<bool> &active;
      std::vector<double> diagonal, values;
      std::vector<SymmetricEntry> entries;
    };

    template <typename Number>
    FibreSolver<Number> make_fibre_solver(const Operator<Number> &matrix,
                                          const StrongEdges::Family &family,
                                          const FibreGroups<Number> &groups)
    {
      const DoFLayout &layout = *matrix.layout;
      const std::vector<bool> active = thin_unknowns(layout, groups);
      MatrixShare rows;
      {
        std::vector<std::vector<const FibreGroup<Number> *>> group_of;
        for (const std::vector<EdgePattern> &block : family.patterns)
          group_of.emplace_back(block.size());
        for (const auto &[key, group] : groups)
          for (const unsigned int place : group.places)
            group_of[key.first][place] = &group;
        FibreEntries<Number> entries(layout, active);
        for (const auto &[number, term] : matrix.terms)
          entries.add(term, (*matrix.patches)[number], group_of[(*matrix.patches)[number].block]);
        rows = entries.rows();
      }
      return {layout.partitioner, std::move(rows), active};
    }

    template <typename Number>
    class FibreSmoother
    {
    public:
      template <int dim>
      FibreSmoother(const LevelBasis<dim> &basis, const Operator<Number> &matrix,
                    const StrongEdges::Family &family)
          : groups(group_cells<Number>(basis, family)),
            solver(make_fibre_solver(matrix, family, groups)), x(basis.space->n_local())
      {
        std::map<std::pair<unsigned int, unsigned int>, Batch> by_first_cell;
        for (const auto &[key, group] : groups)
          for (std::size_t b = 0; b * n_lanes < group.places.size(); ++b)
            by_first_cell[{key.first, group.places[b * n_lanes]}] = {&group, b};
        for (const auto &entry : by_first_cell)
          batches.push_back(entry.second);
      }

      void vmult(DistributedVector<Number> &dst, const DistributedVector<Number> &src)
      {
        const Kernels<Number> &kernels = Kernels<Number>::get();
        std::fill(x.begin(), x.end(), 0);
        for_each_batch(
            [&, residual = src.begin()](const FibreGroup<Number> &group,
                                        const std::uint32_t *indices, const std::uint16_t *first,
                                        const std::uint16_t *last)
            {
              std::fill(in.begin(), in.end(), 0);
#pragma GCC unroll 4
              for (; first != last; ++first)
                in[*first] = residual[indices[*first]];
              kernels.multiply_transposed(group.transfer, in.data(), out.data());
#pragma GCC unroll 4
              for (std::size_t k = 0, n = out.size(); k < n; ++k)
                x[indices[k]] += out[k];
            });
        solver.solve(x);
        dst = 0;
        for_each_batch(
            [&, result = dst.begin()](const FibreGroup<Number> &group, const std::uint32_t *indices,
                                      const std::uint16_t *first, const std::uint16_t *last)
            {
#pragma GCC unroll 4
              for (std::size_t k = 0, n = in.size(); k < n; ++k)
                in[k] = x[indices[k]];
              kernels.multiply(group.transfer, in.data(), out.data());
#pragma GCC unroll 4
              for (; first != last; ++first)
                result[indices[*first]] = out[*first];
            });
      }

    private:
      template <typename Work>
      void for_each_batch(const Work &work)
      {
        for (const auto &[group, b] : batches)
        {
          in.resize(group->transfer.n_rows * n_lanes);
          out.resize(in.size());
          work(*group, &group->indices[b * in.size()],
               group->firsts.data() + group->first_of_batch[b],
               group->firsts.data() + group->first_of_batch[b + 1]);
        }
      }

      const FibreGroups<Number> groups;
      const FibreSolver<Number> solver;
      /** In the order of the mesh, so that all groups together pass over the vectors once. */
      using Batch = std::pair<const FibreGroup<Number> *, std::size_t>;
      std::vector<Batch> batches;
      /** A vector in the fibres' basis, and the rows of a batch. */
      std::vector<Number> x, in, out;
    };
  } // namespace

  template <typename Number, int dim>
  LinearMapOf<Number> fibre_smoother(const LevelBasis<dim> &basis, const Operator<Number> &matrix,
                                     const StrongEdges::Family &family)
  {
    return [smoother = std::make_shared<FibreSmoother<Number>>(basis, matrix, family)](
               DistributedVector<Number> &dst, const DistributedVector<Number> &src)
    { smoother->vmult(dst, src); };
  }

#define CURVEX_INSTANTIATE(Number, dim)                                                            \
  template LinearMapOf<Number> fibre_smoother(const LevelBasis<dim> &, const Operator<Number> &,   \
                                              const StrongEdges::Family &)
  CURVEX_INSTANTIATE(float, 2);
  CURVEX_INSTANTIATE(float, 3);
  CURVEX_INSTANTIATE(double, 2);
  CURVEX_INSTANTIATE(double, 3);
#undef CURVEX_INSTANTIATE
} // namespace curvex::internal
