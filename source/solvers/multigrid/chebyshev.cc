#include <solvers/conjugate_gradients.h>
#include <solvers/lanczos.h>
#include <solvers/multigrid/chebyshev.h>

namespace curvex::internal
{
  using namespace dealii;

  template <typename Number>
  Chebyshev<Number>::Chebyshev(LinearMapOf<Number> matrix, Vector diagonal,
                               const unsigned int degree, const double range)
      : matrix(std::move(matrix)), previous(diagonal.get_partitioner()), degree(degree)
  {
    inverse_diagonal.swap(diagonal);
    const std::size_t n = previous.locally_owned_size();
    fill_with_noise(previous);
    Number *const d = inverse_diagonal.begin(), *const start = previous.begin();
    for (std::size_t i = 0; i < n; ++i)
    {
      start[i] *= d[i] > 0 ? std::sqrt(d[i]) : 0;
      d[i] = d[i] > 0 ? 1 / d[i] : 0;
    }
    const auto divide = [d, n](Vector &dst, const Vector &src)
    {
      Number *const quotient = dst.begin();
      const Number *const entries = src.begin();
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i)
        quotient[i] = d[i] * entries[i];
    };
    set_interval(estimate(divide), range);
  }

  template <typename Number>
  Chebyshev<Number>::Chebyshev(LinearMapOf<Number> matrix, LinearMapOf<Number> inverse,
                               const Vector &diagonal, const unsigned int degree,
                               const double range)
      : matrix(std::move(matrix)), inverse(std::move(inverse)),
        previous(diagonal.get_partitioner()), degree(degree)
  {
    // B magnifies the few smooth directions of noise, and A hides them. The largest eigenvalue may
    // belong to either kind, so the start has equal parts of both.
    Vector noise(previous), image(previous);
    fill_with_noise(noise);
    const auto scale = [&](const auto &factor)
    {
      std::transform(noise.begin(), noise.end(), diagonal.begin(), noise.begin(),
                     [&](const Number x, const Number d) { return d > 0 ? x * factor(d) : 0; });
    };
    scale([](const Number d) { return 1 / std::sqrt(d); });
    this->matrix(previous, noise);
    scale([](const Number d) { return d; });
    this->inverse(image, previous);
    const double rough = image * previous;
    this->inverse(image, noise);
    if (const double smooth = image * noise; rough > 0 && smooth > 0)
      previous.add(std::sqrt(rough / smooth), noise);

    // If blocks hardly raise an eigenvalue above 1, they hardly lower one either.
    constexpr double nearly_one = 1.25;
    const double largest = estimate(this->inverse, nearly_one);
    set_interval(largest, range);
    if (largest < nearly_one)
      std::tie(this->degree, centre, half_width) = std::tuple(1, 1., nearly_one - 1);
  }

  template <typename Number>
  double Chebyshev<Number>::estimate(const LinearMapOf<Number> &apply_inverse, const double enough)
  {
    // With fewer steps, the eigenvalue of a single distorted cell may stay hidden in the noise.
    return largest_eigenvalue<Number>(matrix, apply_inverse, previous, 10, enough).value_or(1);
  }

  template <typename Number>
  void Chebyshev<Number>::set_interval(const double estimate, const double range)
  {
    // Lanczos approaches the eigenvalue from below.
    const double largest = 1.1 * estimate;
    centre = (largest + largest / range) / 2;
    half_width = largest - centre;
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
      if (from_zero && step == 0 && inverse)
      {
        inverse(solution, rhs);
        solution *= damping;
        continue;
      }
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
      if (inverse)
      {
        std::transform(b, b + n, product, work.begin(), std::minus<>());
        inverse(work, work);
#pragma omp simd
        for (std::size_t i = 0; i < n; ++i)
          old[i] = of_x * x[i] - of_before * before[i] + damping * product[i];
      }
      else
#pragma omp simd
        for (std::size_t i = 0; i < n; ++i)
          old[i] = of_x * x[i] - of_before * before[i] + damping * d[i] * (b[i] - product[i]);
      solution.swap(previous);
    }
  }

  template class Chebyshev<float>;
  template class Chebyshev<double>;
} // namespace curvex::internal
