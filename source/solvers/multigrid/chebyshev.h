#ifndef CURVEX_SOLVERS_MULTIGRID_CHEBYSHEV_H
#define CURVEX_SOLVERS_MULTIGRID_CHEBYSHEV_H

#include <space/space.h>

namespace curvex::internal
{
  /**
   * A Chebyshev polynomial in B A that damps the eigenvalues from the largest down to the largest
   * over a given range. B is the inverse of the diagonal, or any symmetric positive semidefinite
   * map. Entries whose diagonal is zero stay zero. The constructors are collective, and estimate
   * the largest eigenvalue by a few Lanczos steps.
   */
  template <typename Number>
  class Chebyshev
  {
  public:
    using Vector = DistributedVector<Number>;

    Chebyshev(LinearMapOf<Number> matrix, Vector diagonal, unsigned int degree, double range);

    /**
     * With the @p inverse B of a block-diagonal part of A. It must allow its result to take the
     * place of its argument. If it is nearly exact, one undamped step replaces the polynomial.
     */
    Chebyshev(LinearMapOf<Number> matrix, LinearMapOf<Number> inverse, const Vector &diagonal,
              unsigned int degree, double range);

    /** Improves @p x, which is taken as zero if @p from_zero. Overwrites @p work. */
    void smooth(Vector &x, const Vector &rhs, Vector &work, bool from_zero) const;

  private:
    /** The largest eigenvalue, from the start in `previous`. */
    double estimate(const LinearMapOf<Number> &apply_inverse, double enough = 0);
    void set_interval(double estimate, double range);

    LinearMapOf<Number> matrix, inverse;
    /** Empty if there is an `inverse`. */
    Vector inverse_diagonal;
    mutable Vector previous;
    unsigned int degree;
    double centre = 0, half_width = 0;
  };
} // namespace curvex::internal

#endif
