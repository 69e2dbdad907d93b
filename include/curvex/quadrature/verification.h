#ifndef CURVEX_QUADRATURE_VERIFICATION_H
#define CURVEX_QUADRATURE_VERIFICATION_H

#include <curvex/quadrature/rule.h>

namespace curvex
{
  /** What verify() measures. */
  struct RuleProperties
  {
    enum class Symmetry
    {
      none,
      /** Under a rotation or reflection of the simplex, but not under all. */
      partial,
      full
    };

    /** The rule is exact up to this degree. It is -1 if even constants fail. */
    int degree = -1;

    /** False if the rule is so large that the check stopped before it met a failure. */
    bool degree_is_sharp = false;

    /**
     * For each degree up to the first that fails, the largest error in the mean over the simplex of
     * an orthogonal polynomial whose mean square is one.
     */
    std::vector<double> defects;

    std::size_t n_points = 0;
    std::size_t n_negative_weights = 0;
    std::size_t n_zero_weights = 0;
    std::size_t n_boundary_points = 0;
    std::size_t n_outside_points = 0;

    /** The sum of the absolute weights over the volume, by which rounding errors grow. */
    double absolute_weight_sum = 0;

    Symmetry symmetry = Symmetry::none;

    bool is_positive() const { return n_negative_weights + n_zero_weights == 0; }

    bool is_interior() const { return n_boundary_points + n_outside_points == 0; }

    /** The largest defect up to the rule's degree. */
    double accuracy() const;
  };

  /**
   * Measures a rule from its points and weights alone.
   *
   * Degree n counts as exact if its defect is at most (n + dim) @p tolerance times the absolute
   * weight sum. Monomials would not do for this test: they are so nearly dependent that the
   * 26-point Gauss rule misses x^52 by less than rounding, while its defect at degree 52 is above
   * one half. The check ends after about 10^9 evaluations, which is some seconds' work.
   */
  RuleProperties verify(const Rule &rule, double tolerance = 1e-13);

  /** The same for any of deal.II's rules on the unit simplex, for dim = 1, 2, 3. */
  template <int dim>
  RuleProperties verify(const dealii::Quadrature<dim> &quadrature, double tolerance = 1e-13);
} // namespace curvex

#endif
