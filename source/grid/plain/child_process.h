#ifndef CURVEX_GRID_PLAIN_CHILD_PROCESS_H
#define CURVEX_GRID_PLAIN_CHILD_PROCESS_H

#include <functional>
#include <stdexcept>
#include <string>

namespace curvex::internal
{
  /** Work in a child process threw, crashed or went past its limits. */
  struct ChildFailure : std::runtime_error
  {
    using std::runtime_error::runtime_error;
  };

  /**
   * Runs @p work in a forked process that may use so many seconds of processor time and so many
   * more bytes of memory, and returns its result. The child prints nothing and must not call MPI.
   *
   * Throws ChildFailure with the message of the child's exception or the cause of its death, and
   * std::system_error if there can be no child.
   */
  std::string run_in_child(const std::function<std::string()> &work, std::size_t seconds,
                           std::size_t bytes);

  /** For a child alone, since it holds for all threads: runs @p work, which can open no file. */
  void without_files(const std::function<void()> &work);
} // namespace curvex::internal

#endif
