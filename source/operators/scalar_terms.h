#ifndef CURVEX_OPERATORS_SCALAR_TERMS_H
#define CURVEX_OPERATORS_SCALAR_TERMS_H

#include <operators/discretize.h>

/**
 * @file
 * The data of a Term that treats all components alike. Each function takes a term whose data have
 * their size already, and the points at which the coefficients are stored. It adds to the sizes, if
 * there are any.
 */
namespace curvex::internal
{
  /** A tensor at each point. */
  template <typename Number, int dim>
  void fill_tensors(const Space<dim> &space, const Patch &patch,
                    const typename Form<dim>::Integrand &integrand,
                    const dealii::Quadrature<dim> &rule, Term<Number> &term, FormSizes *sizes);

  /** A cell's tensor for its largest diffusion, and at each point the weighted share of that. */
  template <typename Number, int dim>
  void fill_scaled_tensors(const Space<dim> &space, const Patch &patch,
                           const typename Form<dim>::Integrand &integrand,
                           const dealii::Quadrature<dim> &rule, Term<Number> &term,
                           FormSizes *sizes);

  /** The factors of u v, or if @p positive their absolute values. */
  template <typename Number, int dim>
  void fill_factors(const Space<dim> &space, const Patch &patch,
                    const typename Form<dim>::Integrand &integrand,
                    const dealii::Quadrature<dim> &rule, bool positive, Term<Number> &term,
                    FormSizes *sizes);
} // namespace curvex::internal

#endif
