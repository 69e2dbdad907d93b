#ifndef CURVEX_SOLVERS_MULTIGRID_CYCLE_H
#define CURVEX_SOLVERS_MULTIGRID_CYCLE_H

#include <solvers/multigrid/chebyshev.h>

#include <deque>

namespace curvex::internal
{
  /** A level of a Cycle. Its functions take the entries of vectors, ghosts included. */
  template <typename Number>
  struct MultigridLevel
  {
    explicit MultigridLevel(std::shared_ptr<const DoFLayout> of)
        : layout(std::move(of)), solution(layout->partitioner), rhs(solution), work(solution)
    {
    }

    std::shared_ptr<const DoFLayout> layout;
    DistributedVector<Number> solution, rhs, work;

    /** A level with a solver has neither. The smoothers run forwards before the descent, and
     * backwards after it. */
    LinearMapOf<Number> matrix;
    std::vector<Chebyshev<Number>> smoothers;

    /** With the embedding P in the level above: coarse = P^T (rhs - product), and fine += P coarse.
     */
    std::function<void(const Number *rhs, const Number *product, Number *coarse)> restrict_residual;
    std::function<void(const Number *coarse, Number *fine)> prolongate_and_add;

    /** Whether each descent to this level runs its cycle twice, as in a W-cycle. */
    bool is_repeated = false;
  };

  /** Multigrid's recursion, on levels of any kind. It is a symmetric map. */
  template <typename Number>
  class Cycle
  {
  public:
    /**
     * Takes the rhs of level @p l as restriction leaves it, with summands in the ghost entries, and
     * leaves its solution with ghost values. Collective.
     */
    void run(unsigned int l);

    std::deque<MultigridLevel<Number>> levels;
    /** The solver of the last level. Without one, that level is only smoothed. */
    LinearMap bottom;

  private:
    void improve(unsigned int l, bool from_zero);

    DistributedVector<double> bottom_solution, bottom_rhs;
  };
} // namespace curvex::internal

#endif
