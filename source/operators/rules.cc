#include <curvex/quadrature/simplex_rules.h>

#include <deal.II/base/quadrature_lib.h>

#include <operators/rules.h>
#include <polynomials/lumping.h>

namespace curvex::internal
{
  using namespace dealii;

  template <int dim>
  Rules<dim>::Rules(const unsigned int degree)
      : gradients(QSimplexExact<dim>(degree)), values(gradients),
        face(QSimplexExact<dim - 1>(degree))
  {
    if (dim == 2)
      quadrilateral = QGauss<dim>(degree / 2 + 1);
  }

  template <int dim>
  Rules<dim>::Rules(const Space<dim> &space, const Discretization<dim> &discretization)
      : Rules(automatic_quadrature_degree(space.degree, space.topology.geometry.is_curved()))
  {
    const NodalBasis<dim> &basis = space.basis(CellShape::simplex);
    if (!basis.weights.empty())
    {
      // The bubbles raise the degree in the cell, and on the faces of a tetrahedron.
      const Rules exact(
          automatic_quadrature_degree(basis.full_degree, space.topology.geometry.is_curved()));
      values = Quadrature<dim>(basis.nodes, basis.weights);
      gradients = nodes_integrate_stiffness(basis) ? values : exact.gradients;
      if (dim == 3)
        face = exact.face;
    }
    if (discretization.volume_rule)
      gradients = values = *discretization.volume_rule;
    gradients = discretization.diffusion_rule.value_or(gradients);
    quadrilateral = discretization.quadrilateral_rule.value_or(quadrilateral);
    face = discretization.face_rule.value_or(face);
  }

  template <int dim>
  const Quadrature<dim> &Rules<dim>::for_gradients(const CellShape shape) const
  {
    return shape == CellShape::simplex ? gradients : quadrilateral;
  }

  template <int dim>
  Quadrature<dim> Rules<dim>::for_values(const Topology<dim> &topology, const Patch &patch) const
  {
    const CellShape shape = topology.blocks[patch.block].shape;
    if (patch.face < 0)
      return shape == CellShape::simplex ? values : quadrilateral;
    std::vector<Point<dim>> points;
    const std::vector<unsigned int> &corners = entities<dim>(shape)[dim - 1][patch.face];
    for (const Point<dim - 1> &point : face.get_points())
    {
      const std::vector<double> lambda = vertex_weights(CellShape::simplex, point);
      points.emplace_back();
      for (unsigned int v = 0; v < dim; ++v)
        points.back() += lambda[v] * unit_vertex<dim>(shape, corners[v]);
    }
    return {points, face.get_weights()};
  }

  template class Rules<2>;
  template class Rules<3>;
} // namespace curvex::internal
