#ifndef CURVEX_SOLVERS_MULTIGRID_FIBRE_BASIS_H
#define CURVEX_SOLVERS_MULTIGRID_FIBRE_BASIS_H

#include <solvers/multigrid/strong_edges.h>

namespace curvex::internal
{
  /**
   * The bases of an element in which the matrix of a thin cell is nearly block diagonal, with
   * blocks of at most four functions whatever the degree.
   *
   * The functions of little energy are those that do not vary along the strong edges: polynomials
   * in the sums of the barycentric coordinates over each cluster (see StrongEdges). Call a vertex,
   * edge or face *weak* if it contains no strong edge. The nodes of weak entities that have the
   * same such sums lie one behind the other in the strong directions, and form a *fibre*. Their
   * functions keep the nodal values on weak entities. Into each other entity, edges first, they are
   * extended with the least energy of the derivatives along its strong edges. So the sum of a
   * fibre's functions does not vary in those directions. The other entities' own functions are
   * orthonormal in that energy, taken over the cell, as in smoothing_basis().
   *
   * On a triangle with Gauss-Lobatto nodes on its edges, the strong part of the matrix then has no
   * entry between different fibres or to the other functions. On a tetrahedron with one strong
   * direction those entries are like a mass matrix's. To lessen them, the nodal functions of its
   * weak faces and edges are all replaced alike, by ones that are orthonormal in that matrix.
   *
   * The values on an edge or a face depend on its own strong edges alone, so cells that agree on
   * those have conforming bases.
   */
  template <int dim>
  class FibreBasis
  {
  public:
    /** For simplices with so many strong @p directions. */
    FibreBasis(const NodalBasis<dim> &basis, unsigned int directions);

    /** For quadrilaterals, conforming with the @p triangles. */
    FibreBasis(const NodalBasis<dim> &basis, const FibreBasis &triangles);

    /** Column i holds the nodal values of the i-th function. */
    dealii::FullMatrix<double> functions(const EdgePattern &pattern) const;

    /** The pairs of functions that are in one fibre; none unless the cell is thin. */
    RowPairs neighbours(const EdgePattern &pattern) const;

  private:
    struct Entity
    {
      /** The nodes inside it, and those on its boundary. */
      std::vector<unsigned int> inner, rim;
      /** For each of its edges, the matrix of the integral of the squared derivative along it. */
      std::map<unsigned int, dealii::FullMatrix<double>> energies;
      unsigned int edges = 0;
      /** By the strong edges: the orthonormal combinations of its own extended functions. */
      std::map<unsigned int, dealii::FullMatrix<double>> combinations;

      /** If not empty, the energy by which functions are extended into it when it is weak. */
      dealii::FullMatrix<double> weak_energy;

      /** The edges along which it takes the energy, if those @p given are strong. */
      unsigned int strong_edges(unsigned int given) const;
      dealii::FullMatrix<double> energy(unsigned int strong) const;
    };

    explicit FibreBasis(const NodalBasis<dim> &basis);

    /**
     * For each of the `parts` and by its strong edges, the sum of the cell's matrices in this basis
     * over the patterns with so many @p directions.
     */
    std::vector<std::map<unsigned int, dealii::FullMatrix<double>>>
    sum_matrices(unsigned int directions) const;

    unsigned int strong_edges_of(unsigned int part, const EdgePattern &pattern) const;

    Entity describe(unsigned int d, unsigned int number) const;

    const NodalBasis<dim> &basis;
    /** The edges, and then the faces of a tetrahedron that have inner nodes. */
    std::vector<Entity> parts;
    Entity cell;
  };
} // namespace curvex::internal

#endif
