#include <curvex/base/exceptions.h>

#include <base/collective.h>

namespace curvex::internal
{
  void collectively(const MPI_Comm communicator, const std::function<void()> &work)
  {
    namespace MPI = dealii::Utilities::MPI;
    if (!MPI::job_supports_mpi())
      return work();
    const unsigned int nobody = MPI::n_mpi_processes(communicator);
    unsigned int rank = MPI::this_mpi_process(communicator);
    std::string message;
    unsigned int bad_input = 0;
    try
    {
      work();
      rank = nobody;
    }
    catch (const std::bad_alloc &)
    {
      message = "Out of memory. Use a coarser mesh, a lower degree or more nodes.";
    }
    catch (const std::exception &exception)
    {
      message = exception.what();
      bad_input = dynamic_cast<const ExcInput *>(&exception) != nullptr;
    }

    const unsigned int first = nobody == 1 ? rank : MPI::min(rank, communicator);
    if (first == nobody)
      return;
    message = MPI::broadcast(communicator, message, first);
    AssertThrow(MPI::broadcast(communicator, bad_input, first) == 0,
                on_all_ranks(ExcInput(message)));
    AssertThrow(false, on_all_ranks(ExcFailure(message)));
  }
} // namespace curvex::internal
