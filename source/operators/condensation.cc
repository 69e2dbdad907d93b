#include <base/collective.h>
#include <operators/condensation.h>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** dst[rows] += factor matrix src[columns]. */
    void add_product(DistributedVector<double> &dst, const std::vector<unsigned int> &rows,
                     const double factor, const FullMatrix<double> &matrix,
                     const DistributedVector<double> &src, const std::vector<unsigned int> &columns)
    {
      for (unsigned int i = 0; i < rows.size(); ++i)
      {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (std::size_t j = 0; j < columns.size(); ++j)
          sum += matrix(i, j) * src.local_element(columns[j]);
        dst.local_element(rows[i]) += factor * sum;
      }
    }
  } // namespace

  Condensation::Condensation(const Operator<double> &source,
                             const std::vector<unsigned int> &n_inner)
      : layout(*source.layout)
  {
    const auto eliminate = [&](const unsigned int patch, const std::vector<unsigned int> &indices,
                               const std::vector<double> &entries)
    {
      const unsigned int n = indices.size(), inner = n_inner[patch], outer = n - inner;
      const FullMatrix<double> matrix(n, n, entries.data());
      Cell &cell = cells.emplace_back();
      cell.outer.assign(indices.begin(), indices.begin() + outer);
      cell.inner.assign(indices.begin() + outer, indices.end());
      cell.schur.reinit(outer, outer);
      cell.schur.fill(matrix);
      if (inner == 0)
        return;
      FullMatrix<double> coupling(inner, outer);
      coupling.fill(matrix, 0, 0, outer, 0);
      cell.inverse.reinit(inner, inner);
      cell.inverse.fill(matrix, 0, 0, outer, outer);
      cell.inverse.gauss_jordan();
      cell.extension.reinit(inner, outer);
      cell.inverse.mmult(cell.extension, coupling);
      coupling *= -1;
      coupling.Tmmult(cell.schur, cell.extension, true);
    };
    collectively(layout.communicator(), [&] { source.for_each_cell_matrix(eliminate); });
  }

  void Condensation::vmult(DistributedVector<double> &dst,
                           const DistributedVector<double> &src) const
  {
    src.update_ghost_values();
    dst = 0;
    for (const Cell &cell : cells)
      add_product(dst, cell.outer, 1, cell.schur, src, cell.outer);
    dst.compress(VectorOperation::add);
    src.zero_out_ghost_values();
    layout.zero_constrained(dst);
  }

  DistributedVector<double> Condensation::diagonal() const
  {
    DistributedVector<double> result(layout.partitioner);
    for (const Cell &cell : cells)
      for (unsigned int i = 0; i < cell.outer.size(); ++i)
        result.local_element(cell.outer[i]) += cell.schur(i, i);
    result.compress(VectorOperation::add);
    layout.zero_constrained(result);
    return result;
  }

  DistributedVector<double> Condensation::condense(const DistributedVector<double> &rhs) const
  {
    DistributedVector<double> result(rhs);
    for (const Cell &cell : cells)
      for (unsigned int i = 0; i < cell.inner.size(); ++i)
      {
        const double load = std::exchange(result.local_element(cell.inner[i]), 0.);
        for (unsigned int j = 0; j < cell.outer.size(); ++j)
          result.local_element(cell.outer[j]) -= cell.extension(i, j) * load;
      }
    result.compress(VectorOperation::add);
    layout.zero_constrained(result);
    return result;
  }

  void Condensation::recover(const DistributedVector<double> &rhs,
                             DistributedVector<double> &solution) const
  {
    solution.update_ghost_values();
    for (const Cell &cell : cells)
    {
      add_product(solution, cell.inner, 1, cell.inverse, rhs, cell.inner);
      add_product(solution, cell.inner, -1, cell.extension, solution, cell.outer);
    }
    solution.zero_out_ghost_values();
  }
} // namespace curvex::internal
