#include <curvex/geometry/manifolds.h>

#include <deal.II/base/bounding_box.h>

#include <base/collective.h>
#include <geometry/cell_interpolator.h>
#include <geometry/curved_boundary.h>
#include <polynomials/node_families.h>

namespace curvex
{
  using namespace dealii;

  namespace
  {
    /** The exact map of one curved cell, and its inverse. */
    template <int dim>
    class CellChart
    {
    public:
      /** @p correction is what the extension's energy adds at the nodes of @p basis. */
      CellChart(internal::CurvedCell<dim> curved, internal::Points<dim> given_vertices,
                const Extension<dim> &extension, const internal::NodalBasis<dim> &basis,
                internal::Displacements<dim> correction)
          : cell(std::move(curved)), given_vertices(std::move(given_vertices)),
            extension(&extension), basis(&basis), correction(std::move(correction)),
            seeds(&internal::nodal_basis<dim>(ElementFamily::lagrange, 6, cell.shape()).nodes)
      {
        for (unsigned int d = 0; d < dim; ++d)
          to_affine[d] = cell.vertices[d + 1] - cell.vertices[0];
        to_affine = invert(to_affine);
        for (const Point<dim> &node : *seeds)
        {
          seed_images.push_back(push_forward(node));
          const std::array<double, dim + 1> weights = affine_weights(seed_images.back());
          for (unsigned int v = 0; v <= dim; ++v)
            least_weights[v] = std::min(least_weights[v], 1.5 * weights[v] - 0.02);
        }
        box = BoundingBox<dim>(seed_images);
        size = box.get_boundary_points().first.distance(box.get_boundary_points().second);
        box.extend(0.1 * size);
      }

      Point<dim> push_forward(const Point<dim> &x) const
      {
        const internal::Weights weights = internal::vertex_weights(cell.shape(), x);
        Point<dim> point = cell.base(weights) + cell.displacement(*extension, weights);
        if (!correction.empty())
          point += internal::apply_matrix(basis->values({x}), correction)[0];
        return point;
      }

      /** False for most points outside the cell, at little cost. */
      bool may_contain(const Point<dim> &point) const
      {
        const std::array<double, dim + 1> weights = affine_weights(point);
        return box.point_inside(point) &&
               std::equal(weights.begin(), weights.end(), least_weights.begin(), std::greater<>());
      }

      /** Nothing for a point outside the cell. */
      std::optional<Point<dim>> pull_back(const Point<dim> &point) const
      {
        for (unsigned int v = 0; v < given_vertices.size(); ++v)
          if (point == given_vertices[v])
            return internal::unit_vertex<dim>(cell.shape(), v);

        // Newton's method within the reference cell, outside which the map is not defined.
        const auto nearest =
            std::min_element(seed_images.begin(), seed_images.end(),
                             [&](const Point<dim> &a, const Point<dim> &b)
                             { return a.distance_square(point) < b.distance_square(point); });
        Point<dim> x = (*seeds)[nearest - seed_images.begin()];
        Tensor<1, dim> residual = *nearest - point;
        const double rounding = internal::negligible_distance(point, size);
        for (unsigned int iteration = 0; iteration < 50 && residual.norm() > rounding; ++iteration)
        {
          const double before = residual.norm();
          Tensor<1, dim> step = newton_step(x, residual);
          for (unsigned int cut = 0; cut < 4 && !(residual.norm() < before); ++cut, step /= 3)
          {
            const Point<dim> trial = clamped(x - step);
            if (const Tensor<1, dim> miss = push_forward(trial) - point; miss.norm() < before)
              std::tie(x, residual) = std::pair(trial, miss);
          }
          if (!(residual.norm() < 0.95 * before))
            break;
        }
        if (residual.norm() <= 1e-10 * size + 100 * rounding)
          return x;
        return {};
      }

      BoundingBox<dim> box;

    private:
      /** The barycentric coordinates with respect to the first dim + 1 vertices. */
      std::array<double, dim + 1> affine_weights(const Point<dim> &point) const
      {
        const Tensor<1, dim> x = (point - cell.vertices[0]) * to_affine;
        std::array<double, dim + 1> weights = {{1}};
        for (unsigned int d = 0; d < dim; ++d)
          weights[0] -= weights[d + 1] = x[d];
        return weights;
      }

      Point<dim> clamped(Point<dim> x) const
      {
        double sum = 0;
        for (unsigned int d = 0; d < dim; ++d)
          sum += x[d] = std::clamp(x[d], 0., 1.);
        return cell.shape() == internal::CellShape::simplex && sum > 1 ? x / sum : x;
      }

      /** By differences, a little inside the cell. Their error slows the iteration only. */
      Tensor<1, dim> newton_step(const Point<dim> &x, const Tensor<1, dim> &residual) const
      {
        constexpr double delta = 1e-6;
        Point<dim> inside = (1 - 8 * delta) * x;
        for (unsigned int d = 0; d < dim; ++d)
          inside[d] += 2 * delta;
        const Point<dim> image = push_forward(inside);
        Tensor<2, dim> derivatives;
        for (unsigned int d = 0; d < dim; ++d)
          derivatives[d] =
              (push_forward(inside + delta * Point<dim>::unit_vector(d)) - image) / delta;
        return std::abs(determinant(derivatives)) > 0 ? residual * invert(derivatives)
                                                      : Tensor<1, dim>();
      }

      internal::CurvedCell<dim> cell;
      /** The triangulation's, which may be slightly off the shapes. */
      internal::Points<dim> given_vertices;
      const Extension<dim> *extension;
      const internal::NodalBasis<dim> *basis;
      internal::Displacements<dim> correction;
      /** A lattice in the reference cell, from which Newton's method starts. */
      const internal::Points<dim> *seeds;
      internal::Points<dim> seed_images;
      Tensor<2, dim> to_affine;
      std::array<double, dim + 1> least_weights{};
      double size;
    };
  } // namespace

  template <int dim>
  class CurvedManifold<dim>::Atlas
  {
  public:
    Atlas(const Triangulation<dim> &triangulation, const BoundaryShapes<dim> &given_shapes,
          const GeometrySettings &settings, const unsigned int degree)
        : shapes(given_shapes), extension(make_extension<dim>(settings))
    {
      using namespace internal;
      if (!extension)
        return;
      const CellNodes<dim> no_file_nodes;
      const CurvedBoundary<dim> boundary(triangulation, shapes, settings.boundary_nodes,
                                         no_file_nodes);
      std::map<CellShape, CellInterpolator<dim>> interpolators;
      for (const auto &cell : triangulation.active_cell_iterators())
        if (std::optional<CurvedCell<dim>> curved = boundary.curved_cell(cell))
        {
          const NodalBasis<dim> &basis = nodal_basis<dim>(settings.nodes, degree, curved->shape());
          const CellInterpolator<dim> &interpolator =
              interpolators.try_emplace(basis.shape, basis, *extension).first->second;
          Displacements<dim> correction;
          if (extension->stiffness())
          {
            const Displacements<dim> before = interpolator.displacements(*curved);
            correction = before;
            interpolator.relax(*curved, correction);
            for (unsigned int i = 0; i < before.size(); ++i)
              correction[i] -= before[i];
          }
          charts.emplace_back(interpolator.prepare(std::move(*curved)), vertices_of(*cell),
                              *extension, basis, std::move(correction));
          widest = std::max(widest, charts.back().box.side_length(0));
        }
      std::sort(charts.begin(), charts.end(),
                [](const CellChart<dim> &a, const CellChart<dim> &b)
                { return a.box.lower_bound(0) < b.box.lower_bound(0); });
    }

    /** The chart that holds all the points, or null, and their coordinates in it. */
    std::pair<const CellChart<dim> *, internal::Points<dim>>
    locate(const ArrayView<const Point<dim>> &points) const
    {
      for (auto chart = std::partition_point(charts.begin(), charts.end(),
                                             [&](const CellChart<dim> &candidate) {
                                               return candidate.box.lower_bound(0) <
                                                      points[0][0] - widest;
                                             });
           chart != charts.end() && chart->box.lower_bound(0) <= points[0][0]; ++chart)
      {
        if (!std::all_of(points.begin(), points.end(),
                         [&](const Point<dim> &point) { return chart->may_contain(point); }))
          continue;
        internal::Points<dim> coordinates;
        for (const Point<dim> &point : points)
          if (const std::optional<Point<dim>> x = chart->pull_back(point))
            coordinates.push_back(*x);
          else
            break;
        if (coordinates.size() == points.size())
          return {&*chart, coordinates};
      }
      return {nullptr, {points.begin(), points.end()}};
    }

  private:
    /** The charts refer to these. */
    const BoundaryShapes<dim> shapes;
    const std::unique_ptr<const Extension<dim>> extension;
    /** In the order of their boxes' left ends. */
    std::vector<CellChart<dim>> charts;
    double widest = 0;
  };

  template <int dim>
  CurvedManifold<dim>::CurvedManifold(const Triangulation<dim> &triangulation,
                                      const BoundaryShapes<dim> &shapes,
                                      const GeometrySettings &settings, const unsigned int degree)
  {
    internal::collectively(
        triangulation.get_communicator(),
        [&] { atlas = std::make_shared<const Atlas>(triangulation, shapes, settings, degree); });
  }

  template <int dim>
  void CurvedManifold<dim>::attach_to(Triangulation<dim> &triangulation,
                                      const types::manifold_id id) const
  {
    for (const auto &cell : triangulation.cell_iterators())
    {
      cell->set_manifold_id(id);
      for (const unsigned int f : cell->face_indices())
        cell->face(f)->set_manifold_id(id);
      for (const unsigned int l : cell->line_indices())
        cell->line(l)->set_manifold_id(id);
    }
    triangulation.set_manifold(id, *this);
  }

  template <int dim>
  std::unique_ptr<Manifold<dim>> CurvedManifold<dim>::clone() const
  {
    return std::make_unique<CurvedManifold>(*this);
  }

  template <int dim>
  Point<dim> CurvedManifold<dim>::get_intermediate_point(const Point<dim> &a, const Point<dim> &b,
                                                         const double w) const
  {
    const std::array<Point<dim>, 2> points = {{a, b}};
    const std::array<double, 2> weights = {{1 - w, w}};
    return get_new_point({points.data(), 2}, {weights.data(), 2});
  }

  template <int dim>
  Point<dim> CurvedManifold<dim>::get_new_point(const ArrayView<const Point<dim>> &points,
                                                const ArrayView<const double> &weights) const
  {
    Point<dim> result;
    get_new_points(points, Table<2, double>(1, weights.size(), weights.begin()), {&result, 1});
    return result;
  }

  template <int dim>
  void CurvedManifold<dim>::get_new_points(const ArrayView<const Point<dim>> &points,
                                           const Table<2, double> &weights,
                                           ArrayView<Point<dim>> new_points) const
  {
    AssertDimension(points.size(), weights.size(1));
    const auto [chart, coordinates] = atlas->locate(points);
    for (unsigned int row = 0; row < weights.size(0); ++row)
    {
      Point<dim> mean;
      for (unsigned int i = 0; i < coordinates.size(); ++i)
        mean += weights(row, i) * coordinates[i];
      new_points[row] = chart != nullptr ? chart->push_forward(mean) : mean;
    }
  }

  template class CurvedManifold<2>;
  template class CurvedManifold<3>;
} // namespace curvex
