#ifndef CURVEX_QUADRATURE_INTEGRATE_H
#define CURVEX_QUADRATURE_INTEGRATE_H

#include <deal.II/base/point.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

#include <cstdint>
#include <functional>

namespace curvex
{
  /** Integration ends when either tolerance is met. */
  struct IntegrationControl
  {
    /** Relative to the integral of |f|, so that an integral of zero can be met too. */
    double relative_tolerance = 1e-10;
    double absolute_tolerance = 0;

    /** The evaluations allowed beyond the first pass over the cells, on all ranks together. */
    std::uint64_t max_evaluations = 20'000'000;
  };

  /** The result of integrate(). */
  struct Integral
  {
    double value = 0;
    double error_estimate = 0;
    std::uint64_t n_evaluations = 0;
  };

  /** Named through a class so that a lambda need not tell the dimension. */
  template <int dim>
  struct Integrand
  {
    using type = std::function<double(const dealii::Point<dim> &)>;
  };

  /**
   * Integrates @p f adaptively over the straight simplex with these dim + 1 vertices, in any order,
   * for dim = 1, 2, 3.
   *
   * Each piece is integrated by rules of degree 13 and 9, and the pieces with the largest estimated
   * errors are bisected in reference coordinates, so that a curved cell keeps its shape. The
   * estimate is no bound: like any method that samples, this one misses a feature that falls
   * between the points of the first rules. Integrable singularities at points are fine, while a
   * jump along a line or surface allows only loose tolerances.
   *
   * A result always meets the tolerance by its estimate. Otherwise ExcFailure reports the value and
   * the estimate that were reached. A value of the integrand that is not finite gives ExcInput.
   */
  template <int dim>
  Integral integrate(const typename Integrand<dim>::type &f,
                     const std::vector<dealii::Point<dim>> &vertices,
                     const IntegrationControl &control = {});

  /** The same over one cell, as @p mapping curves it. Not collective. */
  template <int dim>
  Integral integrate(const typename Integrand<dim>::type &f, const dealii::Mapping<dim> &mapping,
                     const typename dealii::Triangulation<dim>::cell_iterator &cell,
                     const IntegrationControl &control = {});

  /**
   * The same over a mesh of simplices. For a distributed mesh this is collective: all ranks get the
   * result or the exception, and the pieces do not depend on the number of ranks.
   */
  template <int dim>
  Integral integrate(const typename Integrand<dim>::type &f, const dealii::Mapping<dim> &mapping,
                     const dealii::Triangulation<dim> &triangulation,
                     const IntegrationControl &control = {});
} // namespace curvex

#endif
