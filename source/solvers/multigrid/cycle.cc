#include <solvers/multigrid/cycle.h>

#include <utility>

namespace curvex::internal
{
  template <typename Number>
  void Cycle<Number>::run(const unsigned int l)
  {
    MultigridLevel<Number> &level = levels[l];
    level.rhs.compress(dealii::VectorOperation::add);
    level.solution.zero_out_ghost_values();
    if (l + 1 == levels.size() && bottom)
    {
      if (bottom_rhs.get_partitioner() != level.layout->partitioner)
      {
        bottom_rhs.reinit(level.layout->partitioner);
        bottom_solution.reinit(level.layout->partitioner);
      }
      level.layout->zero_constrained(level.rhs);
      std::copy(level.rhs.begin(), level.rhs.end(), bottom_rhs.begin());
      bottom(bottom_solution, bottom_rhs);
      std::copy(bottom_solution.begin(), bottom_solution.end(), level.solution.begin());
      level.layout->zero_constrained(level.solution);
    }
    else
    {
      if (!level.layout->sliding.empty())
        level.layout->zero_constrained(level.rhs);
      improve(l, true);
      if (level.is_repeated)
        improve(l, false);
    }
    level.solution.update_ghost_values();
  }

  template <typename Number>
  void Cycle<Number>::improve(const unsigned int l, bool from_zero)
  {
    MultigridLevel<Number> &level = levels[l];
    for (const Chebyshev<Number> &smoother : level.smoothers)
      smoother.smooth(level.solution, level.rhs, level.work, std::exchange(from_zero, false));
    if (l + 1 < levels.size())
    {
      MultigridLevel<Number> &below = levels[l + 1];
      level.matrix(level.work, level.solution);
      below.restrict_residual(level.rhs.begin(), level.work.begin(), below.rhs.begin());
      run(l + 1);
      below.prolongate_and_add(below.solution.begin(), level.solution.begin());
    }
    for (std::size_t s = level.smoothers.size(); s-- > 0;)
      level.smoothers[s].smooth(level.solution, level.rhs, level.work, false);
  }

  template class Cycle<float>;
  template class Cycle<double>;
} // namespace curvex::internal
