#ifndef CURVEX_GEOMETRY_CURVED_CELL_H
#define CURVEX_GEOMETRY_CURVED_CELL_H

#include <curvex/geometry/extension.h>

#include <polynomials/nodal_basis.h>

namespace curvex::internal
{
  /** The weights of the vertices of a cell, face or edge at one of its points. */
  using Weights = std::vector<double>;

  template <int dim>
  using Points = std::vector<dealii::Point<dim>>;

  template <int dim>
  using Displacements = std::vector<dealii::Tensor<1, dim>>;

  /** The nodes of curved cells, by active cell index. */
  template <int dim>
  using CurvedNodes = std::unordered_map<unsigned int, Points<dim>>;

  template <int dim>
  dealii::Point<dim> weighted_point(const Points<dim> &points, const Weights &weights)
  {
    dealii::Point<dim> sum;
    for (unsigned int v = 0; v < points.size(); ++v)
      sum += weights[v] * points[v];
    return sum;
  }

  /** The reference point at which the vertices have the given weights. */
  template <int dim>
  dealii::Point<dim> unit_point(const CellShape shape, const Weights &weights)
  {
    dealii::Point<dim> sum;
    for (unsigned int v = 0; v < weights.size(); ++v)
      sum += weights[v] * unit_vertex<dim>(shape, v);
    return sum;
  }

  /** The matrix times the first matrix.n() values: nodal values to those at other points. */
  template <typename Value>
  std::vector<Value> apply_matrix(const dealii::FullMatrix<double> &matrix,
                                  const std::vector<Value> &values)
  {
    // Several rows at once, since a single sum would wait for each of its additions.
    constexpr unsigned int n_rows = 4;
    std::vector<Value> result(matrix.m());
    for (unsigned int i = 0; i < matrix.m(); i += n_rows)
    {
      const auto row = [&](const unsigned int k)
      { return &matrix(std::min<std::size_t>(i + k, matrix.m() - 1), 0); };
      const double *const a = row(0), *const b = row(1), *const c = row(2), *const d = row(3);
      std::array<Value, n_rows> sums{};
      for (unsigned int j = 0; j < matrix.n(); ++j)
      {
        sums[0] += a[j] * values[j];
        sums[1] += b[j] * values[j];
        sums[2] += c[j] * values[j];
        sums[3] += d[j] * values[j];
      }
      std::copy_n(sums.begin(), std::min<std::size_t>(n_rows, matrix.m() - i), &result[i]);
    }
    return result;
  }

  template <int dim>
  Points<dim> vertices_of(const dealii::CellAccessor<dim> &cell)
  {
    Points<dim> vertices(cell.n_vertices());
    for (unsigned int v = 0; v < vertices.size(); ++v)
      vertices[v] = cell.vertex(v);
    return vertices;
  }

  /** The images of the basis' nodes in the straight cell with these vertices. */
  template <int dim>
  Points<dim> straight_nodes(const NodalBasis<dim> &basis, const Points<dim> &vertices)
  {
    Points<dim> nodes;
    for (const dealii::Point<dim> &node : basis.nodes)
      nodes.push_back(weighted_point(vertices, vertex_weights(basis.shape, node)));
    return nodes;
  }

  /**
   * A cell with the true places of its curved edges and faces. Its map is a base, which is straight
   * or a mesh file's polynomial, plus an extension of what the base lacks on those parts.
   */
  template <int dim>
  struct CurvedCell
  {
    /** An edge, a face, or the whole cell. */
    struct Part
    {
      /** Numbers within the cell. */
      std::vector<unsigned int> vertices;
      std::function<dealii::Point<dim>(const Weights &)> place;
    };

    CellShape shape() const { return shape_of<dim>(vertices.size()); }

    dealii::Point<dim> base(const Weights &weights) const;

    /** The map minus its base, before any Extension::stiffness() is applied. */
    dealii::Tensor<1, dim> displacement(const Extension<dim> &extension,
                                        const Weights &weights) const
    {
      return displacement_by(parts.size(), extension, weights);
    }

    Points<dim> vertices;
    /** In the order of their dimension. */
    std::vector<Part> parts;
    /** The basis of the file's map if there is one, and that map minus the straight one. */
    const NodalBasis<dim> *file_basis = nullptr;
    Displacements<dim> file_offsets;

  private:
    /** The displacement that the first @p n_parts cause. */
    dealii::Tensor<1, dim> displacement_by(unsigned int n_parts, const Extension<dim> &extension,
                                           const Weights &weights) const;
  };
} // namespace curvex::internal

#endif
