#include <solvers/multigrid/aggregation.h>
#include <solvers/multigrid/fibre_solver.h>
#include <solvers/multigrid/sparse_levels.h>

namespace curvex::internal
{
  using namespace dealii;

  template <typename Number>
  FibreSolver<Number>::FibreSolver(
      const std::shared_ptr<const Utilities::MPI::Partitioner> &partitioner, MatrixShare rows,
      const std::vector<bool> &active)
      : inverse_pivots(active.size())
  {
    merge_columns(rows);
    std::vector<bool> is_shared(partitioner->locally_owned_size());
    for (const unsigned int i : lent_entries(*partitioner))
      is_shared[i] = true;
    is_shared.resize(active.size(), true);

    // In the order of the vector, consecutive eliminations are near in memory and independent.
    for (unsigned int i = 0; i < active.size(); ++i)
      if (active[i] && !is_shared[i] && rows.sizes[i] <= 3)
        eliminate(rows, i);
      else if (active[i])
      {
        inverse_pivots[i] = 1;
        rest.push_back(i);
      }
    eliminations.shrink_to_fit();
    set_up_rest(partitioner, rows);
  }

  template <typename Number>
  void FibreSolver<Number>::eliminate(MatrixShare &rows, const unsigned int i)
  {
    const double *const values = &rows.values[rows.starts[i]], inverse = 1 / values[0];
    const int *const columns = &rows.columns[rows.starts[i]], n = rows.sizes[i] - 1;
    inverse_pivots[i] = inverse;
    Elimination step{i, {{i, i}}, {}};
    for (int k = 0; k < n; ++k)
    {
      const int j = columns[1 + k];
      step.neighbours[k] = j;
      step.factors[k] = values[1 + k] * inverse;

      // In the neighbour's row, the entry for the other neighbour takes the place of that for i.
      int *const its_columns = &rows.columns[rows.starts[j]], &size = rows.sizes[j];
      double *const its_values = &rows.values[rows.starts[j]];
      const auto place_of = [&](const int column)
      { return std::find(its_columns, its_columns + size, column) - its_columns; };
      its_values[0] -= values[1 + k] * values[1 + k] * inverse;
      if (const auto place = place_of(i); place < size)
      {
        --size;
        its_columns[place] = its_columns[size];
        its_values[place] = its_values[size];
      }
      if (n < 2)
        continue;
      const auto place = place_of(columns[2 - k]);
      if (place == size)
      {
        its_columns[size] = columns[2 - k];
        its_values[size++] = 0;
      }
      its_values[place] -= values[1] * values[2] * inverse;
    }
    if (n > 0)
      eliminations.push_back(step);
  }

  template <typename Number>
  void FibreSolver<Number>::set_up_rest(
      const std::shared_ptr<const Utilities::MPI::Partitioner> &partitioner,
      const MatrixShare &rows)
  {
    const MPI_Comm communicator = partitioner->get_mpi_communicator();
    if (Utilities::MPI::max(rest.size(), communicator) == 0)
      return;

    // The owned ones come first, and the ghosts keep their order.
    const unsigned int n_owned =
        std::lower_bound(rest.begin(), rest.end(), partitioner->locally_owned_size()) -
        rest.begin();
    const auto ghosts = [&](const types::global_dof_index first)
    {
      DistributedVector<double> numbers(partitioner);
      for (unsigned int k = 0; k < n_owned; ++k)
        numbers.local_element(rest[k]) = first + k;
      numbers.update_ghost_values();
      std::vector<types::global_dof_index> list;
      for (std::size_t k = n_owned; k < rest.size(); ++k)
        list.push_back(static_cast<types::global_dof_index>(numbers.local_element(rest[k])));
      return list;
    };
    const auto layout = std::make_shared<DoFLayout>();
    layout->partitioner = make_partitioner(n_owned, ghosts, communicator);

    std::vector<int> places(rows.sizes.size());
    for (unsigned int k = 0; k < rest.size(); ++k)
      places[rest[k]] = k;
    MatrixShare remaining;
    for (const unsigned int i : rest)
    {
      remaining.starts.push_back(remaining.columns.size());
      remaining.sizes.push_back(rows.sizes[i]);
      for (std::size_t k = rows.starts[i]; k < rows.starts[i] + rows.sizes[i]; ++k)
      {
        remaining.columns.push_back(places[rows.columns[k]]);
        remaining.values.push_back(rows.values[k]);
      }
    }
    AssembledMatrix matrix(layout->partitioner, std::move(remaining), false);

    cycle = std::make_unique<Cycle<Number>>();
    cycle->levels.emplace_back(layout);
    add_sparse_levels(*cycle, std::move(matrix));
  }

  template <typename Number>
  void FibreSolver<Number>::solve(std::vector<Number> &x) const
  {
    for (const auto &[i, neighbours, factors] : eliminations)
    {
      const Number value = x[i];
      x[neighbours[0]] -= factors[0] * value;
      x[neighbours[1]] -= factors[1] * value;
    }
    std::transform(x.begin(), x.end(), inverse_pivots.begin(), x.begin(), std::multiplies<>());
    if (cycle)
    {
      MultigridLevel<Number> &level = cycle->levels.front();
      for (unsigned int k = 0; k < rest.size(); ++k)
        level.rhs.local_element(k) = x[rest[k]];
      cycle->run(0);
      for (unsigned int k = 0; k < rest.size(); ++k)
        x[rest[k]] = level.solution.local_element(k);
    }
    for (auto step = eliminations.rbegin(); step != eliminations.rend(); ++step)
      x[step->unknown] -=
          step->factors[0] * x[step->neighbours[0]] + step->factors[1] * x[step->neighbours[1]];
  }

  template class FibreSolver<float>;
  template class FibreSolver<double>;
} // namespace curvex::internal
