#ifndef CURVEX_FE_FE_SIMPLEX_SPECTRAL_H
#define CURVEX_FE_FE_SIMPLEX_SPECTRAL_H

#include <curvex/fe/fe_simplex_nodal.h>

namespace curvex
{
  /**
   * The continuous element P_N on triangles and tetrahedra. Read the warning of FE_SimplexNodal
   * before using its support points by hand.
   *
   * The nodes are those of a family:
   * - `spectral`: the recursive nodes of Isaac (2020, doi:10.1137/20M1321802), which are
   *   Gauss-Lobatto on the edges; degrees 1 to 20 on triangles and 1 to 10 on tetrahedra.
   * - `lagrange`: equispaced, for the same degrees. Their Lebesgue constant grows like 2^N.
   * - `fekete`: a symmetric maximum of the Vandermonde determinant with Gauss-Lobatto edges;
   *   degrees 1 to 18, on triangles.
   *
   * The shape functions are evaluated through an orthonormal basis, so that they keep their digits
   * at high degree.
   */
  template <int dim>
  class FE_SimplexSpectral : public FE_SimplexNodal<dim>
  {
  public:
    /** Throws ExcInput for a degree that the family lacks, and for the family `cubature`. */
    explicit FE_SimplexSpectral(unsigned int degree, ElementFamily nodes = ElementFamily::spectral);

    /** `FE_SimplexSpectral<2>(4)`, or `FE_SimplexSpectral<2>(4,fekete)` for other nodes. */
    std::string get_name() const override;

    std::unique_ptr<dealii::FiniteElement<dim, dim>> clone() const override;
  };
} // namespace curvex

#endif
