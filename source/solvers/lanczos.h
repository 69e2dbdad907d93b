#ifndef CURVEX_SOLVERS_LANCZOS_H
#define CURVEX_SOLVERS_LANCZOS_H

#include <space/space.h>

namespace curvex::internal
{
  /**
   * The largest eigenvalue of B A, approached from below by @p n_steps of Lanczos' method. The
   * @p matrix A and the @p inverse B are symmetric, and B is positive semidefinite. The iteration
   * begins with B times @p start, which it uses up. Nothing if that is zero. It ends early
   * if four steps have shown nothing above @p enough. Collective.
   */
  template <typename Number>
  std::optional<double>
  largest_eigenvalue(const LinearMapOf<Number> &matrix, const LinearMapOf<Number> &inverse,
                     DistributedVector<Number> &start, unsigned int n_steps, double enough = 0);
} // namespace curvex::internal

#endif
