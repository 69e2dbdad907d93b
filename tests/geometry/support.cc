#include "support.h"

#include <curvex/quadrature/simplex_rules.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/grid/grid_in.h>

#include <fstream>
#include <numeric>
#include <random>

namespace geometry_tests
{
  template <int dim>
  std::shared_ptr<const BoundaryShape<dim>> ellipsoid(const Point<dim> &axes)
  {
    return std::make_shared<LevelSet<dim>>(
        [axes](const Point<dim> &x)
        {
          std::pair<double, Tensor<1, dim>> f(-1, Tensor<1, dim>());
          for (unsigned int d = 0; d < dim; ++d)
          {
            f.first += x[d] * x[d] / (axes[d] * axes[d]);
            f.second[d] = 2 * x[d] / (axes[d] * axes[d]);
          }
          return f;
        });
  }

  template <int dim>
  std::shared_ptr<const BoundaryShape<dim>> sphere(const double radius)
  {
    Point<dim> axes;
    for (unsigned int d = 0; d < dim; ++d)
      axes[d] = radius;
    return ellipsoid(axes);
  }

  template <int dim>
  std::shared_ptr<const BoundaryShape<dim>> plane(const Point<dim> &normal, const double offset)
  {
    return std::make_shared<LevelSet<dim>>([=](const Point<dim> &x)
                                           { return std::pair(normal * x - offset, normal); });
  }

  std::shared_ptr<const BoundaryShape<2>> circle(const double radius, const double last)
  {
    return std::make_shared<ParametricCurve>(
        [=](const double t)
        {
          EXPECT_TRUE(t >= 0 && t <= last);
          return std::pair(radius * Point<2>(std::cos(t), std::sin(t)),
                           radius * Point<2>(-std::sin(t), std::cos(t)));
        },
        0, last);
  }

  std::shared_ptr<const BoundaryShape<2>> star()
  {
    return std::make_shared<ParametricCurve>(
        [](const double t)
        {
          const double c = std::cos(t), s = std::sin(t), c7 = std::cos(7 * t), s7 = std::sin(7 * t);
          return std::pair(
              Point<2>(c * (1 + 0.3 * c7), s * (1 + 0.2 * c7)),
              Point<2>(-s * (1 + 0.3 * c7) - 2.1 * c * s7, c * (1 + 0.2 * c7) - 1.4 * s * s7));
        },
        0, 2 * pi);
  }

  template <int dim>
  void create_mesh(Triangulation<dim> &triangulation, const Points<dim> &points,
                   std::vector<std::vector<unsigned int>> cells)
  {
    std::mt19937 random(1);
    std::vector<CellData<dim>> data;
    for (std::vector<unsigned int> &cell : cells)
    {
      if (cell.size() == dim + 1)
      {
        std::shuffle(cell.begin(), cell.end(), random);
        Tensor<2, dim> edges;
        for (unsigned int d = 0; d < dim; ++d)
          edges[d] = points[cell[d + 1]] - points[cell[0]];
        if (determinant(edges) < 0)
          std::swap(cell[0], cell[1]);
      }
      data.emplace_back().vertices.assign(cell.begin(), cell.end());
    }
    triangulation.create_triangulation(points, data, SubCellData());
  }

  template <int dim>
  void make_ball(Triangulation<dim> &triangulation, const unsigned int n,
                 const unsigned int n_round)
  {
    const unsigned int side = 2 * n + 1;
    Points<dim> points;
    std::vector<std::vector<unsigned int>> cells;
    for (unsigned int k = 0; k < Utilities::pow(side, dim); ++k)
    {
      Point<dim> x;
      for (unsigned int d = 0, rest = k; d < dim; ++d, rest /= side)
        x[d] = (1. * (rest % side) - n) / n;

      // Each small cube is cut along its diagonal from this corner towards the centre.
      std::array<unsigned int, dim> axes;
      std::iota(axes.begin(), axes.end(), 0);
      if (std::all_of(axes.begin(), axes.end(), [&](const unsigned int d) { return x[d] != 0; }))
        do
        {
          std::vector<unsigned int> &cell = cells.emplace_back(1, k);
          for (const unsigned int d : axes)
            cell.push_back(cell.back() + (x[d] > 0 ? -1 : 1) * Utilities::pow(side, d));
        } while (std::next_permutation(axes.begin(), axes.end()));

      double largest = 0, square = 0;
      for (unsigned int d = 0; d < n_round; ++d)
      {
        largest = std::max(largest, std::abs(x[d]));
        square += x[d] * x[d];
      }
      for (unsigned int d = 0; d < n_round && square > 0; ++d)
        x[d] *= largest / std::sqrt(square);
      points.push_back(x);
    }
    create_mesh(triangulation, points, cells);
    for (const auto &face : triangulation.active_face_iterators())
      for (unsigned int d = n_round; d < dim; ++d)
        if (std::abs(face->center()[d]) > 1 - 1e-9)
          face->set_boundary_id(2 * d + (face->center()[d] > 0 ? 2 : 1));
  }

  namespace
  {
    template <int dim>
    void mark_hole(Triangulation<dim> &triangulation, const double radius)
    {
      for (const auto &face : triangulation.active_face_iterators())
        if (face->at_boundary() && face->vertex(0).norm() < radius * (1 + 1e-9))
          face->set_boundary_id(1);
    }
  } // namespace

  void make_ring(Triangulation<2> &triangulation, const unsigned int n_sectors,
                 const std::vector<double> &radii, const unsigned int n_quadrilateral)
  {
    Points<2> points;
    std::vector<std::vector<unsigned int>> cells;
    for (unsigned int layer = 0; layer < radii.size(); ++layer)
      for (unsigned int i = 0; i < n_sectors; ++i)
      {
        const double angle = 2 * pi * (i + 0.3) / n_sectors;
        points.push_back(radii[layer] * Point<2>(std::cos(angle), std::sin(angle)));
        const unsigned int a = layer * n_sectors + i, b = layer * n_sectors + (i + 1) % n_sectors;
        if (layer < n_quadrilateral)
          cells.push_back({a, a + n_sectors, b, b + n_sectors});
        else if (layer + 1 < radii.size())
          cells.insert(cells.end(), {{a, b, a + n_sectors}, {b, a + n_sectors, b + n_sectors}});
      }
    create_mesh(triangulation, points, cells);
    mark_hole(triangulation, radii[0]);
  }

  void make_shell(Triangulation<3> &triangulation, const std::vector<double> &radii)
  {
    Points<3> points;
    for (const double radius : radii)
      for (unsigned int k = 0; k < 12; ++k)
      {
        Point<3> x;
        x[k % 3] = k % 2 == 0 ? 1 : -1;
        x[(k + 1) % 3] = (k < 6 ? 1 : -1) * (1 + std::sqrt(5.)) / 2;
        points.push_back(x * (radius / x.norm()));
      }
    const auto are_neighbours = [&](const unsigned int a, const unsigned int b)
    { return points[a] * points[b] > 0; };
    std::vector<std::vector<unsigned int>> cells;
    for (unsigned int c = 0; c < 12; ++c)
      for (unsigned int b = 0; b < c; ++b)
        for (unsigned int a = 0; a < b; ++a)
          if (are_neighbours(a, b) && are_neighbours(b, c) && are_neighbours(a, c))
            for (unsigned int k = 0; k + 12 < points.size(); k += 12)
              cells.insert(cells.end(), {{k + a, k + b, k + c, k + a + 12},
                                         {k + b, k + c, k + a + 12, k + b + 12},
                                         {k + c, k + a + 12, k + b + 12, k + c + 12}});
    create_mesh(triangulation, points, cells);
    mark_hole(triangulation, radii[0]);
  }

  bool read_star(Triangulation<2> &triangulation)
  {
    const char *folder = std::getenv("CURVEX_TEST_MESHES");
    if (folder == nullptr)
      return false;
    std::ifstream file(std::string(folder) + "/star_174.msh");
    GridIn<2> reader;
    reader.attach_triangulation(triangulation);
    reader.read_msh(file);
    return true;
  }

  template <int dim>
  Points<dim> nodes_of(const MeshGeometry<dim> &geometry, const CellAccessor<dim> &cell)
  {
    const auto nodes = geometry.nodes(cell.active_cell_index());
    return nodes.size() > 0 ? Points<dim>(nodes.begin(), nodes.end())
                            : curvex::internal::straight_nodes(basis_on(geometry, cell),
                                                               curvex::internal::vertices_of(cell));
  }

  template <int dim>
  std::vector<double> determinants(const FullMatrix<double> &gradients, const Points<dim> &nodes)
  {
    const Points<dim> rows = curvex::internal::apply_matrix(gradients, nodes);
    std::vector<double> result;
    for (unsigned int q = 0; q < rows.size(); q += dim)
    {
      Tensor<2, dim> jacobian;
      for (unsigned int d = 0; d < dim; ++d)
        jacobian[d] = rows[q + d];
      result.push_back(determinant(jacobian));
    }
    return result;
  }

  template <int dim>
  double measure(const MeshGeometry<dim> &geometry)
  {
    std::map<CellShape, std::pair<std::vector<double>, FullMatrix<double>>> rules;
    double sum = 0;
    for (const auto &cell : geometry.get_triangulation().active_cell_iterators())
    {
      const NodalBasis<dim> &basis = basis_on(geometry, *cell);
      auto &[weights, gradients] = rules[basis.shape];
      if (weights.empty())
      {
        const Quadrature<dim> rule =
            basis.shape == CellShape::simplex
                ? Quadrature<dim>(QConical<dim>(dim * (basis.full_degree - 1)))
                : Quadrature<dim>(QGauss<dim>(basis.full_degree));
        weights = rule.get_weights();
        gradients = basis.gradients(rule.get_points());
      }
      const std::vector<double> values = determinants(gradients, nodes_of(geometry, *cell));
      sum += std::inner_product(values.begin(), values.end(), weights.begin(), 0.);
    }
    return sum;
  }

  template <int dim>
  double widest_gap(const MeshGeometry<dim> &geometry)
  {
    std::map<int, Points<dim>> first_side;
    std::map<std::pair<CellShape, unsigned int>, std::vector<unsigned int>> face_nodes;
    double widest = 0;
    for (const auto &cell : geometry.get_triangulation().active_cell_iterators())
      for (const unsigned int f : cell->face_indices())
      {
        const NodalBasis<dim> &basis = basis_on(geometry, *cell);
        std::vector<unsigned int> &indices = face_nodes[{basis.shape, f}];
        if (indices.empty())
          indices = basis.face_nodes(f);
        const Points<dim> nodes = nodes_of(geometry, *cell);
        Points<dim> &other = first_side[cell->face_index(f)];
        const bool is_first = other.empty();
        for (const unsigned int i : indices)
        {
          if (is_first)
            other.push_back(nodes[i]);
          double gap = 1;
          for (const Point<dim> &point : other)
            gap = std::min(gap, point.distance(nodes[i]));
          widest = std::max(widest, gap);
        }
      }
    return widest;
  }

  template <int dim>
  double widest_miss(const MeshGeometry<dim> &geometry, const BoundaryShapes<dim> &shapes)
  {
    double widest = 0;
    for (const auto &cell : geometry.get_triangulation().active_cell_iterators())
      for (const unsigned int f : cell->face_indices())
        if (const auto shape = shapes.find(cell->face(f)->boundary_id()); shape != shapes.end())
        {
          const Points<dim> nodes = nodes_of(geometry, *cell);
          for (const unsigned int i : basis_on(geometry, *cell).face_nodes(f))
            widest = std::max(widest, nodes[i].distance(shape->second->project(nodes[i])));
        }
    return widest;
  }

  std::string complaint(const std::function<void()> &work)
  {
    try
    {
      work();
    }
    catch (const ExcInput &exception)
    {
      return exception.what();
    }
    return {};
  }

#define INSTANTIATE(dim)                                                                           \
  template std::shared_ptr<const BoundaryShape<(dim)>> ellipsoid(const Point<dim> &);              \
  template std::shared_ptr<const BoundaryShape<(dim)>> sphere<dim>(double);                        \
  template std::shared_ptr<const BoundaryShape<(dim)>> plane(const Point<dim> &, double);          \
  template void create_mesh(Triangulation<dim> &, const Points<dim> &,                             \
                            std::vector<std::vector<unsigned int>>);                               \
  template void make_ball(Triangulation<dim> &, unsigned int, unsigned int);                       \
  template Points<dim> nodes_of(const MeshGeometry<dim> &, const CellAccessor<dim> &);             \
  template std::vector<double> determinants(const FullMatrix<double> &, const Points<dim> &);      \
  template double measure(const MeshGeometry<dim> &);                                              \
  template double widest_gap(const MeshGeometry<dim> &);                                           \
  template double widest_miss(const MeshGeometry<dim> &, const BoundaryShapes<dim> &);
  INSTANTIATE(2)
  INSTANTIATE(3)
#undef INSTANTIATE
} // namespace geometry_tests
