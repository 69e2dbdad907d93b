#ifndef CURVEX_POLYNOMIALS_LUMPED_SPACE_H
#define CURVEX_POLYNOMIALS_LUMPED_SPACE_H

#include <polynomials/orbits.h>
#include <polynomials/orthonormal.h>

#include <numeric>

namespace curvex::internal
{
  /** The polynomials of a degree, times a barycentric monomial in each order of its exponents. */
  struct BubbleSpan
  {
    std::vector<unsigned int> exponents;
    unsigned int degree;
  };

  /** A sum of such spans. They need not be independent. */
  using BubbleSpace = std::vector<BubbleSpan>;

  /**
   * The space of the mass-lumped element of this degree and number of nodes; empty if none is
   * known. On triangles it is P_N + b P_(N'-3), with 3N + (N' - 1)(N' - 2)/2 nodes. On tetrahedra
   * it is one of Geevers, Mulder and van der Vegt (2018), with the bubbles of faces and cell.
   */
  inline BubbleSpace lumped_space(const unsigned int dim, const unsigned int degree,
                                  const std::size_t n_nodes)
  {
    const BubbleSpan polynomials = {std::vector<unsigned int>(dim + 1), degree};
    if (degree == 1 && n_nodes == dim + 1)
      return {polynomials};
    if (dim == 2 && degree > 1)
      for (unsigned int k = degree - 2; k < degree + 4; ++k)
        if (n_nodes == 3 * degree + n_polynomials(2, k))
          return {polynomials, {{1, 1, 1}, k}};
    if (dim == 3 && ((degree == 2 && n_nodes == 15) || (degree == 3 && n_nodes == 32)))
      return {polynomials, {{0, 1, 1, 1}, degree - 2}, {{1, 1, 1, 1}, degree - 2}};
    if (dim == 3 && degree == 4 && n_nodes == 65)
      return {polynomials,       {{0, 1, 1, 1}, 2}, {{1, 1, 1, 1}, 2},
              {{0, 2, 2, 2}, 0}, {{1, 2, 2, 2}, 0}, {{2, 2, 2, 2}, 0}};
    return {};
  }

  /** The highest total degree in the space. */
  inline unsigned int full_degree_of(const BubbleSpace &space)
  {
    unsigned int degree = 0;
    for (const BubbleSpan &span : space)
      degree = std::max(degree,
                        std::accumulate(span.exponents.begin(), span.exponents.end(), span.degree));
    return degree;
  }

  /** The values of functions that span the space. The types are those of orthonormal_basis(). */
  template <typename Real = double, typename Number>
  std::vector<Number> spanning_functions(const BubbleSpace &space,
                                         const std::vector<Number> &barycentric)
  {
    const std::vector<Number> x(barycentric.begin() + 1, barycentric.end());
    std::vector<Number> values;
    for (const BubbleSpan &span : space)
    {
      const std::vector<Number> modes = orthonormal_basis<Real>(span.degree, x);
      for (const std::vector<unsigned int> &exponents : orbit_points(span.exponents))
      {
        // The factors make the monomial 1 at the centroid.
        Number monomial(Real(1));
        for (unsigned int v = 0; v < exponents.size(); ++v)
          for (unsigned int k = 0; k < exponents[v]; ++k)
            monomial = monomial * barycentric[v] * Real(exponents.size());
        for (const Number &mode : modes)
          values.push_back(monomial * mode);
      }
    }
    return values;
  }
} // namespace curvex::internal

#endif
