#include <curvex/base/exceptions.h>
#include <curvex/quadrature/simplex_rules.h>

#include <deal.II/base/polynomial.h>

#include <polynomials/orthonormal.h>

namespace curvex
{
  using namespace dealii;

  template <int dim>
  QConical<dim>::QConical(const int degree)
  {
    AssertThrow(degree >= 0, ExcInput("A quadrature degree cannot be negative: ", degree, "."));
    const unsigned int n = degree / 2 + 1;
    std::vector<Point<dim>> points(1);
    std::vector<double> weights(1, 1.);
    for (unsigned int k = 0; k < dim; ++k)
    {
      std::vector<Point<dim>> next_points;
      std::vector<double> next_weights;
      for (const long double x : Polynomials::jacobi_polynomial_roots<long double>(n, k, 0))
      {
        // The Christoffel function gives the weights of a Gauss rule.
        long double sum = 0;
        for (const long double p : internal::scaled_jacobi<long double>(n - 1, k, x, 1.L))
          sum += p * p;
        for (unsigned int q = 0; q < points.size(); ++q)
        {
          next_points.push_back(points[q] * double(1 - x));
          next_points.back()[k] = x;
          next_weights.push_back(weights[q] / sum);
        }
      }
      points.swap(next_points);
      weights.swap(next_weights);
    }
    Quadrature<dim>::operator=(Quadrature<dim>(points, weights));
  }

  template <int dim>
  QSimplexExact<dim>::QSimplexExact(const int degree) : Quadrature<dim>(QConical<dim>(degree))
  {
  }

  template class QConical<1>;
  template class QConical<2>;
  template class QConical<3>;
  template class QSimplexExact<1>;
  template class QSimplexExact<2>;
  template class QSimplexExact<3>;
} // namespace curvex
