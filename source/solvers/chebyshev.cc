#include <deal.II/lac/tridiagonal_matrix.h>

#include <solvers/chebyshev.h>
#include <solvers/conjugate_gradients.h>

namespace curvex::internal
{
  using namespace dealii;

  template <typename Number>
  Chebyshev<Number>::Chebyshev(Matrix matrix, Vector diagonal, const unsigned int degree,
                               const double range)
      : matrix(std::move(matrix)), previous(diagonal.get_partitioner()), degree(degree)
  {
    inverse_diagonal.reinit(diagonal.get_partitioner());
    for (unsigned int i = 0, n = diagonal.locally_owned_size(); i < n; ++i)
      if (diagonal.local_element(i) > 0)
        inverse_diagonal.local_element(i) = 1 / diagonal.local_element(i);
    // Lanczos approaches the eigenvalue from below.
    const double largest = 1.1 * estimate_largest_eigenvalue();
    centre = (largest + largest / range) / 2;
    half_width = largest - centre;
  }

  template <typename Number>
  double Chebyshev<Number>::estimate_largest_eigenvalue() const
  {
    const MPI_Comm communicator = previous.get_mpi_communicator();
    const std::size_t n = previous.locally_owned_size();
    Vector residual(previous.get_partitioner()), product(previous.get_partitioner());
    fill_with_noise(residual);
    Number *const r = residual.begin(), *const p = previous.begin();
    const Number *const q = product.begin(), *const d = inverse_diagonal.begin();
    for (std::size_t i = 0; i < n; ++i)
      r[i] = d[i] > 0 ? r[i] / std::sqrt(d[i]) : 0;

    // The coefficients of conjugate gradients are the factors of Lanczos' tridiagonal matrix.
    std::vector<double> diagonal, beside;
    double alpha = 0, old_rz = 0, first_rz = 0;
    for (unsigned int step = 0; step < 10; ++step)
    {
      double rz = 0, pq = 0;
      const Number step_length = alpha;
#pragma omp simd reduction(+ : rz)
      for (std::size_t i = 0; i < n; ++i)
      {
        r[i] -= step_length * q[i];
        rz += r[i] * d[i] * r[i];
      }
      rz = Utilities::MPI::sum(rz, communicator);
      first_rz = step == 0 ? rz : first_rz;
      if (!(rz > 1e-9 * first_rz))
        break;
      const Number beta = step == 0 ? 0 : rz / old_rz;
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i)
        p[i] = d[i] * r[i] + beta * p[i];
      matrix(product, previous);
#pragma omp simd reduction(+ : pq)
      for (std::size_t i = 0; i < n; ++i)
        pq += p[i] * q[i];
      pq = Utilities::MPI::sum(pq, communicator);
      if (!(pq > 0))
        break;
      diagonal.push_back(pq / rz + (step == 0 ? 0 : beta / alpha));
      if (step > 0)
        beside.push_back(std::sqrt(beta) / alpha);
      alpha = rz / pq;
      old_rz = rz;
    }
    if (diagonal.empty())
      return 1;

    TridiagonalMatrix<double> lanczos(diagonal.size(), true);
    for (unsigned int i = 0; i < diagonal.size(); ++i)
    {
      lanczos(i, i) = diagonal[i];
      if (i > 0)
        lanczos(i - 1, i) = beside[i - 1];
    }
    lanczos.compute_eigenvalues();
    return lanczos.eigenvalue(diagonal.size() - 1);
  }

  template <typename Number>
  void Chebyshev<Number>::smooth(Vector &solution, const Vector &rhs, Vector &work,
                                 const bool from_zero) const
  {
    const std::size_t n = rhs.locally_owned_size();
    const Number *const b = rhs.begin(), *const d = inverse_diagonal.begin();
    const Number *const product = work.begin();
    double rho = half_width / centre;
    for (unsigned int step = 0; step < degree; ++step)
    {
      // The new iterate is x + momentum (x - old) + damping D^-1 (b - A x), stored over the old
      // one.
      Number momentum = 0, damping = 1 / centre;
      if (step > 0)
      {
        const double next_rho = 1 / (2 * centre / half_width - rho);
        momentum = next_rho * rho;
        damping = 2 * next_rho / half_width;
        rho = next_rho;
      }
      Number *const x = solution.begin(), *const old = previous.begin();
      if (from_zero && step == 0)
      {
#pragma omp simd
        for (std::size_t i = 0; i < n; ++i)
          x[i] = damping * d[i] * b[i];
        continue;
      }
      matrix(work, solution);
      if (step == 0 || (from_zero && step == 1))
      {
#pragma omp simd
        for (std::size_t i = 0; i < n; ++i)
          old[i] = (1 + momentum) * x[i] + damping * d[i] * (b[i] - product[i]);
      }
      else
      {
#pragma omp simd
        for (std::size_t i = 0; i < n; ++i)
          old[i] = x[i] + momentum * (x[i] - old[i]) + damping * d[i] * (b[i] - product[i]);
      }
      solution.swap(previous);
    }
  }

  template class Chebyshev<float>;
  template class Chebyshev<double>;
} // namespace curvex::internal
