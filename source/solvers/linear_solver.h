#ifndef CURVEX_SOLVERS_LINEAR_SOLVER_H
#define CURVEX_SOLVERS_LINEAR_SOLVER_H

#include <solvers/iterative_refinement.h>
#include <solvers/multigrid.h>

namespace curvex::internal
{
  /**
   * The matrix of a Form on a Space, and what solves systems with it. The multigrid hierarchy or
   * the factorisation is built when the first right-hand side needs it, and serves all later ones.
   * The form needs a stiffness term. All members are collective, and so are their exceptions.
   *
   * The parts are: Conditioning, which judges the matrix from its coefficients; Corrector, which
   * holds the preconditioner and runs a Krylov method; and IterativeRefinement, which decides
   * when the result can be trusted.
   */
  template <int dim>
  class LinearSolver
  {
  public:
    /**
     * Computes the matrix's coefficients, and throws ExcInput if they are bad or leave one of
     * several pieces of the mesh without a hold. If pieces @p may_float, and in systems, those get
     * FreeMotions instead. The @p space must outlive this object.
     */
    LinearSolver(const Space<dim> &space, Form<dim> form, Rules<dim> rules,
                 SolverSettings settings = {}, bool may_float = false);
    LinearSolver(const LinearSolver &) = delete;

    const Operator<double> &get_matrix() const { return given_matrix; }

    /** The matrix on Space::joined(). */
    const Operator<double> &get_joined_matrix() const { return matrix; }

    /** Its preconditioner, which is built on the first call, serves other iterations on that space.
     */
    Corrector<dim> &get_corrector();

    /** Before that: takes a cycle that was built for a similar matrix on the same space. */
    void borrow_cycle(LinearMap cycle) { multigrid = std::move(cycle); }

    /** For the solves that follow. */
    void set_limits(const double tolerance, const unsigned int max_iterations)
    {
      settings.tolerance = tolerance;
      settings.max_iterations = max_iterations;
    }

    const Conditioning &get_conditioning() const { return conditioning; }

    /**
     * Improves the @p values, but for the constrained ones, until the matrix times them is the
     * @p load. If the matrix annihilates the constants, the load's entries must add up to zero, and
     * the solution's level is arbitrary. The values keep their jumps across periodic sides, where
     * the equations of joined DoFs are added up. Throws what curvex::solve() does.
     */
    SolveReport solve(const DistributedVector<double> &load, DistributedVector<double> &values);

    /** After a solve, checked_ellipticity() if the rules alone do not ensure it. */
    std::optional<double> get_ellipticity() const { return ellipticity; }

  private:
    /** Hands over the cycle that the check of ellipticity has left, or builds one. */
    LinearMap take_multigrid();

    Conditioning judge_matrix(bool may_float) const;

    /** Improves values that are zero but for the Dirichlet ones, if that pays. Says if it did. */
    bool guess(const DistributedVector<double> &load, DistributedVector<double> &values);

    bool is_definite() const
    {
      return coercive && !sizes.has_negative_factor && !conditioning.needs_gcr();
    }

    /** With periodic sides, `space` is the joined one. */
    const Space<dim> &given_space, &space;
    const Form<dim> form;
    const Rules<dim> rules;
    SolverSettings settings;

    const bool coercive;
    FormSizes sizes;
    /** On the given space, on the joined one if that differs, and on `space`. */
    const Operator<double> given_matrix, joined_matrix, &matrix;
    const Conditioning conditioning;

    std::optional<double> ellipticity;
    LinearMap multigrid;
    std::vector<LowerDegree<dim>> lower_degrees;
    std::optional<Corrector<dim>> corrector;
  };
} // namespace curvex::internal

#endif
