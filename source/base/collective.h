#ifndef CURVEX_BASE_COLLECTIVE_H
#define CURVEX_BASE_COLLECTIVE_H

#include <deal.II/base/mpi.h>

#include <functional>

namespace curvex::internal
{
  /**
   * Runs @p work, which must not communicate, on every rank. If it throws on any, all ranks throw
   * the lowest such rank's message, as ExcInput if it was one and else as ExcFailure.
   */
  void collectively(MPI_Comm communicator, const std::function<void()> &work);

  /** Marks an exception as one that every rank throws: AssertThrow(c, on_all_ranks(Exc(...))). */
  template <typename Exception>
  Exception on_all_ranks(Exception exception)
  {
    exception.on_all_ranks = true;
    return exception;
  }
} // namespace curvex::internal

#endif
