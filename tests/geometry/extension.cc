#include "support.h"

#include <geometry/cell_interpolator.h>

namespace geometry_tests
{
  using curvex::internal::CurvedCell;
  using curvex::internal::Weights;

  namespace
  {
    /** With the whole boundary displaced by @p field, the free nodes must follow it too. */
    template <int dim>
    void expect_solution(const GeometrySettings &settings, const Points<dim> &straight,
                         const std::function<Tensor<1, dim>(const Point<dim> &)> &field)
    {
      CurvedCell<dim> cell;
      cell.vertices = straight;
      for (unsigned int d = 1; d < dim; ++d)
        for (const auto &part : curvex::internal::entities<dim>(cell.shape())[d])
          cell.parts.push_back({part, [&](const Weights &mu)
                                {
                                  Point<dim> x;
                                  for (unsigned int i = 0; i < mu.size(); ++i)
                                    x += mu[i] * straight[part[i]];
                                  return x + field(x);
                                }});
      const NodalBasis<dim> &basis = nodal_basis<dim>(ElementFamily::spectral, 5, cell.shape());
      const Points<dim> before = curvex::internal::straight_nodes(basis, straight);
      const auto extension = make_extension<dim>(settings);
      const Points<dim> after =
          curvex::internal::CellInterpolator<dim>(basis, *extension).nodes(cell);
      for (unsigned int i = 0; i < basis.size(); ++i)
        EXPECT_LT(after[i].distance(before[i] + field(before[i])), 1e-12);
    }

    template <int dim>
    void expect_navier_solution(const Points<dim> &vertices, const std::optional<double> ratio)
    {
      // For a harmonic p, (3 - 4 nu) p e_0 - x_0 grad p solves Navier's equation (Papkovich).
      const auto solution = [&](const Point<dim> &x)
      {
        const std::complex<double> z(x[0], x[1]), slope = 4. * z * z * z;
        Tensor<1, dim> value;
        value[0] = std::real(z * z * z * z);
        if (ratio)
        {
          value[0] = (3 - 4 * *ratio) * value[0] - x[0] * slope.real();
          value[1] = x[0] * slope.imag();
        }
        return value;
      };

      // An affine field is a solution too, and is subtracted so that the vertices stay.
      Tensor<2, dim> edges, values;
      for (unsigned int d = 0; d < dim; ++d)
      {
        edges[d] = vertices[d + 1] - vertices[0];
        values[d] = solution(vertices[d + 1]) - solution(vertices[0]);
      }
      expect_solution<dim>(
          {ratio ? "elasticity" : "harmonic", BoundaryNodes::smooth, ratio.value_or(0)}, vertices,
          [&](const Point<dim> &x) {
            return solution(x) - solution(vertices[0]) - (x - vertices[0]) * invert(edges) * values;
          });
    }
  } // namespace

  TEST(Extension, EnergiesReproduceExactSolutions)
  {
    for (const std::optional<double> ratio : {std::optional<double>(), {-0.5}, {0.4}})
    {
      expect_navier_solution<2>({{0.1, 0.2}, {1, 0.3}, {0.3, 0.8}}, ratio);
      expect_navier_solution<3>({{0.1, 0.2, 0}, {1, 0.3, 0.1}, {0.3, 0.8, 0}, {0.2, 0.1, 0.7}},
                                ratio);
    }
  }

  TEST(Extension, BendingIsAHomothetyOnEachRay)
  {
    // The inner vertex of each cell is the centre of the circle.
    Triangulation<2> disk;
    make_ball(disk, 1);
    const MeshGeometry<2> geometry(disk, 6, {{0, circle()}}, {"bending", BoundaryNodes::ray});
    for (const auto &cell : disk.active_cell_iterators())
    {
      const Points<2> straight = curvex::internal::straight_nodes(
          basis_on(geometry, *cell), curvex::internal::vertices_of(*cell));
      const Tensor<1, 2> to_chord = cell->center() * 1.5;
      for (unsigned int i = 3; i < straight.size(); ++i)
      {
        const double fraction = straight[i] * to_chord / to_chord.norm_square();
        EXPECT_LT(
            nodes_of(geometry, *cell)[i].distance(straight[i] * (fraction / straight[i].norm())),
            1e-14);
      }
    }
  }

  TEST(Extension, FormulasOnACubicEdge)
  {
    const auto d = [](const Weights &mu) { return Point<2>(mu[0] * mu[1], mu[0] * mu[1] * mu[1]); };
    const double a = 0.2, b = 0.5;
    EXPECT_LT(
        (make_extension<2>({"blended"})->extend(d, {a, b}) - a * b * Point<2>(1, (1 + b - a) / 2))
            .norm(),
        1e-15);
    EXPECT_LT((make_extension<2>({"transfinite"})->extend(d, {a, b}) -
               (a * d({1 - b, b}) + b * d({a, 1 - a})))
                  .norm(),
              1e-15);
  }

  TEST(Extension, UsersAddMappings)
  {
    struct Reluctant : Extension<2>
    {
      Tensor<1, 2> extend(const Displacement &d, const Weights &lambda) const override
      {
        return (lambda[0] + lambda[1]) * Extension<2>::extend(d, lambda);
      }
    };
    GeometrySettings settings;
    settings.extension = std::make_shared<Reluctant>();
    EXPECT_MENTIONS(complaint([&] { make_extension<3>(settings); }), "in 3D");

    Triangulation<2> disk;
    make_ball(disk, 1);
    const MeshGeometry<2> own(disk, 3, {{0, circle()}}, settings);
    const MeshGeometry<2> blended(disk, 3, {{0, circle()}});
    const Point<2> center = disk.begin_active()->center();
    EXPECT_NEAR(own.nodes(0)[9].distance(center), 2. / 3 * blended.nodes(0)[9].distance(center),
                1e-14);
  }
} // namespace geometry_tests
