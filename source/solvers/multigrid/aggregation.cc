#include <solvers/multigrid/aggregation.h>
#include <solvers/multigrid/sparse_rows.h>

#include <numeric>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    constexpr int no_aggregate = -1;
    constexpr unsigned int n_kept_weights = 4;
    /** The shares of a row's greatest strength from which a coupling aggregates, and interpolates.
     */
    constexpr double strong_share = 0.25, smoothed_share = 0.1;

    /** Tells each rank a number that the owners have for its ghosts. */
    class GhostQuery
    {
    public:
      explicit GhostQuery(const std::shared_ptr<const Utilities::MPI::Partitioner> &partitioner)
          : lent(lent_entries(*partitioner)), numbers(partitioner)
      {
      }

      /** Collective. The answers are in the order of the ghosts. */
      std::vector<double> operator()(const std::function<double(int)> &number)
      {
        for (const unsigned int i : lent)
          numbers.local_element(i) = number(i);
        numbers.update_ghost_values();
        std::vector<double> answers(numbers.end(),
                                    numbers.end() + numbers.get_partitioner()->n_ghost_indices());
        numbers.zero_out_ghost_values();
        return answers;
      }

    private:
      const std::vector<unsigned int> lent;
      DistributedVector<double> numbers;
    };

    /**
     * The strength of a coupling is minus its entry. This gives the greatest of each row, or 0 if
     * the row's sum is ten times its strengths. A smoother solves for such an unknown, as for one
     * with a penalty, and its neighbours see it as a Dirichlet value.
     */
    std::vector<double> greatest_strengths(const AssembledMatrix &matrix)
    {
      DistributedVector<double> greatest(matrix.partitioner), dominance(greatest);
      const MatrixShare &rows = matrix.get_share();
      for (std::size_t i = 0; i < rows.sizes.size(); ++i)
      {
        double most = 0, excess = 0;
        for_each_entry(rows, i,
                       [&](int, const double entry)
                       {
                         most = std::max(most, -entry);
                         excess += entry + 10 * std::min(entry, 0.);
                       });
        greatest.local_element(i) = most;
        dominance.local_element(i) = excess;
      }
      greatest.compress(VectorOperation::max);
      dominance.compress(VectorOperation::add);
      for (int i = 0; i < rows.n_owned; ++i)
        if (dominance.local_element(i) > 0)
          greatest.local_element(i) = 0;
      greatest.update_ghost_values();
      return {greatest.begin(), greatest.begin() + rows.sizes.size()};
    }

    /** The aggregates of the owned unknowns that have a strong neighbour on this rank. */
    std::vector<int> find_aggregates(const MatrixShare &rows, const std::vector<double> &greatest,
                                     int &n_aggregates)
    {
      const int n = rows.n_owned;
      const auto is_strong = [&](const int i, const int j, const double entry) {
        return j < n && greatest[j] > 0 &&
               -entry > strong_share * std::max(greatest[i], greatest[j]);
      };

      std::vector<int> aggregates(n, no_aggregate);
      for (int i = 0; i < n; ++i)
      {
        if (aggregates[i] != no_aggregate || greatest[i] == 0)
          continue;
        bool is_free = true, is_coupled = false;
        for_each_entry(rows, i,
                       [&](const int j, const double entry)
                       {
                         if (!is_strong(i, j, entry))
                           return;
                         is_coupled = true;
                         is_free &= aggregates[j] == no_aggregate;
                       });
        if (!is_free || !is_coupled)
          continue;
        aggregates[i] = n_aggregates++;
        for_each_entry(rows, i,
                       [&](const int j, const double entry)
                       {
                         if (is_strong(i, j, entry))
                           aggregates[j] = aggregates[i];
                       });
      }

      // The others join a neighbour that is strong from their side.
      std::vector<int> result = aggregates;
      for (int i = 0; i < n; ++i)
      {
        if (aggregates[i] != no_aggregate || greatest[i] == 0)
          continue;
        double most = strong_share * greatest[i];
        for_each_entry(rows, i,
                       [&](const int j, const double entry)
                       {
                         if (j < n && aggregates[j] != no_aggregate && -entry > most)
                         {
                           most = -entry;
                           result[i] = aggregates[j];
                         }
                       });
      }
      return result;
    }

    /**
     * Each coupled unknown that is left gets an aggregate of its own, unless it can join a strong
     * neighbour on a lower rank. Without that, a line through several ranks would never become one
     * unknown. Returns the pairs of such an unknown and its neighbour. Collective.
     */
    std::map<int, int> settle_the_rest(const MatrixShare &rows, const std::vector<double> &greatest,
                                       GhostQuery &ask, std::vector<int> &aggregates,
                                       int &n_aggregates)
    {
      std::map<int, int> leaving;
      for (int i = 0; i < rows.n_owned; ++i)
      {
        if (aggregates[i] != no_aggregate || greatest[i] == 0)
          continue;
        double most = strong_share * greatest[i];
        for_each_entry(rows, i,
                       [&](const int j, const double entry)
                       {
                         if (j >= rows.n_owned && rows.global[j] < rows.global[i] && -entry > most)
                           std::tie(most, leaving[i]) = std::pair(-entry, j);
                       });
        if (leaving.count(i) == 0)
          aggregates[i] = n_aggregates++;
      }
      const std::vector<double> is_settled =
          ask([&](const int i) { return aggregates[i] != no_aggregate; });
      std::map<int, int> welcome;
      for (const auto &[i, j] : leaving)
        if (is_settled[j - rows.n_owned] != 0)
          welcome[i] = j;
        else
          aggregates[i] = n_aggregates++;
      return welcome;
    }

    /** The owned rows of P, with room for those of the ghosts. */
    MatrixShare smoothed_indicators(const MatrixShare &rows, const std::vector<double> &greatest,
                                    const std::vector<int> &aggregates, const int n_columns)
    {
      constexpr double damping = 2. / 3;
      MatrixShare result;
      result.sizes.resize(rows.sizes.size());
      result.starts.resize(rows.sizes.size());
      for (std::size_t i = 0; i < result.starts.size(); ++i)
        result.starts[i] = i * n_kept_weights;
      result.columns.resize(rows.sizes.size() * n_kept_weights);
      result.values.resize(result.columns.size());

      // The rows of lone unknowns are not smoothed, as that could make their columns dependent.
      std::vector<unsigned int> n_members(n_columns);
      for (const int aggregate : aggregates)
        if (aggregate != no_aggregate)
          ++n_members[aggregate];

      RowSummer summer(n_columns);
      std::vector<std::pair<double, int>> weights;
      for (int i = 0; i < rows.n_owned; ++i)
      {
        if (aggregates[i] == no_aggregate)
          continue;
        double row_sum = 0, strength = 0;
        for_each_entry(rows, i,
                       [&](const int j, const double entry)
                       {
                         if (aggregates[j] == no_aggregate)
                           return;
                         row_sum += entry;
                         if (-entry > smoothed_share * greatest[i] && n_members[aggregates[i]] > 1)
                         {
                           strength -= entry;
                           summer.add(aggregates[j], -entry);
                         }
                       });
        // What the row's sum holds is a reaction, or couplings to Dirichlet values.
        const double diagonal = strength > 0 ? strength + std::max(row_sum, 0.) : 1;
        const double own = strength > 0 ? diagonal * (1 / damping - 1) : 1 / damping;
        summer.add(aggregates[i], own);
        weights.clear();
        summer.flush([&](const int column, const double sum)
                     { weights.emplace_back(sum, column); });
        double scale = damping / diagonal;
        if (weights.size() > n_kept_weights)
        {
          std::sort(weights.begin(), weights.end(), std::greater<>());
          weights.resize(n_kept_weights);
          double kept = 0;
          for (const auto &weight : weights)
            kept += weight.first;
          scale *= (strength + own) / kept;
        }
        for (const auto &[weight, column] : weights)
        {
          const std::size_t k = result.starts[i] + result.sizes[i]++;
          result.columns[k] = column;
          result.values[k] = scale * weight;
        }
      }
      return result;
    }

    /** R A P, row by row, and so without storing R A. */
    MatrixShare galerkin_product(const MatrixShare &restriction, const MatrixShare &rows,
                                 const MatrixShare &prolongation)
    {
      MatrixShare result;
      RowSummer fine(rows.sizes.size()), coarse(restriction.sizes.size());
      for (std::size_t r = 0; r < restriction.sizes.size(); ++r)
      {
        for_each_entry(restriction, r,
                       [&](const int i, const double weight)
                       {
                         for_each_entry(rows, i,
                                        [&](const int j, const double entry)
                                        { fine.add(j, weight * entry); });
                       });
        fine.flush(
            [&](const int j, const double sum)
            {
              // Adding the zeros after a short row is faster than branching on its length.
              const std::size_t first = std::size_t(j) * n_kept_weights;
              if (const int size = prolongation.sizes[j]; size > 0)
#pragma GCC unroll 4
                for (int k = 0; k < int(n_kept_weights); ++k)
                  coarse.add(prolongation.columns[first + (k < size ? k : 0)],
                             sum * prolongation.values[first + k]);
            });
        coarse.append_to(result);
      }
      return result;
    }

    /**
     * Moves each coupling between two ghosts of one owner to the summand of that owner, which could
     * not aggregate them otherwise. Each summand keeps its rows' sums. Collective.
     */
    MatrixShare hand_couplings_to_owners(const Utilities::MPI::Partitioner &partitioner,
                                         const MatrixShare &rows)
    {
      const int n_owned = partitioner.locally_owned_size();
      std::vector<unsigned int> owners;
      for (const auto &[rank, count] : partitioner.ghost_targets())
        owners.insert(owners.end(), count, rank);
      const auto moves = [&](const int i, const int j)
      { return i != j && std::min(i, j) >= n_owned && owners[i - n_owned] == owners[j - n_owned]; };

      std::map<unsigned int, std::vector<double>> sent;
      for (int i = n_owned; i < static_cast<int>(rows.sizes.size()); ++i)
        for_each_entry(rows, i,
                       [&](const int j, const double entry)
                       {
                         if (moves(i, j))
                           for (const double number : {1. * partitioner.local_to_global(i),
                                                       1. * partitioner.local_to_global(j), entry})
                             sent[owners[i - n_owned]].push_back(number);
                       });
      std::multimap<int, std::pair<int, double>> received;
      const double first = partitioner.local_range().first;
      for (const auto &[rank, list] :
           Utilities::MPI::some_to_some(partitioner.get_mpi_communicator(), sent))
        for (std::size_t k = 0; k < list.size(); k += 3)
          received.insert({static_cast<int>(list[k] - first),
                           {static_cast<int>(list[k + 1] - first), list[k + 2]}});

      MatrixShare result;
      RowSummer summer(rows.sizes.size());
      auto next = received.begin();
      for (int i = 0; i < static_cast<int>(rows.sizes.size()); ++i)
      {
        for_each_entry(rows, i,
                       [&](const int j, const double entry)
                       { summer.add(moves(i, j) ? i : j, entry); });
        for (; next != received.end() && next->first == i; ++next)
        {
          summer.add(next->second.first, next->second.second);
          summer.add(i, -next->second.second);
        }
        summer.append_to(result);
      }
      return result;
    }
  } // namespace

  std::shared_ptr<const Utilities::MPI::Partitioner> make_partitioner(
      const unsigned int n_owned,
      const std::function<std::vector<types::global_dof_index>(types::global_dof_index)> &ghosts,
      const MPI_Comm communicator)
  {
    std::uint64_t count = n_owned, end = 0;
    AssertThrowMPI(MPI_Scan(&count, &end, 1, MPI_UINT64_T, MPI_SUM, communicator));
    IndexSet owned(Utilities::MPI::sum(count, communicator)), others(owned.size());
    owned.add_range(end - count, end);
    std::vector<types::global_dof_index> list = ghosts(end - count);
    std::sort(list.begin(), list.end());
    others.add_indices(list.begin(), std::unique(list.begin(), list.end()));
    others.subtract_set(owned);
    return std::make_shared<Utilities::MPI::Partitioner>(owned, others, communicator);
  }

  std::vector<unsigned int> lent_entries(const Utilities::MPI::Partitioner &partitioner)
  {
    std::vector<unsigned int> entries;
    for (const auto &[first, last] : partitioner.import_indices())
      for (unsigned int i = first; i < last; ++i)
        entries.push_back(i);
    return entries;
  }

  std::optional<Coarsening> coarsen(const AssembledMatrix &matrix)
  {
    const MatrixShare &rows = matrix.get_share();
    const int n_owned = rows.n_owned, n_local = rows.sizes.size();
    const std::vector<double> greatest = greatest_strengths(matrix);
    int n_aggregates = 0;
    std::vector<int> aggregates = find_aggregates(rows, greatest, n_aggregates);
    GhostQuery ask(matrix.partitioner);
    const std::map<int, int> leaving =
        settle_the_rest(rows, greatest, ask, aggregates, n_aggregates);
    if (Utilities::MPI::max(n_aggregates, matrix.communicator()) == 0)
      return std::nullopt;

    MatrixShare prolongation;
    std::vector<std::vector<double>> ghost_columns, ghost_weights;
    // By column. Until the layout is known, the aggregates of other ranks follow in any order.
    std::vector<double> global(n_aggregates);
    const auto smooth = [&](const types::global_dof_index first)
    {
      std::iota(global.begin(), global.end(), first);
      std::map<double, int> columns{{-1, no_aggregate}};
      const auto ask_for_aggregates = [&]
      {
        aggregates.resize(n_owned);
        for (const double aggregate :
             ask([&](const int i) { return aggregates[i] < 0 ? -1 : global[aggregates[i]]; }))
        {
          const auto [entry, is_new] = columns.try_emplace(aggregate, global.size());
          if (is_new)
            global.push_back(aggregate);
          aggregates.push_back(entry->second);
        }
      };
      ask_for_aggregates();
      for (const auto &[i, j] : leaving)
        aggregates[i] = aggregates[j];
      ask_for_aggregates();
      prolongation = smoothed_indicators(rows, greatest, aggregates, global.size());

      std::vector<types::global_dof_index> ghosts(global.begin() + n_aggregates, global.end());
      for (int k = 0; k < int(n_kept_weights); ++k)
      {
        ghost_weights.push_back(
            ask([&](const int i) { return prolongation.values[prolongation.starts[i] + k]; }));
        ghost_columns.push_back(ask(
            [&](const int i)
            {
              return k < prolongation.sizes[i]
                         ? global[prolongation.columns[prolongation.starts[i] + k]]
                         : -1;
            }));
        std::copy_if(ghost_columns[k].begin(), ghost_columns[k].end(), std::back_inserter(ghosts),
                     [](const double column) { return column >= 0; });
      }
      return ghosts;
    };
    const auto partitioner = make_partitioner(n_aggregates, smooth, matrix.communicator());

    const auto local = [&](const double index)
    { return partitioner->global_to_local(static_cast<types::global_dof_index>(index)); };
    for (int &column : prolongation.columns)
      if (column >= n_aggregates && std::size_t(column) < global.size())
        column = local(global[column]);
    for (int i = n_owned; i < n_local; ++i)
      for (unsigned int k = 0; k < n_kept_weights && ghost_columns[k][i - n_owned] >= 0; ++k)
      {
        prolongation.columns[prolongation.starts[i] + k] = local(ghost_columns[k][i - n_owned]);
        prolongation.values[prolongation.starts[i] + k] = ghost_weights[k][i - n_owned];
        ++prolongation.sizes[i];
      }

    MatrixShare restriction =
        transposed_rows(prolongation, n_aggregates + partitioner->n_ghost_indices());
    MatrixShare product = galerkin_product(restriction, rows, prolongation);
    if (partitioner->n_mpi_processes() > 1)
      product = hand_couplings_to_owners(*partitioner, product);
    AssembledMatrix coarse(partitioner, std::move(product), matrix.pin);
    return Coarsening{std::move(prolongation), std::move(restriction), std::move(coarse)};
  }
} // namespace curvex::internal
