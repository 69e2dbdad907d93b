#include <solvers/conjugate_gradients.h>

namespace curvex::internal
{
  using namespace dealii;

  LinearMap jacobi(DistributedVector<double> diagonal)
  {
    for (double &entry : diagonal)
      entry = entry == 0 ? 0 : 1 / entry;
    return [inverse = std::move(diagonal)](DistributedVector<double> &dst,
                                           const DistributedVector<double> &src)
    { std::transform(src.begin(), src.end(), inverse.begin(), dst.begin(), std::multiplies<>()); };
  }

  void remove_mean(DistributedVector<double> &vector)
  {
    vector.add(-vector.mean_value());
  }

  Iteration conjugate_gradients(const LinearMap &matrix, const LinearMap &preconditioner,
                                DistributedVector<double> &solution,
                                DistributedVector<double> &residual, const double reference,
                                const SolverSettings &settings, const bool floating)
  {
    using Outcome = Iteration::Outcome;
    const MPI_Comm communicator = solution.get_mpi_communicator();
    const std::size_t n = solution.locally_owned_size();
    DistributedVector<double> direction(solution.get_partitioner()), product(direction),
        preconditioned(direction);
    double *const x = solution.begin(), *const r = residual.begin(), *const p = direction.begin();
    const double *const q = product.begin(), *const z = preconditioned.begin();

    // Below this the recurrence no longer says anything about the true residual.
    const double target = std::max(settings.tolerance, 1e-17) * reference;
    double norm = residual.l2_norm(), energy = 1, least_rz = std::numeric_limits<double>::max();
    Iteration iteration;
    for (; !(norm <= target); ++iteration.count)
    {
      if (iteration.count == settings.max_iterations)
        return {Outcome::out_of_iterations, iteration.count};
      if (floating)
        remove_mean(residual);
      preconditioner(preconditioned, residual);

      double rz = 0, qz = 0;
#pragma omp simd reduction(+ : rz, qz)
      for (std::size_t i = 0; i < n; ++i)
      {
        rz += r[i] * z[i];
        qz += q[i] * z[i];
      }
      double sums[2] = {rz, qz};
      Utilities::MPI::sum(sums, communicator, sums);
      const double beta = -sums[1] / energy;
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i)
        p[i] = z[i] + beta * p[i];

      matrix(product, direction);
      double pq = 0;
#pragma omp simd reduction(+ : pq)
      for (std::size_t i = 0; i < n; ++i)
        pq += p[i] * q[i];
      energy = Utilities::MPI::sum(pq, communicator);
      // The growth of r . z is bounded by the preconditioned matrix's condition number.
      least_rz = std::min(least_rz, sums[0]);
      if (!(energy > 0 && sums[0] > 0 && sums[0] < 1e12 * least_rz))
        return {Outcome::not_positive_definite, iteration.count};

      const double alpha = sums[0] / energy;
      double rr = 0;
#pragma omp simd reduction(+ : rr)
      for (std::size_t i = 0; i < n; ++i)
      {
        x[i] += alpha * p[i];
        r[i] -= alpha * q[i];
        rr += r[i] * r[i];
      }
      norm = std::sqrt(Utilities::MPI::sum(rr, communicator));
      if (settings.progress)
        settings.progress(iteration.count + 1, norm / reference);
    }
    return iteration;
  }
} // namespace curvex::internal
