#ifndef CURVEX_POLYNOMIALS_NODAL_BASIS_H
#define CURVEX_POLYNOMIALS_NODAL_BASIS_H

#include <deal.II/lac/full_matrix.h>

#include <polynomials/cell_shape.h>

#include <array>
#include <vector>

namespace curvex::internal
{
  /**
   * The Lagrange basis of a polynomial space on a symmetric set of nodes, evaluated through an
   * orthonormal basis. The nodes are kept in deal.II's order: vertices, lines, faces, interior.
   */
  template <int dim>
  class NodalBasis
  {
  public:
    /**
     * The space contains all polynomials of @p degree and lies within those of @p full_degree. If
     * the two differ, the rows of @p space span it, as coefficients of orthonormal_basis(). The
     * @p nodes may come in any order. @p weights are those of a rule on them, if there is one.
     */
    NodalBasis(CellShape shape, unsigned int degree, unsigned int full_degree,
               const std::vector<dealii::Point<dim>> &nodes,
               const dealii::FullMatrix<double> &space = dealii::FullMatrix<double>(),
               const std::vector<double> &weights = {});

    unsigned int size() const { return nodes.size(); }

    /** The first node inside entity @p entity of dimension @p d. */
    unsigned int first_node(unsigned int d, unsigned int entity) const;

    /** Whether a node lies on a face or on its boundary. */
    bool is_on_face(unsigned int node, unsigned int face) const;

    /** The nodes on a face, its boundary included, in ascending order. */
    std::vector<unsigned int> face_nodes(unsigned int face) const;

    /**
     * The nodes inside an entity, in the order that they have when the entity's vertices are taken
     * in the order @p vertices. Cells that agree on that order agree on these nodes.
     */
    std::vector<unsigned int> entity_nodes(const std::vector<unsigned int> &vertices) const;

    /** Entry (q, i) is function i at point q. */
    dealii::FullMatrix<double> values(const std::vector<dealii::Point<dim>> &points) const;

    /** Entry (dim q + a, i) is the derivative of function i in direction a at point q. */
    dealii::FullMatrix<double> gradients(const std::vector<dealii::Point<dim>> &points) const;

    /** Entry ((dim q + a) dim + b, i) is the second derivative in directions a and b. */
    dealii::FullMatrix<double> hessians(const std::vector<dealii::Point<dim>> &points) const;

    const CellShape shape;
    const unsigned int degree;
    const unsigned int full_degree;
    std::vector<dealii::Point<dim>> nodes;
    /** The weights of the mass-lumping rule on the nodes; empty if there is none. */
    std::vector<double> weights;
    /** The number of nodes inside one vertex, line, ..., cell. */
    std::array<unsigned int, dim + 1> nodes_per_entity;
    /** Column i holds the coefficients of function i in the orthonormal basis. */
    dealii::FullMatrix<double> coefficients;

  private:
    /** As values(), gradients() or hessians(), for the orthonormal basis. */
    template <int order>
    dealii::FullMatrix<double> modes(const std::vector<dealii::Point<dim>> &points) const;

    dealii::FullMatrix<double> combine(const dealii::FullMatrix<double> &modes) const;

    /** The vertex_weights() of each node. */
    std::vector<std::vector<double>> lambda;
  };
} // namespace curvex::internal

#endif
