#include <solvers/algebraic_solvers.h>
#include <solvers/multigrid/aggregation.h>
#include <solvers/multigrid/sliced_matrix.h>
#include <solvers/multigrid/sparse_levels.h>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /**
     * Multiplies the entries with differences, as (A x)_i = s_i x_i + sum_j a_ij (x_j - x_i) for
     * the rows' sums s. Rounding the entries then gives the constants no energy.
     */
    template <typename Number>
    void set_sparse_matrix(MultigridLevel<Number> &level, const MatrixShare &given)
    {
      MatrixShare rows = given;
      std::vector<Number> sums(rows.sizes.size());
      DistributedVector<Number> diagonal(level.layout->partitioner);
      for (std::size_t i = 0; i < sums.size(); ++i)
      {
        const std::size_t first = rows.starts[i];
        double sum = 0;
        for (std::size_t k = first + rows.sizes[i]; k-- > first;)
        {
          sum += rows.values[k];
          if (rows.columns[k] != static_cast<int>(i))
            continue;
          diagonal.local_element(i) += rows.values[k];
          const std::size_t last = first + --rows.sizes[i];
          rows.columns[k] = rows.columns[last];
          rows.values[k] = rows.values[last];
        }
        sums[i] = sum;
      }
      diagonal.compress(VectorOperation::add);
      level.layout->zero_constrained(diagonal);

      const auto matrix = std::make_shared<std::pair<SlicedMatrix<Number>, std::vector<Number>>>(
          SlicedMatrix<Number>(rows), std::move(sums));
      level.matrix = [matrix](DistributedVector<Number> &dst, const DistributedVector<Number> &src)
      {
        src.update_ghost_values();
        dst.zero_out_ghost_values();
        const Number *const x = src.begin(), *const s = matrix->second.data();
        Number *const y = dst.begin();
        matrix->first.multiply(
            [x](const std::size_t i, const std::size_t j) { return x[j] - x[i]; },
            [=](const std::size_t i, const Number sum) { y[i] = sum + s[i] * x[i]; });
        dst.compress(VectorOperation::add);
        src.zero_out_ghost_values();
      };
      level.smoothers.emplace_back(level.matrix, std::move(diagonal), 2, 7);
    }

    template <typename Number>
    void set_sparse_transfer(MultigridLevel<Number> &level, const Coarsening &coarsening,
                             const std::size_t n_fine)
    {
      // The ghost entries of the fine vectors are zero, and must stay so.
      level.restrict_residual = [matrix = SlicedMatrix<Number>(coarsening.restriction)](
                                    const Number *rhs, const Number *product, Number *coarse)
      {
        matrix.multiply([=](std::size_t, const std::size_t j) { return rhs[j] - product[j]; },
                        [=](const std::size_t i, const Number sum) { coarse[i] = sum; });
      };
      level.prolongate_and_add = [matrix = SlicedMatrix<Number>(coarsening.prolongation, n_fine)](
                                     const Number *coarse, Number *fine)
      {
        matrix.multiply([=](std::size_t, const std::size_t j) { return coarse[j]; },
                        [=](const std::size_t i, const Number sum) { fine[i] += sum; });
      };
    }
  } // namespace

  template <typename Number>
  void add_sparse_levels(Cycle<Number> &cycle, AssembledMatrix matrix)
  {
    const std::int64_t few_rows =
        std::max(500U, 20 * Utilities::MPI::n_mpi_processes(matrix.communicator()));
    // A level runs twice if it has at most a quarter of the rows of the last that did. That keeps
    // the iterations from growing with the mesh, and the work within twice that of the first level.
    std::int64_t rows_at_repeat = matrix.n_rows();
    while (matrix.n_rows() > few_rows)
    {
      std::optional<Coarsening> coarsening = coarsen(matrix);
      const std::int64_t n_coarse = coarsening ? coarsening->matrix.n_rows() : 0;
      if (4 * n_coarse > 3 * matrix.n_rows())
        break;
      set_sparse_matrix(cycle.levels.back(), matrix.get_share());
      if (!coarsening)
        return;

      const auto layout = std::make_shared<DoFLayout>();
      layout->partitioner = coarsening->matrix.partitioner;
      MultigridLevel<Number> &level = cycle.levels.emplace_back(layout);
      set_sparse_transfer(level, *coarsening, matrix.get_share().n_owned);
      level.is_repeated = 4 * n_coarse <= rows_at_repeat;
      if (level.is_repeated)
        rows_at_repeat = n_coarse;
      matrix = std::move(coarsening->matrix);
    }
    cycle.bottom = matrix.n_rows() <= 5000 ? factorize(std::move(matrix))
                                           : algebraic_multigrid(std::move(matrix), true);
  }

  template void add_sparse_levels(Cycle<float> &, AssembledMatrix);
  template void add_sparse_levels(Cycle<double> &, AssembledMatrix);
} // namespace curvex::internal
