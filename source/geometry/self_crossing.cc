#include <geometry/self_crossing.h>

#include <numeric>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    template <int dim>
    using Facet = std::array<unsigned int, dim>;

    /** Whether an edge of @p first meets @p second, if only to rounding. */
    template <int dim>
    bool edge_meets_facet(const Points<dim> &points, const Facet<dim> &first,
                          const Facet<dim> &second)
    {
      constexpr double slack = 1e-7;
      for (unsigned int e = 0; e < (dim == 2 ? 1 : 3); ++e)
      {
        Tensor<2, dim> directions;
        directions[0] = points[first[e]] - points[first[(e + 1) % dim]];
        double scale = directions[0].norm();
        for (unsigned int d = 1; d < dim; ++d)
        {
          directions[d] = points[second[d]] - points[second[0]];
          scale *= directions[d].norm();
        }
        if (std::abs(determinant(directions)) <= slack * scale)
          continue;

        // The place along the edge, then the coordinates within the facet.
        const Tensor<1, dim> t = (points[first[e]] - points[second[0]]) * invert(directions);
        double least = std::min(t[0], 1 - t[0]), rest = 1;
        for (unsigned int d = 1; d < dim; ++d)
        {
          least = std::min(least, t[d]);
          rest -= t[d];
        }
        if (std::min(least, rest) >= -slack)
          return true;
      }
      return false;
    }
  } // namespace

  template <int dim>
  BoundaryFacets<dim>::BoundaryFacets(const NodalBasis<dim> &basis)
  {
    const unsigned int n = dim == 2 ? 8 * basis.full_degree : basis.full_degree + 4;
    Points<dim> points;
    std::map<std::array<long, dim>, unsigned int> numbers;
    for (const std::vector<unsigned int> &face : entities<dim>(basis.shape)[dim - 1])
    {
      const auto corner = [&](const unsigned int i, const unsigned int j)
      {
        Weights weights(entities<dim>(basis.shape)[0].size());
        weights[face[0]] += n - i - j;
        weights[face[1]] += i;
        weights[face.back()] += j;
        const Point<dim> scaled = unit_point<dim>(basis.shape, weights);
        std::array<long, dim> key;
        for (unsigned int d = 0; d < dim; ++d)
          key[d] = std::lround(scaled[d]);
        const auto [entry, is_new] = numbers.try_emplace(key, points.size());
        if (is_new)
          points.push_back(scaled / n);
        return entry->second;
      };
      for (unsigned int i = 0; i < n; ++i)
        if constexpr (dim == 2)
          facets.push_back({corner(i, 0), corner(i + 1, 0)});
        else
          for (unsigned int j = 0; i + j < n; ++j)
          {
            facets.push_back({corner(i, j), corner(i + 1, j), corner(i, j + 1)});
            if (i + j + 1 < n)
              facets.push_back({corner(i + 1, j + 1), corner(i + 1, j), corner(i, j + 1)});
          }
    }
    // The nodes inside the cell come last, and have no part in its boundary.
    interpolation.reinit(points.size(), basis.first_node(dim, 0));
    interpolation.fill(basis.values(points));
  }

  template <int dim>
  bool BoundaryFacets<dim>::cross(const Points<dim> &nodes) const
  {
    const Points<dim> points = apply_matrix(interpolation, nodes);
    struct Box
    {
      Point<dim> low, high;
      const Facet<dim> *facet;
    };
    std::vector<Box> boxes;
    for (const Facet<dim> &facet : facets)
    {
      Box &box = boxes.emplace_back(Box{points[facet[0]], points[facet[0]], &facet});
      const double margin = 1e-7 * points[facet[0]].distance(points[facet[1]]);
      for (const unsigned int corner : facet)
        for (unsigned int d = 0; d < dim; ++d)
        {
          box.low[d] = std::min(box.low[d], points[corner][d] - margin);
          box.high[d] = std::max(box.high[d], points[corner][d] + margin);
        }
    }

    std::sort(boxes.begin(), boxes.end(),
              [](const Box &a, const Box &b) { return a.low[0] < b.low[0]; });
    for (auto a = boxes.begin(); a != boxes.end(); ++a)
      for (auto b = a + 1; b != boxes.end() && b->low[0] <= a->high[0]; ++b)
      {
        bool overlap = true;
        for (unsigned int d = 1; d < dim; ++d)
          overlap = overlap && a->low[d] <= b->high[d] && b->low[d] <= a->high[d];
        const Facet<dim> &f = *a->facet, &g = *b->facet;
        if (overlap && std::find_first_of(f.begin(), f.end(), g.begin(), g.end()) == f.end() &&
            (edge_meets_facet<dim>(points, f, g) || edge_meets_facet<dim>(points, g, f)))
          return true;
      }
    return false;
  }

  template class BoundaryFacets<2>;
  template class BoundaryFacets<3>;
} // namespace curvex::internal
