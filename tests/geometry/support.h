#ifndef CURVEX_TESTS_GEOMETRY_SUPPORT_H
#define CURVEX_TESTS_GEOMETRY_SUPPORT_H

#include <curvex/base/exceptions.h>
#include <curvex/geometry/level_set.h>
#include <curvex/geometry/mesh_geometry.h>
#include <curvex/geometry/parametric_curve.h>

#include <geometry/curved_cell.h>
#include <polynomials/node_families.h>

#include <gtest/gtest.h>

namespace geometry_tests
{
  using namespace dealii;
  using namespace curvex;
  using curvex::internal::CellShape;
  using curvex::internal::nodal_basis;
  using curvex::internal::NodalBasis;
  using curvex::internal::Points;

  constexpr double pi = numbers::PI;

  inline const std::vector<std::string> curved_mappings = {"blended", "bending", "transfinite",
                                                           "harmonic", "elasticity"};

  /** sum_d (x_d / axes_d)^2 = 1. An infinite axis makes a cylinder. */
  template <int dim>
  std::shared_ptr<const BoundaryShape<dim>> ellipsoid(const Point<dim> &axes);

  template <int dim>
  std::shared_ptr<const BoundaryShape<dim>> sphere(double radius = 1);

  template <int dim>
  std::shared_ptr<const BoundaryShape<dim>> plane(const Point<dim> &normal, double offset);

  std::shared_ptr<const BoundaryShape<2>> circle(double radius = 1, double last = 2 * pi);

  /** x = cos t (1 + 0.3 cos 7t), y = sin t (1 + 0.2 cos 7t), of area 1.03 pi. */
  std::shared_ptr<const BoundaryShape<2>> star();

  /** Simplices get a random vertex order that keeps their orientation positive. */
  template <int dim>
  void create_mesh(Triangulation<dim> &triangulation, const Points<dim> &points,
                   std::vector<std::vector<unsigned int>> cells);

  /**
   * The cube [-1, 1]^dim in (2 n)^dim dim! simplices with at most one boundary face each, made
   * round in its first @p n_round coordinates. The flat sides at x_d = -1 and 1 have the boundary
   * ids 2 d + 1 and 2 d + 2.
   */
  template <int dim>
  void make_ball(Triangulation<dim> &triangulation, unsigned int n, unsigned int n_round = dim);

  /**
   * A ring between the first and last of the radii, with boundary ids 1 and 0. The first
   * @p n_quadrilateral layers are quadrilaterals.
   */
  void make_ring(Triangulation<2> &triangulation, unsigned int n_sectors,
                 const std::vector<double> &radii, unsigned int n_quadrilateral = 0);

  /** A shell of tetrahedra round an icosahedral hole, with boundary ids 1 and 0. */
  void make_shell(Triangulation<3> &triangulation, const std::vector<double> &radii);

  /** False if CURVEX_TEST_MESHES is not set. The boundary has id 1. */
  bool read_star(Triangulation<2> &triangulation);

  template <int dim>
  const NodalBasis<dim> &basis_on(const MeshGeometry<dim> &geometry, const CellAccessor<dim> &cell)
  {
    return nodal_basis<dim>(geometry.get_node_family(), geometry.get_degree(),
                            curvex::internal::shape_of<dim>(cell.n_vertices()));
  }

  /** Also for a straight cell. */
  template <int dim>
  Points<dim> nodes_of(const MeshGeometry<dim> &geometry, const CellAccessor<dim> &cell);

  /** The Jacobian determinants of a cell's map at the points of NodalBasis::gradients(). */
  template <int dim>
  std::vector<double> determinants(const FullMatrix<double> &gradients, const Points<dim> &nodes);

  template <int dim>
  double measure(const MeshGeometry<dim> &geometry);

  /** The greatest distance between the two cells' nodes on a face. */
  template <int dim>
  double widest_gap(const MeshGeometry<dim> &geometry);

  /** The greatest distance of a boundary node from its shape. */
  template <int dim>
  double widest_miss(const MeshGeometry<dim> &geometry, const BoundaryShapes<dim> &shapes);

  /** The message of the ExcInput that @p work throws; empty if it throws none. */
  std::string complaint(const std::function<void()> &work);
} // namespace geometry_tests

#define EXPECT_MENTIONS(text, words) EXPECT_PRED_FORMAT2(testing::IsSubstring, words, text)

#endif
