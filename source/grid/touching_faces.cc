#include <deal.II/base/bounding_box.h>

#include <grid/touching_faces.h>

#include <algorithm>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** Relative to a cell's height. It allows for coordinates that were saved with few digits. */
    constexpr double contact_tolerance = 1e-4;

    /** Relative to a face's shortest edge. A mesher may place the sides of a slit so unevenly. */
    constexpr double twin_tolerance = 1e-2;

    /** A straight face at the boundary. */
    template <int dim>
    struct OuterFace
    {
      OuterFace(const MeshPiece<dim> &piece, const HalfFace &side) : side(side)
      {
        for (unsigned int v = 0; v < dim; ++v)
        {
          corners[v] = piece.vertices[side.vertices[v]];
          center += corners[v] / double(dim);
        }
        const PieceCell &cell = piece.cells[side.cell];
        tolerance = contact_tolerance * piece.jacobian_range(cell).first /
                    Utilities::fixed_power<dim - 1>(piece.diameter(cell));
      }

      Tensor<1, dim> edge(const unsigned int v) const
      {
        return corners[(v + 1) % dim] - corners[v];
      }

      bool holds(const Point<dim> &x, const double distance) const
      {
        Tensor<1, dim> normal;
        if constexpr (dim == 2)
          normal = cross_product_2d(edge(0));
        else
          normal = cross_product_3d(edge(0), edge(1));
        normal /= normal.norm();
        if (std::abs(normal * (x - corners[0])) > distance)
          return false;
        for (unsigned int v = 0; v < dim; ++v)
        {
          Tensor<1, dim> inward = edge(v);
          if constexpr (dim == 3)
            inward = cross_product_3d(normal, inward);
          if (inward * (x - corners[v]) < -distance * inward.norm())
            return false;
        }
        return true;
      }

      bool has_corner_at(const Point<dim> &x) const
      {
        const double shortest = std::min({edge(0).norm(), edge(1).norm(), edge(dim - 1).norm()});
        return std::any_of(corners.begin(), corners.end(),
                           [&](const Point<dim> &corner)
                           { return corner.distance(x) <= twin_tolerance * shortest; });
      }

      HalfFace side;
      std::array<Point<dim>, dim> corners;
      Point<dim> center;
      double tolerance;
    };

    /** A k-d tree of the faces' centres. Each range is split at its middle entry. */
    template <int dim>
    class CenterTree
    {
    public:
      explicit CenterTree(const std::vector<OuterFace<dim>> &faces)
      {
        for (unsigned int f = 0; f < faces.size(); ++f)
          entries.push_back({faces[f].center, f, 0});
        split(0, entries.size());
      }

      /** The faces whose centres are in the box. */
      void find(const BoundingBox<dim> &box, std::vector<unsigned int> &found) const
      {
        found.clear();
        search(box.get_boundary_points().first, box.get_boundary_points().second, 0, entries.size(),
               found);
      }

    private:
      struct Entry
      {
        Point<dim> center;
        unsigned int face, direction;
      };

      void split(const std::size_t begin, const std::size_t end)
      {
        if (end < begin + 2)
          return;
        const auto first = entries.begin() + begin, last = entries.begin() + end;
        const auto along = [](const unsigned int d)
        { return [d](const Entry &a, const Entry &b) { return a.center[d] < b.center[d]; }; };
        std::array<double, dim> widths{};
        for (unsigned int d = 0; d < dim; ++d)
        {
          const auto [low, high] = std::minmax_element(first, last, along(d));
          widths[d] = high->center[d] - low->center[d];
        }
        const unsigned int widest = std::max_element(widths.begin(), widths.end()) - widths.begin();
        const std::size_t middle = (begin + end) / 2;
        std::nth_element(first, entries.begin() + middle, last, along(widest));
        entries[middle].direction = widest;
        split(begin, middle);
        split(middle + 1, end);
      }

      void search(const Point<dim> &low, const Point<dim> &high, const std::size_t begin,
                  const std::size_t end, std::vector<unsigned int> &found) const
      {
        if (begin == end)
          return;
        const std::size_t middle = (begin + end) / 2;
        const auto &[x, face, direction] = entries[middle];
        bool is_inside = true;
        for (unsigned int d = 0; d < dim; ++d)
          is_inside = is_inside && low[d] <= x[d] && x[d] <= high[d];
        if (is_inside)
          found.push_back(face);
        if (low[direction] <= x[direction])
          search(low, high, begin, middle, found);
        if (x[direction] <= high[direction])
          search(low, high, middle + 1, end, found);
      }

      std::vector<Entry> entries;
    };

    /** For a face @p a whose centre lies in @p b. */
    template <int dim>
    Contact<dim> contact_of(const OuterFace<dim> &a, const OuterFace<dim> &b)
    {
      Contact<dim> contact{{a.side, b.side}, a.center, true};
      for (unsigned int v = 0; v < dim; ++v)
        if (!b.has_corner_at(a.corners[v]))
        {
          contact.matches = false;
          if (b.holds(a.corners[v], b.tolerance))
            contact.hanging_vertex = a.side.vertices[v];
        }
      return contact;
    }
  } // namespace

  template <int dim>
  std::vector<Contact<dim>> find_contacts(const MeshPiece<dim> &piece,
                                          const std::vector<HalfFace> &boundary)
  {
    std::vector<OuterFace<dim>> faces;
    faces.reserve(boundary.size());
    for (const HalfFace &side : boundary)
      faces.emplace_back(piece, side);
    const CenterTree<dim> tree(faces);

    std::vector<Contact<dim>> contacts;
    std::vector<unsigned int> near;
    for (unsigned int f = 0; f < faces.size(); ++f)
    {
      BoundingBox<dim> box(faces[f].corners);
      box.extend(faces[f].tolerance);
      tree.find(box, near);
      for (const unsigned int g : near)
        if (g != f &&
            faces[f].holds(faces[g].center, std::min(faces[f].tolerance, faces[g].tolerance)))
          contacts.push_back(contact_of(faces[g], faces[f]));
    }
    return contacts;
  }

  template std::vector<Contact<2>> find_contacts(const MeshPiece<2> &,
                                                 const std::vector<HalfFace> &);
  template std::vector<Contact<3>> find_contacts(const MeshPiece<3> &,
                                                 const std::vector<HalfFace> &);
} // namespace curvex::internal
