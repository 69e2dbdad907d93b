// -div grad u = 4 on the ring 1 < r < 2, by the matrix-free solver on any number of ranks.

#include <curvex/grid/mesh.h>
#include <curvex/grid/mesh_generators.h>
#include <curvex/solvers/solve.h>
#include <curvex/study/error_norms.h>

#include <iostream>

int main(int argc, char **argv)
{
  using namespace curvex;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

  // A dealii::Triangulation of your own does as well, with BoundaryShapes by boundary id.
  const Mesh<2> mesh(MeshGenerators::annulus(MPI_COMM_WORLD, 32, 4, 1., 1.));
  Discretization<2> discretization;
  discretization.degree = 8;
  const MeshGeometry<2> geometry(mesh.get_triangulation(), 8, mesh.get_shapes());

  // All boundaries are u = 0 unless problem.boundaries says otherwise.
  Problem<2> problem;
  problem.default_material.source = 4.;
  const Solution<2> solution = solve(geometry, problem, discretization);

  // The exact solution is 1 - r^2 + 3 log2(r).
  const double exact = dealii::numbers::PI * (7.5 - 4.5 / std::log(2.));
  const double error = std::abs(measure(solution).solution_integral - exact);
  if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << solution.iterations << " iterations; error of the integral " << error << '\n';
  return error < 1e-10 ? 0 : 1;
}
