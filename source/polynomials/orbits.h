#ifndef CURVEX_POLYNOMIALS_ORBITS_H
#define CURVEX_POLYNOMIALS_ORBITS_H

#include <algorithm>
#include <cstddef>
#include <vector>

// The symmetries of a simplex permute the barycentric coordinates. An orbit is the set of images
// of one point.

namespace curvex::internal
{
  /** An orbit, given by any one of its points and the weight that each of them carries. */
  template <typename Real = double>
  struct Orbit
  {
    Real weight;
    std::vector<Real> barycentric;
  };

  /** How often each distinct coordinate occurs: {2, 1} stands for the points (a, a, b). */
  using OrbitType = std::vector<unsigned int>;

  /** The ways to write @p total as at most @p max_parts descending terms from 1 to @p largest. */
  inline std::vector<std::vector<unsigned int>>
  partitions(const unsigned int total, const unsigned int max_parts, const unsigned int largest)
  {
    std::vector<std::vector<unsigned int>> result(total == 0 ? 1 : 0);
    for (unsigned int first = std::min(total, largest); first > 0 && first * max_parts >= total;
         --first)
      for (std::vector<unsigned int> &rest : partitions(total - first, max_parts - 1, first))
      {
        rest.insert(rest.begin(), first);
        result.push_back(std::move(rest));
      }
    return result;
  }

  /** All types, from the centroid to the general point: {3}, {2, 1}, {1, 1, 1} on a triangle. */
  inline std::vector<OrbitType> orbit_types(const unsigned int dim)
  {
    return partitions(dim + 1, dim + 1, dim + 1);
  }

  /** The number of points in an orbit of this type. */
  inline std::size_t orbit_size(const OrbitType &type)
  {
    std::size_t size = 1, n = 0;
    for (const unsigned int multiplicity : type)
      for (unsigned int k = 1; k <= multiplicity; ++k)
        size = size * ++n / k;
    return size;
  }

  /** The distinct permutations of @p barycentric, in lexicographic order. */
  template <typename Number>
  std::vector<std::vector<Number>> orbit_points(std::vector<Number> barycentric)
  {
    std::sort(barycentric.begin(), barycentric.end());
    std::vector<std::vector<Number>> points;
    do
      points.push_back(barycentric);
    while (std::next_permutation(barycentric.begin(), barycentric.end()));
    return points;
  }

  /**
   * The point in which values[i] occurs type[i] times. With the values 0, 1, ..., orbit_points()
   * of it gives index patterns, which serve number types that have no order.
   */
  template <typename Number>
  std::vector<Number> repeat_values(const OrbitType &type, const std::vector<Number> &values)
  {
    std::vector<Number> barycentric;
    for (unsigned int i = 0; i < type.size(); ++i)
      barycentric.insert(barycentric.end(), type[i], values[i]);
    return barycentric;
  }

  /** The inverse of repeat_values(). */
  struct DistinctValues
  {
    OrbitType type;
    std::vector<double> values;
  };

  /** The distinct coordinates, ascending. Those within @p tolerance of each other count as one. */
  inline DistinctValues distinct_values(std::vector<double> barycentric, const double tolerance = 0)
  {
    std::sort(barycentric.begin(), barycentric.end());
    DistinctValues result;
    for (const double value : barycentric)
      if (!result.values.empty() && value - result.values.back() <= tolerance)
        ++result.type.back();
      else
      {
        result.type.push_back(1);
        result.values.push_back(value);
      }
    return result;
  }
} // namespace curvex::internal

#endif
