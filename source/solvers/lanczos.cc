#include <deal.II/lac/tridiagonal_matrix.h>

#include <solvers/lanczos.h>

namespace curvex::internal
{
  using namespace dealii;

  template <typename Number>
  std::optional<double> largest_eigenvalue(const LinearMapOf<Number> &matrix,
                                           const LinearMapOf<Number> &inverse,
                                           DistributedVector<Number> &start,
                                           const unsigned int n_steps, const double enough)
  {
    const std::size_t n = start.locally_owned_size();
    const auto dot = [&](const Number *const a, const Number *const b)
    {
      double sum = 0;
      // Short sums lose nothing in single precision, and are twice as fast.
      for (std::size_t first = 0; first < n; first += 256)
      {
        Number part = 0;
        const std::size_t last = std::min(first + 256, n);
#pragma omp simd reduction(+ : part) simdlen(16)
        for (std::size_t i = first; i < last; ++i)
          part += a[i] * b[i];
        sum += part;
      }
      return Utilities::MPI::sum(sum, start.get_mpi_communicator());
    };

    // The basis vectors are B r / norm, for one r after another.
    const auto &partitioner = start.get_partitioner();
    DistributedVector<Number> previous(partitioner), direction(partitioner), product(partitioner);
    std::vector<double> diagonal, norms;
    for (unsigned int step = 0; step < n_steps; ++step)
    {
      inverse(direction, start);
      const double norm = std::sqrt(dot(start.begin(), direction.begin()));
      constexpr double exhausted = 1e3 * std::numeric_limits<Number>::epsilon();
      if (!(norm > (step == 0 ? 0 : exhausted * std::abs(diagonal.back()))))
        break;
      // This bounds the eigenvalues of the projected matrix, and the distance to true ones.
      if (step == 4 &&
          *std::max_element(diagonal.begin(), diagonal.end()) +
                  2 * std::max(norm, *std::max_element(norms.begin() + 1, norms.end())) <
              enough)
        break;
      matrix(product, direction);
      diagonal.push_back(dot(direction.begin(), product.begin()) / (norm * norm));

      const Number a = 1 / norm, b = diagonal.back() / norm,
                   c = step == 0 ? 0 : norm / norms.back();
      const Number *const q = product.begin(), *const r = start.begin();
      Number *const next = previous.begin();
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i)
        next[i] = a * q[i] - b * r[i] - c * next[i];
      start.swap(previous);
      norms.push_back(norm);
    }
    if (diagonal.empty())
      return std::nullopt;

    TridiagonalMatrix<double> projection(diagonal.size(), true);
    for (unsigned int i = 0; i < diagonal.size(); ++i)
    {
      projection(i, i) = diagonal[i];
      if (i > 0)
        projection(i - 1, i) = norms[i];
    }
    projection.compute_eigenvalues();
    return projection.eigenvalue(diagonal.size() - 1);
  }

  template std::optional<double> largest_eigenvalue(const LinearMapOf<float> &,
                                                    const LinearMapOf<float> &,
                                                    DistributedVector<float> &, unsigned int,
                                                    double);
  template std::optional<double> largest_eigenvalue(const LinearMapOf<double> &,
                                                    const LinearMapOf<double> &,
                                                    DistributedVector<double> &, unsigned int,
                                                    double);
} // namespace curvex::internal
