#include <polynomials/lebesgue.h>

#include <algorithm>
#include <cmath>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    template <int dim>
    using ValuedPoints = std::vector<std::pair<double, Point<dim>>>;

    /** The Lebesgue function at the points, the largest value first. */
    template <int dim>
    ValuedPoints<dim> ranked(const NodalBasis<dim> &basis, const std::vector<Point<dim>> &points)
    {
      const FullMatrix<double> values = basis.values(points);
      ValuedPoints<dim> result;
      for (unsigned int q = 0; q < points.size(); ++q)
      {
        result.emplace_back(0., points[q]);
        for (unsigned int i = 0; i < basis.size(); ++i)
          result[q].first += std::abs(values(q, i));
      }
      std::sort(result.begin(), result.end(),
                [](const auto &a, const auto &b) { return a.first > b.first; });
      return result;
    }

    /**
     * A lattice of spacing 1/n, drawn towards the boundary as nodes are, in the part of the simplex
     * where the barycentric coordinates ascend. The other parts are its mirror images.
     */
    template <int dim>
    std::vector<Point<dim>> fundamental_sample(const unsigned int n)
    {
      std::vector<Point<dim>> points;
      for (unsigned int k = 0; k < Utilities::pow(n + 1, dim); ++k)
      {
        std::array<int, dim + 1> index;
        index[dim] = n;
        for (unsigned int d = 0, rest = k; d < dim; ++d, rest /= n + 1)
          index[dim] -= index[d] = rest % (n + 1);
        if (!std::is_sorted(index.begin(), index.end()))
          continue;
        Point<dim> point;
        double sum = 0;
        for (unsigned int d = 0; d <= dim; ++d)
        {
          const double lambda = std::pow(index[d], 1.5);
          sum += lambda;
          if (d < dim)
            point[d] = lambda;
        }
        points.push_back(point / sum);
      }
      return points;
    }

    /** The points of the simplex that lie @p step from @p x along the direction of an edge. */
    template <int dim>
    std::vector<Point<dim>> steps_along_edges(const Point<dim> &x, const double step)
    {
      const std::vector<double> lambda = vertex_weights(CellShape::simplex, x);
      std::vector<Point<dim>> points;
      for (unsigned int from = 0; from <= dim; ++from)
        for (unsigned int to = 0; to <= dim; ++to)
          if (from != to)
            points.push_back(x + std::min(step, lambda[from]) *
                                     (unit_vertex<dim>(CellShape::simplex, to) -
                                      unit_vertex<dim>(CellShape::simplex, from)));
      return points;
    }
  } // namespace

  template <int dim>
  double lebesgue_constant(const NodalBasis<dim> &basis)
  {
    const unsigned int n = (dim == 2 ? 10 : 5) * basis.full_degree;
    ValuedPoints<dim> starts = ranked(basis, fundamental_sample<dim>(n));
    starts.resize(std::min<std::size_t>(starts.size(), 10));
    double largest = 0;
    for (auto best : starts)
    {
      for (double step = 1. / n; step > 1e-6;)
      {
        const auto next = ranked(basis, steps_along_edges(best.second, step)).front();
        if (next.first > best.first * (1 + 1e-12))
          best = next;
        else
          step /= 4;
      }
      largest = std::max(largest, best.first);
    }
    return largest;
  }

  template double lebesgue_constant(const NodalBasis<2> &);
  template double lebesgue_constant(const NodalBasis<3> &);
} // namespace curvex::internal
