#include <curvex/base/exceptions.h>

#include <base/text.h>
#include <space/axis.h>
#include <space/mapped_points.h>

namespace curvex::internal
{
  using namespace dealii;

  template <int dim>
  Tensor<1, dim> unit_normal_of(const CellShape shape, const unsigned int number)
  {
    const std::vector<unsigned int> &face = entities<dim>(shape)[dim - 1][number];
    const auto corner = [&](const unsigned int v) { return unit_vertex<dim>(shape, face[v]); };
    Tensor<1, dim> unit_normal;
    if constexpr (dim == 2)
      unit_normal = cross_product_2d(corner(1) - corner(0));
    else
      unit_normal = cross_product_3d(corner(1) - corner(0), corner(2) - corner(0));
    // The point with all coordinates 1/4 is inside every reference cell.
    Tensor<1, dim> outward = corner(0);
    for (unsigned int d = 0; d < dim; ++d)
      outward[d] -= 0.25;
    return unit_normal * outward < 0 ? -unit_normal : unit_normal;
  }

  template <int dim>
  MappedPoints<dim>::MappedPoints(const Topology<dim> &topology, const Patch &patch,
                                  const std::vector<Point<dim>> &unit_points)
      : topology(topology), patch(patch), block(topology.blocks[patch.block]),
        size(unit_points.size() * n_lanes), jacobian_mask(block.affine() ? n_lanes - 1 : ~0U),
        flat_faces(block.shape, unit_points)
  {
    const NodalBasis<dim> &basis = topology.map_basis(block);
    values = SharedMatrix<double>(basis.values(unit_points));
    gradients = SharedMatrix<double>(
        basis.gradients(block.affine() ? std::vector<Point<dim>>(1) : unit_points));
    measures.resize(gradients.n_rows / dim * n_lanes);
    inverse_jacobians.resize(measures.size());
    revolved.resize(topology.geometry.is_axisymmetric() ? size : 0);
    for (unsigned int d = 0; d < dim; ++d)
    {
      nodes[d].resize(basis.size() * n_lanes);
      derivatives[d].resize(gradients.n_rows * n_lanes);
      x[d].resize(size);
      normals[d].resize(patch.face < 0 ? 0 : size);
      if (!flat_faces.empty())
        corners[d].resize(entities<dim>(block.shape)[0].size() * n_lanes);
    }

    if (patch.face >= 0)
      unit_normal = unit_normal_of<dim>(block.shape, patch.face);
  }

  template <int dim>
  void MappedPoints<dim>::reinit(const std::size_t batch)
  {
    const std::vector<Point<dim>> &vertices = topology.geometry.get_triangulation().get_vertices();
    const std::size_t n_nodes = values.n_columns, n_corners = corners[0].size() / n_lanes;
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
    {
      const std::size_t place = patch.place(batch, lane);
      const unsigned int *const numbers = &block.entities[place * block.n_entities];
      const Point<dim> *const curved =
          block.curved ? topology.geometry.nodes(block.cells[place]).data() : nullptr;
      const Point<dim> origin = curved ? curved[0] : vertices[numbers[0]];
#pragma GCC unroll 3
      for (unsigned int d = 0; d < dim; ++d)
        origins[d][lane] = origin[d];
      for (std::size_t i = 1; i < n_nodes; ++i)
      {
        const Point<dim> node = curved ? curved[i] : vertices[numbers[i]];
#pragma GCC unroll 3
        for (unsigned int d = 0; d < dim; ++d)
          nodes[d][i * n_lanes + lane] = node[d] - origin[d];
      }
      for (std::size_t v = 0; v < n_corners; ++v)
        for (unsigned int d = 0; d < dim; ++d)
          corners[d][v * n_lanes + lane] = vertices[numbers[v]][d];
    }
    have_x = have_inverses = false;
    for (unsigned int d = 0; d < dim; ++d)
      Kernels<double>::get().multiply(gradients, nodes[d].data(), derivatives[d].data());
    compute_volumes(patch.n_filled(batch));
    if (patch.face >= 0)
      compute_faces();
    if (patch.face >= 0 && !flat_faces.empty())
      align_normals();
    if (!revolved.empty())
      points();
    for (unsigned int k = 0; k < revolved.size(); ++k)
      revolved[k] = measures[k & jacobian_mask] * circumference(k);
    // A point of the section is a ring, unless it lies on the axis.
    if (patch.is_thin())
      for (unsigned int k = 0; k < revolved.size(); ++k)
        if (is_on_axis(topology, block.cells[patch.place(batch, k % n_lanes)], patch.entity))
          revolved[k] = measures[k & jacobian_mask];
  }

  template <int dim>
  void MappedPoints<dim>::align_normals()
  {
    const std::vector<unsigned int> &face = entities<dim>(block.shape)[dim - 1][patch.face];
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      for (unsigned int axis = 0; axis < dim; ++axis)
      {
        const double *const level = &corners[axis][lane];
        if (std::any_of(face.begin(), face.end(),
                        [&](const unsigned int v)
                        { return level[v * n_lanes] != level[face[0] * n_lanes]; }))
          continue;
        for (unsigned int k = lane; k < size; k += n_lanes)
        {
          double tilt = 0;
          for (unsigned int d = 0; d < dim; ++d)
            tilt += d == axis ? 0 : std::abs(normals[d][k]);
          if (!block.curved || tilt < 1e-12)
            for (unsigned int d = 0; d < dim; ++d)
              normals[d][k] = d == axis ? std::copysign(1., normals[d][k]) : 0;
        }
      }
  }

  template <int dim>
  void MappedPoints<dim>::invert_jacobians() const
  {
    for (unsigned int k = 0; k < inverse_jacobians.size(); ++k)
      inverse_jacobians[k] = invert(jacobian(k));
    have_inverses = true;
  }

  template <int dim>
  void MappedPoints<dim>::compute_volumes(const unsigned int n_filled)
  {
    for (unsigned int k = 0; k < measures.size(); ++k)
    {
      const double volume = std::abs(determinant(jacobian(k)));
      AssertThrow(volume > 0, ExcInput("The cell at ", to_text(point(k)),
                                       " is degenerate. Make a new mesh there."));
      measures[k] = k % n_lanes < n_filled ? volume : 0;
    }
  }

  template <int dim>
  void MappedPoints<dim>::compute_faces()
  {
    for (unsigned int k = 0; k < measures.size(); ++k)
      if (!patch.is_thin())
        measures[k] *= patch.share * (unit_normal * inverse_jacobian(k)).norm();
      else if (measures[k] > 0)
      {
        const std::vector<unsigned int> &ends = patch.corners<dim>(block.shape);
        const Tensor<1, dim> edge = jacobian(k) * (unit_vertex<dim>(block.shape, ends.back()) -
                                                   unit_vertex<dim>(block.shape, ends.front()));
        measures[k] = ends.size() == 1 ? 1 : edge.norm();
      }
    for (unsigned int k = 0; k < normals[0].size(); ++k)
    {
      const Tensor<1, dim> normal = unit_normal * inverse_jacobian(k);
      for (unsigned int d = 0; d < dim; ++d)
        normals[d][k] = normal[d] / normal.norm();
    }
  }

  template <int dim>
  PointBatch<dim> MappedPoints<dim>::points() const
  {
    PointBatch<dim> result{size, {}, {}, block.material};
    for (unsigned int d = 0; d < dim; ++d)
    {
      if (!have_x)
      {
        Kernels<double>::get().multiply(values, nodes[d].data(), x[d].data());
        for (double *row = x[d].data(); row != x[d].data() + size; row += n_lanes)
#pragma omp simd
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
            row[lane] += origins[d][lane];
        for (unsigned int lane = 0; lane < n_lanes && !flat_faces.empty(); ++lane)
          flat_faces.correct(&corners[d][lane], &x[d][lane], n_lanes);
      }
      result.x[d] = x[d].data();
      result.normal[d] = patch.face < 0 ? nullptr : normals[d].data();
    }
    have_x = true;
    return result;
  }

  template <int dim>
  void MappedPoints<dim>::evaluate(const Field<dim> &field, std::vector<double> &result) const
  {
    result.resize(size);
    if (const std::optional<double> constant = field.constant())
      std::fill(result.begin(), result.end(), *constant);
    else
      field.evaluate(points(), result.data());
  }

  template <int dim>
  FullMatrix<double> values_on(const Patch &patch, const NodalBasis<dim> &basis,
                               const std::vector<Point<dim>> &unit_points)
  {
    FullMatrix<double> all = basis.values(unit_points);
    if (patch.face < 0)
      return all;
    // A value of 1e-16 would give a node off the face 1e14 of a penalty of 1e30.
    FullMatrix<double> values(all.m(), all.n());
    for (const unsigned int i : patch.nodes(basis))
      for (unsigned int q = 0; q < all.m(); ++q)
        values(q, i) = all(q, i);
    return values;
  }

  template FullMatrix<double> values_on(const Patch &, const NodalBasis<2> &,
                                        const std::vector<Point<2>> &);
  template FullMatrix<double> values_on(const Patch &, const NodalBasis<3> &,
                                        const std::vector<Point<3>> &);
  template Tensor<1, 2> unit_normal_of(CellShape, unsigned int);
  template Tensor<1, 3> unit_normal_of(CellShape, unsigned int);
  template class MappedPoints<2>;
  template class MappedPoints<3>;
} // namespace curvex::internal
