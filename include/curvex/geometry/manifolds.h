#ifndef CURVEX_GEOMETRY_MANIFOLDS_H
#define CURVEX_GEOMETRY_MANIFOLDS_H

#include <curvex/geometry/mesh_geometry.h>

#include <deal.II/grid/manifold.h>

namespace curvex
{
  /**
   * The curved cells of a coarse mesh as a dealii::Manifold, for refinement and for stock mappings.
   *
   * Each cell that the shapes curve is a chart, whose boundary faces lie on the shapes exactly.
   * Points are averaged in the reference coordinates of the chart that holds them all, and as in
   * flat space if none does. Since neighbouring charts agree, there are no gaps.
   *
   * @code
   * BlendedManifold<2>(triangulation, {{0, circle}}).attach_to(triangulation);
   * triangulation.refine_global(2);
   * const MappingFE<2> mapping(FE_SimplexP<2>(2));
   * @endcode
   *
   * The charts must be one-to-one, which MeshGeometry can prove and this class does not; nor does
   * it repair or optimise them. On a fully distributed mesh they cover the locally owned cells.
   */
  template <int dim>
  class CurvedManifold : public dealii::Manifold<dim>
  {
  public:
    /**
     * The charts are the triangulation's active cells, which are copied. A mapping that solves for
     * its free nodes does so at @p degree, on the settings' nodes. Throws ExcInput on all ranks, as
     * MeshGeometry does.
     */
    CurvedManifold(const dealii::Triangulation<dim> &triangulation,
                   const BoundaryShapes<dim> &shapes, const GeometrySettings &settings,
                   unsigned int degree = 4);

    /** Sets this manifold on all cells, faces and lines alike, as dealii::MappingFE requires. */
    void attach_to(dealii::Triangulation<dim> &triangulation,
                   dealii::types::manifold_id id = 0) const;

    std::unique_ptr<dealii::Manifold<dim>> clone() const override;

    dealii::Point<dim> get_intermediate_point(const dealii::Point<dim> &a,
                                              const dealii::Point<dim> &b, double w) const override;

    dealii::Point<dim> get_new_point(const dealii::ArrayView<const dealii::Point<dim>> &points,
                                     const dealii::ArrayView<const double> &weights) const override;

    void get_new_points(const dealii::ArrayView<const dealii::Point<dim>> &points,
                        const dealii::Table<2, double> &weights,
                        dealii::ArrayView<dealii::Point<dim>> new_points) const override;

  private:
    class Atlas;
    std::shared_ptr<const Atlas> atlas;
  };

  /** The blend of Extension, which is as smooth as the boundary and keeps every order. */
  template <int dim>
  class BlendedManifold : public CurvedManifold<dim>
  {
  public:
    BlendedManifold(const dealii::Triangulation<dim> &triangulation,
                    const BoundaryShapes<dim> &shapes, BoundaryNodes nodes = BoundaryNodes::smooth)
        : CurvedManifold<dim>(triangulation, shapes, {"blended", nodes})
    {
    }
  };

  /**
   * A point moves in proportion to its distance from the vertex opposite the curved face, along
   * whose rays the displacement is linear. With BoundaryNodes::ray this is the bending procedure of
   * Pasquetti and Rapetti. The map is not differentiable at that vertex.
   */
  template <int dim>
  class BendingManifold : public CurvedManifold<dim>
  {
  public:
    BendingManifold(const dealii::Triangulation<dim> &triangulation,
                    const BoundaryShapes<dim> &shapes, BoundaryNodes nodes = BoundaryNodes::smooth)
        : CurvedManifold<dim>(triangulation, shapes, {"bending", nodes})
    {
    }
  };

  /**
   * Transfinite interpolation on the simplex: for a curved edge between vertices 2 and 3, the
   * displacement is l2 d(1 - l3, l3) + l3 d(l2, 1 - l2) in the barycentric coordinates l.
   */
  template <int dim>
  class TransfiniteManifold : public CurvedManifold<dim>
  {
  public:
    TransfiniteManifold(const dealii::Triangulation<dim> &triangulation,
                        const BoundaryShapes<dim> &shapes,
                        BoundaryNodes nodes = BoundaryNodes::smooth)
        : CurvedManifold<dim>(triangulation, shapes, {"transfinite", nodes})
    {
    }
  };

  /**
   * The displacement solves Laplace's equation in each cell, by the element of the given degree.
   * Where a boundary is concave, it may invert a cell at its corners as the degree grows.
   */
  template <int dim>
  class HarmonicManifold : public CurvedManifold<dim>
  {
  public:
    HarmonicManifold(const dealii::Triangulation<dim> &triangulation,
                     const BoundaryShapes<dim> &shapes, BoundaryNodes nodes = BoundaryNodes::smooth,
                     unsigned int degree = 4)
        : CurvedManifold<dim>(triangulation, shapes, {"harmonic", nodes}, degree)
    {
    }
  };

  /**
   * The displacement solves (1 - 2 nu) Laplace d + grad div d = 0 in each cell, by the element of
   * the given degree, for a Poisson ratio nu in (-1, 0.5).
   */
  template <int dim>
  class ElasticityManifold : public CurvedManifold<dim>
  {
  public:
    ElasticityManifold(const dealii::Triangulation<dim> &triangulation,
                       const BoundaryShapes<dim> &shapes,
                       BoundaryNodes nodes = BoundaryNodes::smooth, double poisson_ratio = 0.2,
                       unsigned int degree = 4)
        : CurvedManifold<dim>(triangulation, shapes, {"elasticity", nodes, poisson_ratio}, degree)
    {
    }
  };
} // namespace curvex

#endif
