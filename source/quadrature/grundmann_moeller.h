#ifndef CURVEX_QUADRATURE_GRUNDMANN_MOELLER_H
#define CURVEX_QUADRATURE_GRUNDMANN_MOELLER_H

#include <polynomials/orbits.h>

namespace curvex::internal
{
  /**
   * The rule of degree p = 2s + 1, s = @p degree / 2, on the unit simplex. For i = 0, ..., s and
   * m = p + dim - 2i it has the points (2 beta + 1) / m, |beta| = s - i, with the weight
   * (-1)^i m^p / (4^s i! (m + i)!).
   */
  template <typename Real>
  std::vector<Orbit<Real>> grundmann_moeller_orbits(const unsigned int dim,
                                                    const unsigned int degree)
  {
    const unsigned int s = degree / 2, p = 2 * s + 1;
    std::vector<Orbit<Real>> orbits;
    for (unsigned int i = 0; i <= s; ++i)
    {
      const unsigned int m = p + dim - 2 * i;
      Real weight = m;
      for (unsigned int k = 0; k < s; ++k)
        weight *= Real(m * m) / 4;
      for (unsigned int k = 1; k <= i; ++k)
        weight /= -Real(k);
      for (unsigned int k = 1; k <= m + i; ++k)
        weight /= k;

      for (std::vector<unsigned int> &beta : partitions(s - i, dim + 1, s - i))
      {
        beta.resize(dim + 1);
        orbits.push_back({weight, {}});
        for (const unsigned int b : beta)
          orbits.back().barycentric.push_back(Real(2 * b + 1) / m);
      }
    }
    return orbits;
  }
} // namespace curvex::internal

#endif
