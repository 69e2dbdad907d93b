#include <curvex/quadrature/simplex_rules.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/vector.h>

#include <geometry/cell_interpolator.h>

namespace curvex::internal
{
  using namespace dealii;

  template <int dim>
  CellInterpolator<dim>::CellInterpolator(const NodalBasis<dim> &basis,
                                          const Extension<dim> &extension,
                                          const NodalBasis<dim> *file_basis)
      : basis(basis), extension(extension), stiffness(extension.stiffness())
  {
    for (const Point<dim> &node : basis.nodes)
      node_weights.push_back(vertex_weights(basis.shape, node));
    if (file_basis != nullptr)
      from_file = file_basis->values(basis.nodes);
    if (stiffness)
      for (unsigned int d = 2; d <= dim; ++d)
        if (basis.nodes_per_entity[d] > 0)
          for (const std::vector<unsigned int> &vertices : entities<dim>(basis.shape)[d])
            add_region(vertices, d);
  }

  template <int dim>
  void CellInterpolator<dim>::add_region(const std::vector<unsigned int> &vertices,
                                         const unsigned int dimension)
  {
    const Point<dim> origin = unit_vertex<dim>(basis.shape, vertices[0]);
    Displacements<dim> edges;
    for (unsigned int a = 0; a < dimension; ++a)
      edges.push_back(unit_vertex<dim>(basis.shape, vertices[a + 1]) - origin);

    Points<dim> points;
    std::vector<double> weights;
    const auto use_rule = [&](const auto &rule)
    {
      weights = rule.get_weights();
      points.assign(rule.size(), origin);
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int a = 0; a < dimension; ++a)
          points[q] += rule.point(q)[a] * edges[a];
    };
    if (basis.shape == CellShape::quadrilateral)
      use_rule(QGauss<dim>(basis.full_degree + 1));
    else if (dimension == 2)
      use_rule(QConical<2>(2 * basis.full_degree - 2));
    else
      use_rule(QConical<dim>(2 * basis.full_degree - 2));

    Region region{vertices, dimension, basis.entity_nodes(vertices), {}};
    const FullMatrix<double> gradients = basis.gradients(points);
    std::vector<FullMatrix<double>> trial(dimension, {weights.size(), basis.size()});
    std::vector<FullMatrix<double>> test(dimension, {weights.size(), region.free_nodes.size()});
    for (unsigned int a = 0; a < dimension; ++a)
      for (unsigned int q = 0; q < weights.size(); ++q)
      {
        for (unsigned int d = 0; d < dim; ++d)
          for (unsigned int j = 0; j < basis.size(); ++j)
            trial[a](q, j) += edges[a][d] * gradients(dim * q + d, j);
        for (unsigned int i = 0; i < region.free_nodes.size(); ++i)
          test[a](q, i) = weights[q] * trial[a](q, region.free_nodes[i]);
      }
    for (unsigned int a = 0; a < dimension; ++a)
      for (unsigned int b = 0; b < dimension; ++b)
        test[a].Tmmult(region.products.emplace_back(region.free_nodes.size(), basis.size()),
                       trial[b]);
    regions.push_back(std::move(region));
  }

  template <int dim>
  void CellInterpolator<dim>::relax(const Region &region, const Points<dim> &vertices,
                                    Displacements<dim> &displacements) const
  {
    // The region's edges, as rows; a face is completed by its normal. A quadrilateral counts as the
    // parallelogram of its mean edges.
    Tensor<2, dim> edges;
    for (unsigned int a = 0; a < region.dimension; ++a)
    {
      edges[a] = vertices[region.vertices[a + 1]] - vertices[region.vertices[0]];
      if (basis.shape == CellShape::quadrilateral)
        edges[a] += vertices[3] - vertices[2 - a];
    }
    if constexpr (dim == 3)
      if (region.dimension == 2)
        edges[2] = cross_product_3d(edges[0], edges[1]);
    const Tensor<2, dim> dual = transpose(invert(edges));

    const unsigned int n = region.free_nodes.size();
    LAPACKFullMatrix<double> matrix(dim * n, dim * n);
    Vector<double> step(dim * n);
    for (unsigned int ab = 0; ab < region.products.size(); ++ab)
    {
      const FullMatrix<double> &product = region.products[ab];
      const Displacements<dim> force = apply_matrix(product, displacements);
      for (unsigned int k = 0; k < dim; ++k)
        for (unsigned int l = 0; l < dim; ++l)
        {
          double coupling = 0;
          for (unsigned int m = 0; m < dim; ++m)
            coupling += dual[ab / region.dimension][m] *
                        ((*stiffness)[k][m][l] * dual[ab % region.dimension]);
          for (unsigned int j = 0; j < n; ++j)
          {
            step[k * n + j] -= coupling * force[j][l];
            for (unsigned int i = 0; i < n; ++i)
              matrix(k * n + i, l * n + j) += coupling * product(i, region.free_nodes[j]);
          }
        }
    }
    matrix.compute_lu_factorization();
    matrix.solve(step);
    for (unsigned int k = 0; k < dim; ++k)
      for (unsigned int i = 0; i < n; ++i)
        displacements[region.free_nodes[i]][k] += step[k * n + i];
  }

  template <int dim>
  void CellInterpolator<dim>::relax(const CurvedCell<dim> &cell,
                                    Displacements<dim> &displacements) const
  {
    for (const Region &region : regions)
    {
      // A region is solved for if a part of its boundary is curved, unless it is a part itself.
      bool is_moved = false, is_given = false;
      for (const auto &part : cell.parts)
        if (std::all_of(part.vertices.begin(), part.vertices.end(),
                        [&](const unsigned int v)
                        { return std::count(region.vertices.begin(), region.vertices.end(), v); }))
          (part.vertices.size() == region.vertices.size() ? is_given : is_moved) = true;
      if (is_moved && !is_given)
        relax(region, cell.vertices, displacements);
    }
  }

  template <int dim>
  Displacements<dim> CellInterpolator<dim>::displacements(const CurvedCell<dim> &cell) const
  {
    Displacements<dim> result;
    result.reserve(basis.size());
    for (const Weights &weights : node_weights)
      result.push_back(cell.displacement(extension, weights));
    return result;
  }

  template <int dim>
  Points<dim> CellInterpolator<dim>::nodes(const CurvedCell<dim> &cell) const
  {
    Displacements<dim> moves = displacements(cell);
    relax(cell, moves);
    const Displacements<dim> offsets = cell.file_basis != nullptr
                                           ? apply_matrix(from_file, cell.file_offsets)
                                           : Displacements<dim>(basis.size());
    Points<dim> result(basis.size());
    for (unsigned int i = 0; i < basis.size(); ++i)
      result[i] = weighted_point(cell.vertices, node_weights[i]) + offsets[i] + moves[i];
    return result;
  }

  template class CellInterpolator<2>;
  template class CellInterpolator<3>;
} // namespace curvex::internal
