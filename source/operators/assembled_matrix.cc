#include <curvex/base/exceptions.h>

#include <backends/plain/solver_choice.h>
#include <base/collective.h>
#include <operators/assembled_matrix.h>
#include <operators/cell_entries.h>

#include <numeric>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /**
     * Replaces a cell's @p matrix A by P A P + s (I - P) for the projector P of the sliding node
     * @p first, where s is the size of that node's diagonal entries.
     */
    void let_slide(const SlidingNode &node, const unsigned int first, const unsigned int n_nodes,
                   const unsigned int n_components, std::vector<double> &matrix)
    {
      const unsigned int n = n_components * n_nodes;
      const auto entry = [&](const unsigned int a, const unsigned int b) -> double &
      { return matrix[(first + a * n_nodes) * n + first + b * n_nodes]; };
      double size = 0;
      for (unsigned int a = 0; a < n_components; ++a)
        size += std::abs(entry(a, a)) / n_components;
      for (const auto &[along, across] : {std::pair(1U, n), std::pair(n, 1U)})
        for (unsigned int j = 0; j < n; ++j)
        {
          std::array<double, 3> part{};
          for (unsigned int c = 0; c < n_components; ++c)
            part[c] = matrix[j * across + (first + c * n_nodes) * along];
          SlidingNode::multiply(node.projector, part.data(), n_components);
          for (unsigned int c = 0; c < n_components; ++c)
            matrix[j * across + (first + c * n_nodes) * along] = part[c];
        }
      for (unsigned int a = 0; a < n_components; ++a)
        for (unsigned int b = 0; b < n_components; ++b)
          entry(a, b) += size * ((a == b) - node.projector[a][b]);
    }

    /**
     * Couplings that cancel, as across a right angle, leave rounding errors that are dropped. The
     * smaller diagonal entry decides, which keeps the matrix symmetric at any contrast.
     */
    bool is_rounding(const double entry, const double diagonal, const double other_diagonal)
    {
      return !(std::abs(entry) > 4e-15 * std::min(diagonal, other_diagonal));
    }

    std::vector<char> fixed_rows(const DoFLayout &layout)
    {
      std::vector<char> fixed(layout.n_local());
      for (const unsigned int i : layout.constrained)
        fixed[i] = 1;
      return fixed;
    }

    MatrixShare list_cell_matrices(const Operator<double> &source)
    {
      const DoFLayout &layout = *source.layout;
      const unsigned int n_rows = layout.n_local();
      const std::vector<char> fixed = fixed_rows(layout);

      // Each row gets room for all that its cells bring, and equal columns are merged afterwards.
      MatrixShare rows;
      rows.starts.resize(n_rows + 1);
      rows.sizes.resize(n_rows);
      for (const auto &entry : source.terms)
        for (const std::uint32_t i : layout.tables[entry.first].indices)
          for (unsigned int c = 0; c < layout.n_components; ++c)
            rows.starts[i + c + 1] += layout.n_components * layout.tables[entry.first].n_nodes;
      std::partial_sum(rows.starts.begin(), rows.starts.end(), rows.starts.begin());
      rows.columns.resize(rows.starts.back());
      rows.values.resize(rows.starts.back());
      std::map<unsigned int, const SlidingNode *> sliding;
      for (const SlidingNode &node : layout.sliding)
        sliding[node.index] = &node;
      std::vector<double> projected;
      source.for_each_cell_matrix(
          [&](unsigned int, const std::vector<unsigned int> &indices,
              const std::vector<double> &matrix)
          {
            const double *value = matrix.data();
            const unsigned int n_nodes = indices.size() / layout.n_components;
            for (unsigned int i = 0; i < n_nodes && !sliding.empty(); ++i)
              if (const auto node = sliding.find(indices[i]); node != sliding.end())
              {
                if (value == matrix.data())
                  projected = matrix;
                value = projected.data();
                let_slide(*node->second, i, n_nodes, layout.n_components, projected);
              }
            for (const unsigned int j : indices)
              for (const unsigned int i : indices)
              {
                if (!fixed[i] && !fixed[j])
                {
                  const std::size_t k = rows.starts[i] + rows.sizes[i]++;
                  rows.columns[k] = j;
                  rows.values[k] = *value;
                }
                ++value;
              }
          });
      return rows;
    }

    template <int dim>
    MatrixShare list_by_lines(const Space<dim> &space, const Operator<double> &source)
    {
      const Topology<dim> &topology = space.topology;
      RowPairs ends;
      for (const std::vector<unsigned int> &line : entities<dim>(CellShape::simplex)[1])
        ends.push_back({line[0], line[1]});
      std::vector<double> diagonal(space.n_local()), coefficients,
          rows((dim + 1 + ends.size()) * n_lanes);
      std::vector<SymmetricEntry> lines(topology.first_entity[2] - topology.first_entity[1]);
      for (const auto &[number, term] : source.terms)
      {
        const Patch &patch = topology.patches[number];
        const CellBlock &block = topology.blocks[patch.block];
        const SharedMatrix<double> weights = entry_weights<double>(term, ends);
        for (std::size_t batch = 0; batch < patch.n_batches(); ++batch)
        {
          get_coefficients(term, batch, 0, coefficients);
          Kernels<double>::get().multiply(weights, coefficients.data(), rows.data());
          for (unsigned int lane = 0; lane < patch.n_filled(batch); ++lane)
          {
            const std::uint32_t *const indices = space.tables[number].batch(batch) + lane;
            const unsigned int *const numbers =
                &block.entities[std::size_t(patch.place(batch, lane)) * block.n_entities];
            for (unsigned int v = 0; v <= dim; ++v)
              diagonal[indices[v * n_lanes]] += rows[v * n_lanes + lane];
            for (unsigned int l = 0, e = dim + 1; l < ends.size(); ++l, ++e)
            {
              SymmetricEntry &line = lines[numbers[e] - topology.first_entity[1]];
              line = {indices[ends[l][0] * n_lanes], indices[ends[l][1] * n_lanes],
                      line.value + rows[e * n_lanes + lane]};
            }
          }
        }
      }
      const std::vector<char> fixed = fixed_rows(space);
      const auto is_left_out = [&](const SymmetricEntry &line)
      {
        return line.value == 0 || fixed[line.row] || fixed[line.column] ||
               is_rounding(line.value, diagonal[line.row], diagonal[line.column]);
      };
      lines.erase(std::remove_if(lines.begin(), lines.end(), is_left_out), lines.end());
      for (const unsigned int i : space.constrained)
        diagonal[i] = 0;
      return symmetric_rows(diagonal, lines);
    }

    /** Merges the listed @p rows, and does what AssembledMatrix's constructor says. */
    void complete_rows(MatrixShare &rows, const DoFLayout &layout, const bool pin,
                       const double shift, const std::vector<unsigned int> &pinned)
    {
      const unsigned int n_rows = layout.n_local();
      std::vector<double> diagonal(n_rows);
      for (unsigned int i = 0; i < n_rows; ++i)
        for (std::size_t k = rows.starts[i]; k < rows.starts[i] + rows.sizes[i]; ++k)
          diagonal[i] += rows.columns[k] == static_cast<int>(i) ? std::abs(rows.values[k]) : 0;
      merge_columns(rows);
      for (unsigned int i = 0; i < n_rows; ++i)
      {
        int *const columns = rows.columns.data() + rows.starts[i];
        double *const values = rows.values.data() + rows.starts[i];
        int size = 0;
        for (int k = 0; k < rows.sizes[i]; ++k)
        {
          double sum = values[k];
          if (columns[k] == static_cast<int>(i))
          {
            sum *= std::count(pinned.begin(), pinned.end(), i) > 0 ? 2 : 1 + shift;
            // A periodic body that is one cell across has the constants alone at degree 1.
            if (pin && layout.partitioner->size() == 1)
              sum = diagonal[i];
          }
          if (!is_rounding(sum, diagonal[i], diagonal[columns[k]]))
          {
            columns[size] = columns[k];
            values[size++] = sum;
          }
        }
        rows.sizes[i] = size;
      }
      for (const unsigned int i : layout.constrained)
        if (i < layout.n_owned())
        {
          rows.columns[rows.starts[i]] = i;
          rows.values[rows.starts[i]] = 1;
          rows.sizes[i] = 1;
        }
    }

    void double_largest_diagonal_entry(BackendMatrix &matrix, const MPI_Comm communicator)
    {
      std::vector<double> diagonal = matrix.diagonal();
      const auto largest = std::max_element(diagonal.begin(), diagonal.end());
      const double value = diagonal.empty() ? 0 : *largest;
      if (Utilities::MPI::min_max_avg(value, communicator).max_index ==
              Utilities::MPI::this_mpi_process(communicator) &&
          !diagonal.empty())
        *largest *= 2;
      matrix.set_diagonal(diagonal);
    }
  } // namespace

  MatrixShare symmetric_rows(const std::vector<double> &diagonal,
                             const std::vector<SymmetricEntry> &entries)
  {
    MatrixShare rows;
    rows.starts.assign(diagonal.size() + 1, 1);
    rows.starts[0] = 0;
    for (const SymmetricEntry &entry : entries)
    {
      ++rows.starts[entry.row + 1];
      ++rows.starts[entry.column + 1];
    }
    std::partial_sum(rows.starts.begin(), rows.starts.end(), rows.starts.begin());
    rows.sizes.resize(diagonal.size());
    rows.columns.resize(rows.starts.back());
    rows.values.resize(rows.starts.back());
    const auto add = [&](const unsigned int i, const unsigned int j, const double value)
    {
      const std::size_t k = rows.starts[i] + rows.sizes[i]++;
      rows.columns[k] = j;
      rows.values[k] = value;
    };
    for (unsigned int i = 0; i < diagonal.size(); ++i)
      add(i, i, diagonal[i]);
    for (const auto &[row, column, value] : entries)
    {
      add(row, column, value);
      add(column, row, value);
    }
    return rows;
  }

  void merge_columns(MatrixShare &rows)
  {
    std::vector<double> sums(rows.sizes.size());
    for (std::size_t i = 0; i < rows.sizes.size(); ++i)
    {
      int *const columns = rows.columns.data() + rows.starts[i];
      double *const values = rows.values.data() + rows.starts[i];
      for (int k = 0; k < rows.sizes[i]; ++k)
        sums[columns[k]] += values[k];
      int size = 0;
      for (int k = 0; k < rows.sizes[i]; ++k)
        if (const double sum = std::exchange(sums[columns[k]], 0.);
            sum != 0 || (k == 0 && columns[k] == static_cast<int>(i)))
        {
          columns[size] = columns[k];
          values[size++] = sum;
        }
      rows.sizes[i] = size;
    }
  }

  AssembledMatrix::AssembledMatrix(const Operator<double> &source, const bool pin,
                                   const double shift, const std::vector<unsigned int> &pinned)
      : partitioner(source.layout->partitioner), pin(pin)
  {
    collectively(source.layout->communicator(),
                 [&]
                 {
                   share = list_cell_matrices(source);
                   complete_rows(share, *source.layout, pin, shift, pinned);
                 });
    describe_rows(source.layout->n_components);
  }

  template <int dim>
  AssembledMatrix::AssembledMatrix(const Space<dim> &space, const Operator<double> &source,
                                   const bool pin, const double shift)
      : partitioner(space.partitioner), pin(pin)
  {
    collectively(space.communicator(),
                 [&]
                 {
                   share = list_by_lines(space, source);
                   complete_rows(share, space, pin, shift, {});
                 });
    describe_rows(1);
  }

  template AssembledMatrix::AssembledMatrix(const Space<2> &, const Operator<double> &, bool,
                                            double);
  template AssembledMatrix::AssembledMatrix(const Space<3> &, const Operator<double> &, bool,
                                            double);

  AssembledMatrix::AssembledMatrix(std::shared_ptr<const Utilities::MPI::Partitioner> partitioner,
                                   MatrixShare rows, const bool pin)
      : partitioner(std::move(partitioner)), pin(pin), share(std::move(rows))
  {
    describe_rows(1);
  }

  void AssembledMatrix::describe_rows(const unsigned int block_size)
  {
    share.communicator = partitioner->get_mpi_communicator();
    share.n_global = partitioner->size();
    share.block_size = block_size;
    share.n_owned = partitioner->locally_owned_size();
    share.global.resize(share.n_owned);
    std::iota(share.global.begin(), share.global.end(), partitioner->local_range().first);
    for (const types::global_dof_index ghost : partitioner->ghost_indices())
      share.global.push_back(ghost);
  }

  std::unique_ptr<BackendMatrix> AssembledMatrix::hand_to(const Backend &backend) &&
  {
    AssertThrow(n_rows() <= backend.max_rows,
                on_all_ranks(ExcInput(backend.name, " takes ", backend.max_rows,
                                      " rows at most, not ", n_rows(), ". Use a coarser mesh.")));
    const MPI_Comm ranks = communicator();
    std::unique_ptr<BackendMatrix> matrix = backend.assemble(std::move(share));
    if (pin)
      double_largest_diagonal_entry(*matrix, ranks);
    return matrix;
  }

  void AssembledMatrix::vmult(DistributedVector<double> &dst,
                              const DistributedVector<double> &src) const
  {
    if (!for_products)
      for_products = AssembledMatrix(*this).hand_to(preferred_backend());
    for_products->multiply(dst.begin(), src.begin());
  }
} // namespace curvex::internal
