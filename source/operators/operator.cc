#include <operators/cell_entries.h>
#include <operators/operator.h>

#include <numeric>

namespace curvex::internal
{
  using namespace dealii;

  template <typename Number>
  void Operator<Number>::vmult(DistributedVector<Number> &dst,
                               const DistributedVector<Number> &src) const
  {
    vmult_all_rows(dst, src);
    layout->zero_constrained(dst);
  }

  template <typename Number>
  void Operator<Number>::vmult_all_rows(DistributedVector<Number> &dst,
                                        const DistributedVector<Number> &src) const
  {
    apply(dst, src, patches->size());
  }

  template <typename Number>
  void Operator<Number>::vmult_cells(DistributedVector<Number> &dst,
                                     const DistributedVector<Number> &src) const
  {
    apply(dst, src,
          std::count_if(patches->begin(), patches->end(),
                        [](const Patch &patch) { return patch.face < 0; }));
  }

  template <typename Number>
  void Operator<Number>::apply(DistributedVector<Number> &dst, const DistributedVector<Number> &src,
                               const unsigned int n_patches) const
  {
    src.update_ghost_values();
    dst.zero_out_ghost_values();
    // Each patch clears the entries that its table introduces, and no earlier patch touches those.
    // The kernel does so while they are in the cache, which saves a pass over the vector.
    for (unsigned int p = 0; p < n_patches; ++p)
    {
      const IndexTable &table = layout->tables[p];
      if (const auto term = terms.find(p); term != terms.end())
        Kernels<Number>::get().apply(term->second, table, src.begin(), dst.begin());
      else
        std::fill(dst.begin() + table.n_components * table.first_new.front(),
                  dst.begin() + table.n_components * table.first_new.back(), 0);
    }
    dst.compress(VectorOperation::add);
    src.zero_out_ghost_values();
  }

  template <typename Number>
  DistributedVector<Number> Operator<Number>::diagonal() const
  {
    DistributedVector<Number> result(layout->partitioner);
    for (const auto &[patch, term] : terms)
    {
      const SharedMatrix<Number> weights = entry_weights<Number>(term, {});
      std::vector<Number> rows(weights.n_rows * n_lanes), coefficients;
      for (std::size_t batch = 0; batch < layout->tables[patch].n_batches; ++batch)
        for (unsigned int c = 0; c < term.n_components; ++c)
        {
          if (c == 0 || term.coupling != Coupling::none)
          {
            get_coefficients(term, batch, c, coefficients);
            Kernels<Number>::get().multiply(weights, coefficients.data(), rows.data());
          }
          layout->scatter_add(patch, batch, rows, result, c);
        }
    }
    result.compress(VectorOperation::add);
    for (const unsigned int i : layout->constrained)
      result.local_element(i) = 0;
    for (const SlidingNode &node : layout->sliding)
    {
      Number *const first = &result.local_element(node.index), *const last =
                                                                   first + layout->n_components;
      std::fill(first, last, std::accumulate(first, last, Number(0)) / layout->n_components);
    }
    return result;
  }

  template <typename Number>
  void Operator<Number>::for_each_cell_matrix(const CellVisitor &visit) const
  {
    for (const auto &[patch, term] : terms)
    {
      const IndexTable &table = layout->tables[patch];
      const unsigned int n = table.n_components * table.n_nodes;
      std::vector<Number> unit(n * n_lanes), columns(n * n * n_lanes);
      std::vector<unsigned int> indices(n);
      std::vector<double> matrix(n * n);
      for (std::size_t batch = 0; batch < table.n_batches; ++batch)
      {
        for (unsigned int j = 0; j < n; ++j)
        {
          std::fill_n(&unit[j * n_lanes], n_lanes, 1);
          Kernels<Number>::get().apply_to_batch(term, batch, unit.data(),
                                                &columns[j * n * n_lanes]);
          std::fill_n(&unit[j * n_lanes], n_lanes, 0);
        }
        for (unsigned int lane = 0; lane < (*patches)[patch].n_filled(batch); ++lane)
        {
          for (unsigned int i = 0; i < n; ++i)
            indices[i] = table.batch(batch)[i % table.n_nodes * n_lanes + lane] + i / table.n_nodes;
          for (unsigned int k = 0; k < n * n; ++k)
            matrix[k] = columns[k * n_lanes + lane];
          visit(patch, indices, matrix);
        }
      }
    }
  }

  template struct Operator<float>;
  template struct Operator<double>;
} // namespace curvex::internal
