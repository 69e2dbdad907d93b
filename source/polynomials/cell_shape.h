#ifndef CURVEX_POLYNOMIALS_CELL_SHAPE_H
#define CURVEX_POLYNOMIALS_CELL_SHAPE_H

#include <deal.II/base/point.h>

#include <vector>

namespace curvex::internal
{
  /** The reference cells. Quadrilaterals exist in 2D only. */
  enum class CellShape : unsigned char
  {
    simplex,
    quadrilateral
  };

  template <int dim>
  CellShape shape_of(const unsigned int n_vertices)
  {
    return n_vertices == dim + 1 ? CellShape::simplex : CellShape::quadrilateral;
  }

  /** The vertices of each entity of one dimension. */
  using Entities = std::vector<std::vector<unsigned int>>;

  /** The cell's vertices, lines, faces and the cell itself, in deal.II's order, by dimension. */
  template <int dim>
  const std::vector<Entities> &entities(const CellShape shape)
  {
    static const std::vector<Entities> simplices[] = {
        {{{0}, {1}}, {{0, 1}}},
        {{{0}, {1}, {2}}, {{0, 1}, {1, 2}, {2, 0}}, {{0, 1, 2}}},
        {{{0}, {1}, {2}, {3}},
         {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}},
         {{0, 1, 2}, {1, 0, 3}, {0, 2, 3}, {2, 1, 3}},
         {{0, 1, 2, 3}}}};
    static const std::vector<Entities> quadrilateral = {
        {{0}, {1}, {2}, {3}}, {{0, 2}, {1, 3}, {0, 1}, {2, 3}}, {{0, 1, 2, 3}}};
    return shape == CellShape::simplex ? simplices[dim - 1] : quadrilateral;
  }

  /** A vertex of the reference cell. */
  template <int dim>
  dealii::Point<dim> unit_vertex(const CellShape shape, const unsigned int vertex)
  {
    dealii::Point<dim> point;
    for (unsigned int d = 0; d < dim; ++d)
      point[d] = shape == CellShape::simplex ? vertex == d + 1 : (vertex >> d) & 1;
    return point;
  }

  /** The linear or bilinear weights of the vertices at @p x; on a simplex, its barycentrics. */
  template <int dim>
  std::vector<double> vertex_weights(const CellShape shape, const dealii::Point<dim> &x)
  {
    std::vector<double> weights(shape == CellShape::simplex ? dim + 1 : 1 << dim, 1.);
    for (unsigned int d = 0; d < dim; ++d)
      if (shape == CellShape::simplex)
      {
        weights[0] -= x[d];
        weights[d + 1] = x[d];
      }
      else
        for (unsigned int v = 0; v < weights.size(); ++v)
          weights[v] *= (v >> d) & 1 ? x[d] : 1 - x[d];
    return weights;
  }
} // namespace curvex::internal

#endif
