#ifndef CURVEX_OPERATORS_DISCRETIZE_H
#define CURVEX_OPERATORS_DISCRETIZE_H

#include <operators/form.h>
#include <operators/mean_tensors.h>
#include <space/rules.h>

namespace curvex::internal
{
  /** Departures from a form, which a preconditioner may take. */
  struct FormOptions
  {
    /** Whether the factor of u v is replaced by its absolute value, and couplings are tamed. */
    bool positive = false;
    /** If given, column i holds the nodal values of the function that replaces function i. */
    const dealii::FullMatrix<double> *basis_change = nullptr;
    /** With `positive`: whether convection is left out, which makes the matrix symmetric. */
    bool symmetric = false;
    /** If given, they take the place of the form's diffusion on the patches that they have. */
    const MeanTensors *mean_tensors = nullptr;
  };

  /** The sizes of the coefficients as the reference cell sees them, over all ranks. */
  struct FormSizes
  {
    /** The integrals of the diffusion tensor's trace and of the reaction's absolute value. */
    double diffusion = 0, reaction = 0;
    /**
     * Bounds for the diffusion tensor's eigenvalues. In 3D those are proportional to the cell's
     * size, but grading a mesh harms neither multigrid nor the rounding errors. So the ratio of the
     * bounds is at most 16 times that of the next two, which are per unit of the cell's size.
     */
    double smallest = std::numeric_limits<double>::max(), largest = 0;
    double smallest_by_size = smallest, largest_by_size = 0;
    /** The most that the tensor's trace times its inverse's reaches, and that on straight cells. */
    double anisotropy = 0, distortion = 0;
    /** The most by which the tensor magnifies relative errors of its entries in an eigenvalue. */
    double cancellation = 1;
    /** The largest absolute value of the reaction and of the Robin coefficient. */
    double largest_factor = 0;
    /** Whether those terms can make the matrix indefinite. */
    bool has_negative_factor = false;
    /** Whether pointwise terms make it unsymmetric, and whether they may make it indefinite. */
    bool is_unsymmetric = false, may_be_indefinite = false;
    /** The greatest lambda / mu of a solid. */
    double incompressibility = 0;
  };

  /**
   * The matrix of a form on a space. The @p space must outlive it. Collective, and so is the
   * ExcInput for bad coefficients.
   *
   * A rule for the gradients may have points on the rims of the cells. If the tensor vanishes at
   * any of these, or the radius does, the exact rule with interior points takes its place.
   */
  template <typename Number, int dim>
  Operator<Number> discretize(const Space<dim> &space, const Form<dim> &form,
                              const Rules<dim> &rules, const FormOptions &options = {},
                              FormSizes *sizes = nullptr);

  /**
   * Whether the rules give a positive energy to each function on a cell that is not constant. If
   * not, the matrix may be singular or indefinite.
   */
  template <int dim>
  bool rules_are_coercive(const Space<dim> &space, const Rules<dim> &rules);
} // namespace curvex::internal

#endif
