#ifndef CURVEX_GEOMETRY_MINIMIZE_H
#define CURVEX_GEOMETRY_MINIMIZE_H

#include <functional>
#include <vector>

namespace curvex::internal
{
  /** Returns its value at x, and writes its gradient to the second argument. */
  using Objective = std::function<double(const std::vector<double> &, std::vector<double> &)>;

  /**
   * Lowers the objective by limited-memory BFGS steps, until ten of them gain less than
   * @p tolerance. The unknowns should be scaled so that 1 is a large change. Steps are only ever
   * shortened, so the objective may have barriers and be infinite beyond them, which the line
   * search of dealii::SolverBFGS does not allow.
   */
  void minimize(const Objective &objective, std::vector<double> &x, unsigned int max_steps,
                double tolerance);
} // namespace curvex::internal

#endif
