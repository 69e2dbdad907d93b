#ifndef CURVEX_SPACE_MAPPED_POINTS_H
#define CURVEX_SPACE_MAPPED_POINTS_H

#include <curvex/operators/field.h>

#include <space/flat_faces.h>
#include <space/topology.h>

namespace curvex::internal
{
  /**
   * Points of the reference cell, mapped to one batch of a patch after another. An index k means
   * point k / n_lanes on lane k % n_lanes. On a face of constant x, y or z, the points have exactly
   * that coordinate, and the normal is exactly that axis.
   */
  template <int dim>
  class MappedPoints
  {
  public:
    MappedPoints(const Topology<dim> &topology, const Patch &patch,
                 const std::vector<dealii::Point<dim>> &unit_points);

    void reinit(std::size_t batch);

    /** The field's values at all points of the batch. */
    void evaluate(const Field<dim> &field, std::vector<double> &values) const;

    dealii::Point<dim> point(const unsigned int k) const { return points().point(k); }

    /** Entry (a, b) is the derivative of x_a by reference coordinate b. */
    dealii::Tensor<2, dim> jacobian(const unsigned int k) const
    {
      const unsigned int first = (k & jacobian_mask) / n_lanes * dim * n_lanes + k % n_lanes;
      dealii::Tensor<2, dim> result;
#pragma GCC unroll 9
      for (unsigned int e = 0; e < dim * dim; ++e)
        result[e / dim][e % dim] = derivatives[e / dim][first + e % dim * n_lanes];
      return result;
    }

    /** The first call for a batch inverts all its Jacobians. */
    const dealii::Tensor<2, dim> &inverse_jacobian(const unsigned int k) const
    {
      if (!have_inverses)
        invert_jacobians();
      return inverse_jacobians[k & jacobian_mask];
    }

    /**
     * The volume element, or on a face the surface element, times the circumference(). It is zero
     * on spare lanes.
     */
    double measure(const unsigned int k) const
    {
      return revolved.empty() ? measures[k & jacobian_mask] : revolved[k];
    }

    /**
     * 2 pi x in an axisymmetric body, and else 1. On the axis it is negligible but not zero, so
     * that one may divide by a measure.
     */
    double circumference(const unsigned int k) const
    {
      return revolved.empty() ? 1 : 2 * dealii::numbers::PI * std::max(std::abs(x[0][k]), 1e-100);
    }

    const double *measure_row(const unsigned int q) const
    {
      return revolved.empty() ? &measures[q * n_lanes & jacobian_mask] : &revolved[q * n_lanes];
    }

    /** The points, with the normals if they are on faces. */
    PointBatch<dim> points() const;

  private:
    void invert_jacobians() const;
    void compute_volumes(unsigned int n_filled);
    void compute_faces();
    void align_normals();

    const Topology<dim> &topology;
    const Patch &patch;
    const CellBlock &block;
    const unsigned int size;
    /** Affine cells have one Jacobian for all points, and the mask leaves an index's lane. */
    const unsigned int jacobian_mask;
    SharedMatrix<double> values, gradients;
    const FlatFaces flat_faces;
    /** On a face: unit_normal_of() it. */
    dealii::Tensor<1, dim> unit_normal;

    /** The maps' nodes are taken relative to the first, so that no digits are lost far away. */
    std::array<std::array<double, n_lanes>, dim> origins;
    std::array<std::vector<double>, dim> nodes, derivatives, normals;
    /** The vertices' own coordinates; empty if no point needs them. */
    std::array<std::vector<double>, dim> corners;
    mutable std::array<std::vector<double>, dim> x;
    mutable bool have_x = false, have_inverses = false;
    mutable std::vector<dealii::Tensor<2, dim>> inverse_jacobians;
    std::vector<double> measures;
    /** At every point, the measure of the full turn; empty unless the body is axisymmetric. */
    std::vector<double> revolved;
  };

  /** The outward normal of a face of the reference cell, as long as the face's surface element. */
  template <int dim>
  dealii::Tensor<1, dim> unit_normal_of(CellShape shape, unsigned int number);

  /** The basis functions' values at a patch's points. Those that vanish on a face do so exactly. */
  template <int dim>
  dealii::FullMatrix<double> values_on(const Patch &patch, const NodalBasis<dim> &basis,
                                       const std::vector<dealii::Point<dim>> &unit_points);
} // namespace curvex::internal

#endif
