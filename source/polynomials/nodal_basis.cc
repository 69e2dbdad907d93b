#include <curvex/base/exceptions.h>

#include <polynomials/jet.h>
#include <polynomials/nodal_basis.h>
#include <polynomials/orthonormal.h>

#include <algorithm>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** Nodes are told apart by coordinates that differ by more than this. */
    constexpr double node_tolerance = 1e-10;

    /** Whether the nodes are closed under reflections that generate the cell's symmetries. */
    template <int dim>
    bool is_symmetric(const CellShape shape, const std::vector<Point<dim>> &nodes)
    {
      for (const Point<dim> &node : nodes)
        for (unsigned int d = 0; d < dim; ++d)
        {
          Point<dim> image = node;
          if (d > 0)
            std::swap(image[0], image[d]);
          else
            image[0] = shape == CellShape::simplex ? vertex_weights(shape, node)[0] : 1 - node[0];
          if (std::none_of(nodes.begin(), nodes.end(),
                           [&](const Point<dim> &p) { return p.distance(image) < node_tolerance; }))
            return false;
        }
      return true;
    }
  } // namespace

  template <int dim>
  NodalBasis<dim>::NodalBasis(const CellShape shape, const unsigned int degree,
                              const unsigned int full_degree,
                              const std::vector<Point<dim>> &given_nodes,
                              const FullMatrix<double> &space,
                              const std::vector<double> &given_weights)
      : shape(shape), degree(degree), full_degree(full_degree), nodes(given_nodes)
  {
    std::vector<Point<dim>> sorted;
    for (unsigned int d = 0; d <= dim; ++d)
      for (const std::vector<unsigned int> &vertices : entities<dim>(shape)[d])
      {
        const std::vector<unsigned int> inside = entity_nodes(vertices);
        nodes_per_entity[d] = inside.size();
        for (const unsigned int i : inside)
        {
          sorted.push_back(nodes[i]);
          if (!given_weights.empty())
            weights.push_back(given_weights[i]);
        }
      }
    AssertThrow(sorted.size() == nodes.size() && is_symmetric(shape, nodes),
                ExcFailure("The nodes of an element must be symmetric and lie in its cell."));
    nodes = sorted;

    FullMatrix<double> vandermonde = modes<0>(nodes);
    if (!space.empty())
    {
      FullMatrix<double> restricted(size(), space.m());
      vandermonde.mTmult(restricted, space);
      vandermonde = restricted;
    }
    AssertThrow(vandermonde.n() == size(), ExcFailure("An element has ", size(), " nodes for ",
                                                      vandermonde.n(), " functions."));
    vandermonde.gauss_jordan();
    coefficients = vandermonde;
    if (!space.empty())
    {
      coefficients.reinit(space.n(), size());
      space.Tmmult(coefficients, vandermonde);
    }
  }

  template <int dim>
  unsigned int NodalBasis<dim>::first_node(const unsigned int d, const unsigned int entity) const
  {
    unsigned int first = entity * nodes_per_entity[d];
    for (unsigned int lower = 0; lower < d; ++lower)
      first += entities<dim>(shape)[lower].size() * nodes_per_entity[lower];
    return first;
  }

  template <int dim>
  std::vector<unsigned int> NodalBasis<dim>::face_nodes(const unsigned int face) const
  {
    std::vector<unsigned int> result;
    for (unsigned int i = 0; i < size(); ++i)
    {
      const std::vector<double> lambda = vertex_weights(shape, nodes[i]);
      double sum = 0;
      for (const unsigned int v : entities<dim>(shape)[dim - 1][face])
        sum += lambda[v];
      if (sum > 1 - node_tolerance)
        result.push_back(i);
    }
    return result;
  }

  template <int dim>
  std::vector<unsigned int>
  NodalBasis<dim>::entity_nodes(const std::vector<unsigned int> &vertices) const
  {
    std::vector<std::vector<double>> lambda;
    std::vector<unsigned int> inside;
    for (unsigned int i = 0; i < size(); ++i)
    {
      lambda.push_back(vertex_weights(shape, nodes[i]));
      bool is_inside = true;
      for (unsigned int v = 0; v < lambda[i].size(); ++v)
        is_inside &= std::count(vertices.begin(), vertices.end(), v) == 1
                         ? lambda[i][v] > node_tolerance
                         : std::abs(lambda[i][v]) <= node_tolerance;
      if (is_inside)
        inside.push_back(i);
    }
    std::sort(inside.begin(), inside.end(),
              [&](const unsigned int i, const unsigned int j)
              {
                for (auto v = vertices.rbegin(); v != vertices.rend(); ++v)
                  if (std::abs(lambda[i][*v] - lambda[j][*v]) > node_tolerance)
                    return lambda[i][*v] < lambda[j][*v];
                return false;
              });
    return inside;
  }

  template <int dim>
  template <int order>
  FullMatrix<double> NodalBasis<dim>::modes(const std::vector<Point<dim>> &points) const
  {
    using Number = Jet<dim, order>;
    constexpr unsigned int n_rows = order == 0 ? 1 : order == 1 ? dim : dim * dim;
    constexpr unsigned int offset = order == 0 ? 0 : order == 1 ? 1 : 1 + dim;
    FullMatrix<double> result;
    for (unsigned int q = 0; q < points.size(); ++q)
    {
      std::vector<Number> x;
      for (unsigned int d = 0; d < dim; ++d)
        x.push_back(Number::variable(points[q][d], d));
      std::vector<Number> functions;
      if (shape == CellShape::simplex)
        functions = orthonormal_basis(full_degree, x);
      else
        for (const Number &second : orthonormal_basis(full_degree, std::vector{x.back()}))
          for (const Number &first : orthonormal_basis(full_degree, std::vector{x.front()}))
            functions.push_back(first * second);

      if (q == 0)
        result.reinit(points.size() * n_rows, functions.size());
      for (unsigned int row = 0; row < n_rows; ++row)
        for (unsigned int j = 0; j < functions.size(); ++j)
          result(q * n_rows + row, j) = functions[j].data[offset + row];
    }
    return result;
  }

  template <int dim>
  FullMatrix<double> NodalBasis<dim>::combine(const FullMatrix<double> &modes) const
  {
    FullMatrix<double> result(modes.m(), size());
    if (!modes.empty())
      modes.mmult(result, coefficients);
    return result;
  }

  template <int dim>
  FullMatrix<double> NodalBasis<dim>::values(const std::vector<Point<dim>> &points) const
  {
    return combine(modes<0>(points));
  }

  template <int dim>
  FullMatrix<double> NodalBasis<dim>::gradients(const std::vector<Point<dim>> &points) const
  {
    return combine(modes<1>(points));
  }

  template <int dim>
  FullMatrix<double> NodalBasis<dim>::hessians(const std::vector<Point<dim>> &points) const
  {
    return combine(modes<2>(points));
  }

  template class NodalBasis<1>;
  template class NodalBasis<2>;
  template class NodalBasis<3>;
} // namespace curvex::internal
