#include <solvers/chebyshev.h>
#include <solvers/conjugate_gradients.h>
#include <solvers/lanczos.h>

namespace curvex::internal
{
  using namespace dealii;

  template <typename Number>
  Chebyshev<Number>::Chebyshev(LinearMapOf<Number> matrix, Vector diagonal,
                               const unsigned int degree, const double range)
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
    const std::size_t n = previous.locally_owned_size();
    fill_with_noise(previous);
    Number *const r = previous.begin();
    const Number *const d = inverse_diagonal.begin();
    for (std::size_t i = 0; i < n; ++i)
      r[i] = d[i] > 0 ? r[i] / std::sqrt(d[i]) : 0;
    const auto divide = [d](Vector &dst, const Vector &src)
    { std::transform(src.begin(), src.end(), d, dst.begin(), std::multiplies<>()); };
    return largest_eigenvalue<Number>(matrix, divide, previous, 10).value_or(1);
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
      // The iterate before the first is zero, or has no weight. Reading x in its place saves a
      // stream.
      const bool has_old = step > (from_zero ? 1 : 0);
      const Number *const before = has_old ? old : x;
      const Number of_x = 1 + momentum, of_before = has_old ? momentum : 0;
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i)
        old[i] = of_x * x[i] - of_before * before[i] + damping * d[i] * (b[i] - product[i]);
      solution.swap(previous);
    }
  }

  template class Chebyshev<float>;
  template class Chebyshev<double>;
} // namespace curvex::internal
