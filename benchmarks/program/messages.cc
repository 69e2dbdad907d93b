#include "benchmarks.h"

#include <curvex/solvers/solve.h>

#include <cstdio>

namespace
{
  struct Traffic
  {
    double messages = 0, bytes = 0, collectives = 0;
  } traffic;

  void record_message(const int count, MPI_Datatype type)
  {
    int size = 0;
    PMPI_Type_size(type, &size);
    traffic.messages += 1;
    traffic.bytes += 1. * count * size;
  }
} // namespace

// PETSc's headers, which deal.II includes, make macros of these.
#undef MPI_Send
#undef MPI_Isend
#undef MPI_Allreduce

// MPI's profiling interface: these take the place of the library's functions, also for deal.II and
// Trilinos.
extern "C"
{
  int MPI_Send(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm)
  {
    record_message(count, type);
    return PMPI_Send(data, count, type, to, tag, comm);
  }

  int MPI_Rsend(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm)
  {
    record_message(count, type);
    return PMPI_Rsend(data, count, type, to, tag, comm);
  }

  int MPI_Isend(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                MPI_Request *request)
  {
    record_message(count, type);
    return PMPI_Isend(data, count, type, to, tag, comm, request);
  }

  int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op operation,
                    MPI_Comm comm)
  {
    traffic.collectives += 1;
    return PMPI_Allreduce(in, out, count, type, operation, comm);
  }

  int MPI_Barrier(MPI_Comm comm)
  {
    traffic.collectives += 1;
    return PMPI_Barrier(comm);
  }
}

namespace curvex::benchmarks
{
  template <int dim>
  void count_messages(const unsigned int subdivisions, const unsigned int degree)
  {
    const Mesh<dim> mesh(unit_box<dim>(subdivisions));
    const MeshGeometry<dim> geometry(mesh.get_triangulation(), 1);
    Problem<dim> problem;
    problem.default_material.source = 1.;
    Discretization<dim> discretization;
    discretization.degree = degree;

    SolverSettings settings;
    settings.tolerance = 1e-10;
    Traffic last;
    double start = 0, seconds = 0;
    settings.progress = [&](unsigned int, double)
    {
      last = std::exchange(traffic, {});
      seconds = MPI_Wtime() - std::exchange(start, MPI_Wtime());
    };
    const Solution<dim> solution = solve(geometry, problem, discretization, settings);

    namespace MPI = dealii::Utilities::MPI;
    for (double *count : {&last.messages, &last.bytes, &last.collectives})
      *count = MPI::max(*count, MPI_COMM_WORLD);
    if (MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::printf(R"({"dofs": %.0f, "iterations": %u, "messages": %g, "bytes": %g, )"
                  R"("collectives": %g, "seconds": %g})"
                  "\n",
                  1. * solution.n_dofs(), solution.iterations, last.messages, last.bytes,
                  last.collectives, seconds);
  }

  template void count_messages<2>(unsigned int, unsigned int);
  template void count_messages<3>(unsigned int, unsigned int);
} // namespace curvex::benchmarks
