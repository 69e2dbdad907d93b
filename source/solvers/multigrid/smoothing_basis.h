#ifndef CURVEX_SOLVERS_MULTIGRID_SMOOTHING_BASIS_H
#define CURVEX_SOLVERS_MULTIGRID_SMOOTHING_BASIS_H

#include <polynomials/nodal_basis.h>

namespace curvex::internal
{
  /**
   * A basis of a simplex element in which the matrix's diagonal is a good smoother at any degree.
   * The result T has shape [n][n] for n = basis.size(), and column i holds the nodal values of the
   * i-th function. A cell matrix A becomes T^T A T, which the kernels get by using B T as their
   * table.
   *
   * In the nodal basis, the functions of neighbouring nodes are strongly coupled, and more so as
   * the degree grows, so Jacobi's method smooths ever worse. Solving for all nodes of a line, a
   * face or a cell together would cure much of that, but needs a factorisation for each of them in
   * the mesh. We do it once instead, on a model cell, and keep the result as a change of basis.
   *
   * The model is the regular simplex with edges of length 1, and E is the matrix of the integral of
   * |grad u|^2 + mass_factor u^2 over it. Its edges from one vertex have the Gram matrix (I + 1
   * 1^T) / 2, whose inverse gives |grad u|^2 = 2 |g|^2 - 2 (sum of g)^2 / (dim + 1) for the
   * reference gradient g. The integral is exact, or taken with the basis's own weights if
   * @p on_nodes.
   *
   * An *entity* is a vertex, a line, a face or the cell. For each, let o be the nodes inside it,
   * and a the nodes inside the larger entities that contain it. Its new functions vanish at all
   * other nodes. Given their values x at o, the values y at a that minimise the energy solve
   * E_aa y = -E_ao x, and that energy is x^T S x with the Schur complement
   *
   *     S = E_oo - E_oa E_aa^-1 E_ao.
   *
   * The entity's columns of T are
   *
   *     T_oo = S^(-1/2),    T_ao = -E_aa^-1 E_ao S^(-1/2).
   *
   * So on the model its functions are orthonormal in energy, and orthogonal to those of each entity
   * that contains it. Only entities of which neither contains the other stay coupled.
   *
   * The basis is conforming. A function vanishes on each face that does not contain its entity, as
   * the nodal one with its number does, so Dirichlet conditions constrain the same numbers. And T
   * commutes with the symmetries of the simplex, because E does and the symmetric root is unique; a
   * Cholesky factor would not. Two cells therefore agree on their common face under the same
   * permutations as for the nodal basis (see Orientation).
   *
   * Eliminating the interior and transforming the other functions, with a coarse space of degree 1,
   * is the plan of Mandel, "An iterative solver for p-version finite elements in three dimensions",
   * Comput. Methods Appl. Mech. Engrg. 116 (1994), 175-183. A cell far from the regular shape loses
   * some of the orthogonality, which multigrid makes up for by more smoothing steps.
   */
  template <int dim>
  dealii::FullMatrix<double> smoothing_basis(const NodalBasis<dim> &basis, double mass_factor,
                                             bool on_nodes);

  /** The entries of a matrix in the given rows and columns. */
  dealii::FullMatrix<double> block_of(const dealii::FullMatrix<double> &matrix,
                                      const std::vector<unsigned int> &rows,
                                      const std::vector<unsigned int> &columns);

  /** The symmetric S^(-1/2) of a positive definite matrix. */
  dealii::FullMatrix<double> inverse_square_root(const dealii::FullMatrix<double> &matrix);
} // namespace curvex::internal

#endif
