#ifndef CURVEX_SOLVERS_ITERATIVE_REFINEMENT_H
#define CURVEX_SOLVERS_ITERATIVE_REFINEMENT_H

#include <solvers/corrector.h>

namespace curvex::internal
{
  /** Double precision cannot give the solution to the digits that are promised. */
  class ExcRounding : public ExcFailure
  {
  public:
    using ExcFailure::ExcFailure;
  };

  /** An iteration has used up its steps. */
  class ExcNoConvergence : public ExcFailure
  {
  public:
    using ExcFailure::ExcFailure;
  };

  struct SolveReport
  {
    /** Of all corrections together. */
    unsigned int iterations = 0;
    /** What the user should know of the solve, in whole sentences. */
    std::vector<std::string> notices;
    /** One more, if rounding errors kept the residual above the tolerance. */
    std::optional<std::string> rounding_notice;
  };

  /**
   * Solves one linear system by corrections, and throws unless the result can be trusted.
   *
   * The first correction reduces the residual's Euclidean norm by the tolerance, and the estimated
   * error at every node to 100 times the tolerance, relative to the largest value. That is all for
   * a matrix that is not delicate. Otherwise the residual is computed anew and corrected for, until
   * a correction is too small to matter or no longer shrinks; it then measures the error. A last
   * solve, for a right-hand side as large as the rounding errors of the load and of the operator,
   * finds the error that would be the same in every residual.
   */
  template <int dim>
  class IterativeRefinement
  {
  public:
    /** The arguments must outlive this object; they are explained at Corrector. */
    IterativeRefinement(const Space<dim> &space, const Operator<double> &matrix,
                        const Conditioning &conditioning, bool definite,
                        const SolverSettings &settings);

    /**
     * Improves the @p values, but for those of Dirichlet boundaries. The corrector is asked for
     * only if they are not the solution already. Collective.
     */
    SolveReport solve(const DistributedVector<double> &load, DistributedVector<double> &values,
                      const std::function<Corrector<dim> &()> &get_corrector);

    /**
     * Makes the values stand for a function with a fixed part, whose largest value is @p size. The
     * @p product is the matrix times the whole function, and so has none of the rounding errors
     * that a product with the fixed part alone would have in a good conductor.
     */
    void set_fixed_part(LinearMap product, const double size)
    {
      whole_product = std::move(product);
      fixed_size = size;
    }

    /**
     * Once the corrector is there, @p guess may replace the values by better ones, and says whether
     * it did. The tolerance still refers to the residual of the given ones.
     */
    void set_guess(std::function<bool(DistributedVector<double> &)> guess)
    {
      make_guess = std::move(guess);
    }

  private:
    double size_of(const DistributedVector<double> &values) const
    {
      return std::max(values.linfty_norm(), fixed_size);
    }

    /** Returns its Euclidean norm. */
    double compute_residual(const DistributedVector<double> &load,
                            const DistributedVector<double> &values);

    /** Uses up the residual. Throws if the iteration fails. */
    void compute_correction(double reference, const ErrorGoal &goal);

    /** The same, but adds the correction to a @p sum, which is zero unless multigrid is in use. */
    void add_correction(DistributedVector<double> &sum, double reference, ErrorGoal goal);

    /** Corrects the values as long as that helps, and returns their relative error. */
    double refine(const DistributedVector<double> &load, DistributedVector<double> &values);

    /** A bound on the relative error that comes from the same rounding errors in every residual. */
    double sensitivity(const DistributedVector<double> &load,
                       const DistributedVector<double> &values);

    const Space<dim> &space;
    const Operator<double> &matrix;
    const Conditioning &conditioning;
    const bool definite;
    const SolverSettings &settings;
    /** The relative error that the iteration aims at. */
    const double target;

    LinearMap whole_product;
    double fixed_size = 0;
    std::function<bool(DistributedVector<double> &)> make_guess;

    Corrector<dim> *corrector = nullptr;
    unsigned int iterations = 0;
    DistributedVector<double> residual, correction;
    double initial_norm = 0;
  };
} // namespace curvex::internal

#endif
