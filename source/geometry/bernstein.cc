#include <geometry/bernstein.h>

#include <numeric>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    double binomial_coefficient(const unsigned int n, const unsigned int k)
    {
      double result = 1;
      for (unsigned int i = 1; i <= k; ++i)
        result = result * (n - k + i) / i;
      return result;
    }

    long double whole_power(const long double x, const unsigned int n)
    {
      long double result = 1;
      for (unsigned int i = 0; i < n; ++i)
        result *= x;
      return result;
    }
  } // namespace

  template <int dim>
  unsigned int BernsteinSpace<dim>::key(const Index &index)
  {
    unsigned int result = 0;
    for (unsigned int d = dim; d-- > 0;)
      result = result * stride + index[d];
    return result;
  }

  template <int dim>
  bool BernsteinSpace<dim>::contains(const Index &index) const
  {
    for (unsigned int d = 0; d < dim; ++d)
      if (index[d] > degrees[d])
        return false;
    return shape != CellShape::simplex ||
           std::accumulate(index.begin(), index.end(), 0U) <= degrees[0];
  }

  template <int dim>
  BernsteinSpace<dim>::BernsteinSpace(const CellShape shape, const Index &degrees)
      : shape(shape), degrees(degrees)
  {
    const unsigned int largest = *std::max_element(degrees.begin(), degrees.end());
    AssertThrow(largest < stride, ExcIndexRange(largest, 0, stride));
    positions.resize(key(degrees) + 1);
    for (unsigned int k = 0; k < positions.size(); ++k)
    {
      Index index;
      for (unsigned int d = 0, rest = k; d < dim; ++d, rest /= stride)
        index[d] = rest % stride;
      if (!contains(index))
        continue;
      double multinomial = 1;
      for (unsigned int d = 0, used = 0; d < dim; ++d)
      {
        multinomial *= binomial_coefficient(degrees[d] - used, index[d]);
        used += shape == CellShape::simplex ? index[d] : 0;
      }
      if (multinomial == 1) // A pure power.
        corners.push_back(size());
      positions[k] = size();
      indices.push_back(index);
      keys.push_back(k);
      multinomials.push_back(multinomial);
    }

    // A simplex may be cut at any edge, a square across each axis.
    for (unsigned int to = 1; to <= dim; ++to)
      for (unsigned int from = 0; from < (shape == CellShape::simplex ? to : 1); ++from)
      {
        Cut &cut = cuts.emplace_back(Cut{from, to, {}});
        for (Index index : indices)
          if (index[to - 1] == 0)
            for (auto &row = cut.rows.emplace_back(); contains(index); ++index[to - 1])
            {
              row.push_back(positions[key(index)]);
              if (from > 0 && index[from - 1]-- == 0)
                break;
            }
      }
  }

  template <int dim>
  std::vector<long double> BernsteinSpace<dim>::values(const Point<dim> &point) const
  {
    std::vector<long double> result(multinomials.begin(), multinomials.end());
    for (unsigned int i = 0; i < size(); ++i)
    {
      long double rest = 1;
      unsigned int power = degrees[0];
      for (unsigned int d = 0; d < dim; ++d)
      {
        result[i] *= whole_power(point[d], indices[i][d]);
        if (shape == CellShape::simplex)
        {
          rest -= point[d];
          power -= indices[i][d];
        }
        else
          result[i] *= whole_power(1.L - point[d], degrees[d] - indices[i][d]);
      }
      result[i] *= whole_power(rest, power);
    }
    return result;
  }

  template <int dim>
  BernsteinSpace<dim> BernsteinSpace<dim>::derivative_space(const unsigned int direction) const
  {
    Index lower = degrees;
    for (unsigned int d = 0; d < dim; ++d)
      lower[d] -= shape == CellShape::simplex || d == direction;
    return {shape, lower};
  }

  template <int dim>
  BernsteinSpace<dim> BernsteinSpace<dim>::product_space(const BernsteinSpace &other) const
  {
    Index sum = degrees;
    for (unsigned int d = 0; d < dim; ++d)
      sum[d] += other.degrees[d];
    return {shape, sum};
  }

  template <int dim>
  std::vector<double> BernsteinSpace<dim>::bisect(const Cut &cut, std::vector<double> &f) const
  {
    std::vector<double> other(size());
    std::array<double, stride> work;
    for (const std::vector<unsigned int> &row : cut.rows)
    {
      const unsigned int n = row.size();
      for (unsigned int i = 0; i < n; ++i)
        work[i] = f[row[i]];
      for (unsigned int level = 0; level < n; ++level)
      {
        f[row[level]] = work[0];
        other[row[n - 1 - level]] = work[n - 1 - level];
        for (unsigned int i = 0; i + 1 + level < n; ++i)
          work[i] = (work[i] + work[i + 1]) / 2;
      }
    }
    return other;
  }

  template class BernsteinSpace<2>;
  template class BernsteinSpace<3>;
} // namespace curvex::internal
