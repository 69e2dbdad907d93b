#include <curvex/base/exceptions.h>
#include <curvex/quadrature/rule.h>

#include <numeric>

namespace curvex
{
  using namespace dealii;

  std::vector<double> Rule::point(const std::size_t q) const
  {
    AssertIndexRange(q, size());
    return {coordinates.begin() + q * dim, coordinates.begin() + (q + 1) * dim};
  }

  std::vector<double> Rule::barycentric(const std::size_t q) const
  {
    std::vector<double> lambda = point(q);
    lambda.push_back(1 - std::accumulate(lambda.begin(), lambda.end(), 0.L));
    return lambda;
  }

  template <int dimension>
  Quadrature<dimension> Rule::quadrature() const
  {
    AssertThrow(dim == dimension, ExcInput("The rule from ", source, " has dimension ", dim,
                                           ", but one of dimension ", dimension, " is needed."));
    AssertThrow(coordinates.size() == size() * dim,
                ExcInput("The rule from ", source, " has ", size(), " weights and ",
                         coordinates.size(), " coordinates. It needs ", dim, " for each weight."));
    std::vector<Point<dimension>> points(size());
    for (std::size_t q = 0; q < size(); ++q)
      for (unsigned int d = 0; d < dimension; ++d)
        points[q][d] = coordinates[q * dimension + d];
    return {points, weights};
  }

  double simplex_volume(const unsigned int dim)
  {
    long double volume = 1;
    for (unsigned int d = 2; d <= dim; ++d)
      volume /= d;
    return volume;
  }

  template Quadrature<1> Rule::quadrature<1>() const;
  template Quadrature<2> Rule::quadrature<2>() const;
  template Quadrature<3> Rule::quadrature<3>() const;
} // namespace curvex
