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
          const auto is_image = [&](const Point<dim> &point)
          { return point.distance_square(image) < node_tolerance * node_tolerance; };
          if (std::none_of(nodes.begin(), nodes.end(), is_image))
            return false;
        }
      return true;
    }

    template <int dim>
    std::vector<std::vector<double>> all_vertex_weights(const CellShape shape,
                                                        const std::vector<Point<dim>> &nodes)
    {
      std::vector<std::vector<double>> weights;
      weights.reserve(nodes.size());
      for (const Point<dim> &node : nodes)
        weights.push_back(vertex_weights(shape, node));
      return weights;
    }
  } // namespace

  template <int dim>
  NodalBasis<dim>::NodalBasis(const CellShape shape, const unsigned int degree,
                              const unsigned int full_degree,
                              const std::vector<Point<dim>> &given_nodes,
                              const FullMatrix<double> &space,
                              const std::vector<double> &given_weights)
      : shape(shape), degree(degree), full_degree(full_degree), nodes(given_nodes),
        lambda(all_vertex_weights(shape, nodes))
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
    lambda = all_vertex_weights(shape, nodes);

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
  bool NodalBasis<dim>::is_on_face(const unsigned int node, const unsigned int face) const
  {
    double sum = 0;
    for (const unsigned int v : entities<dim>(shape)[dim - 1][face])
      sum += lambda[node][v];
    return sum > 1 - node_tolerance;
  }

  template <int dim>
  std::vector<unsigned int> NodalBasis<dim>::face_nodes(const unsigned int face) const
  {
    std::vector<unsigned int> result;
    for (unsigned int i = 0; i < size(); ++i)
      if (is_on_face(i, face))
        result.push_back(i);
    return result;
  }

  template <int dim>
  std::vector<unsigned int>
  NodalBasis<dim>::entity_nodes(const std::vector<unsigned int> &vertices) const
  {
    std::array<bool, 4> in_entity{};
    for (const unsigned int v : vertices)
      in_entity[v] = true;
    std::vector<unsigned int> inside;
    for (unsigned int i = 0; i < size(); ++i)
    {
      bool is_inside = true;
      for (unsigned int v = 0; v < lambda[i].size(); ++v)
        is_inside &=
            in_entity[v] ? lambda[i][v] > node_tolerance : std::abs(lambda[i][v]) <= node_tolerance;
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
    const bool is_simplex = shape == CellShape::simplex;
    unsigned int n_variables = dim, n_modes = n_polynomials(dim, full_degree);
    if (!is_simplex)
    {
      // The modes are products of two polynomials of one variable.
      n_variables = 1;
      n_modes = (full_degree + 1) * (full_degree + 1);
    }
    OrthonormalBasis<Number> basis(n_variables, full_degree);

    FullMatrix<double> result(points.size() * n_rows, n_modes);
    std::vector<Number> along_x, products;
    for (unsigned int q = 0; q < points.size(); ++q)
    {
      std::array<Number, dim> x;
      for (unsigned int d = 0; d < dim; ++d)
        x[d] = Number::variable(points[q][d], d);
      if (!is_simplex)
      {
        along_x = basis.at(&x.front());
        products.clear();
        for (const Number &second : basis.at(&x.back()))
          for (const Number &first : along_x)
            products.push_back(first * second);
      }
      const std::vector<Number> &functions = is_simplex ? basis.at(x.data()) : products;
      for (unsigned int row = 0; row < n_rows; ++row)
      {
        double *const entries = &result(q * n_rows + row, 0);
        for (unsigned int j = 0; j < n_modes; ++j)
          entries[j] = functions[j].data[offset + row];
      }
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
