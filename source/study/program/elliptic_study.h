#ifndef CURVEX_STUDY_PROGRAM_ELLIPTIC_STUDY_H
#define CURVEX_STUDY_PROGRAM_ELLIPTIC_STUDY_H

#include <curvex/solvers/solve.h>
#include <curvex/study/error_norms.h>

#include <study/program/mesh_study.h>

namespace curvex::internal
{
  /** All that a case is solved with. */
  template <int dim>
  struct EllipticSetup
  {
    CurvedMesh<dim> curved;
    Problem<dim> problem;
    std::optional<ExactSolution<dim>> exact;
    Discretization<dim> discretization;
    SolverSettings solver;
  };

  /**
   * The pipeline of the elliptic programs. For each case: mesh, geometry, problem and rules from
   * the keys; prepare(); solve(); measure(); evaluate(); the postprocessors; the fields.
   */
  class EllipticStudy : public MeshStudy
  {
  public:
    using MeshStudy::MeshStudy;

  protected:
    void declare_parameters() override;

    /** May change what the keys cannot, and then corrects the row's quadrature degrees. */
    virtual void prepare(Case & /*c*/, EllipticSetup<2> & /*setup*/) {}
    virtual void prepare(Case & /*c*/, EllipticSetup<3> & /*setup*/) {}

    /** May add columns, or write files, once the usual columns are filled in. */
    virtual void evaluate(Case & /*c*/, const EllipticSetup<2> & /*setup*/,
                          const Solution<2> & /*solution*/)
    {
    }
    virtual void evaluate(Case & /*c*/, const EllipticSetup<3> & /*setup*/,
                          const Solution<3> & /*solution*/)
    {
    }

    /** For a study's check_case(). */
    static void require_exact_solution(const Case &c);

    void check_case(Case &c) override;
    void validate_case(Case &c) override;
    void run_case(Case &c) override;
    double estimate_memory(Case &c, const CaseSize &size) override;

    /** Without an exact solution, shows and plots the solution's integral in place of errors. */
    void report(const Table &table) override;

  private:
    template <int dim>
    void check_problem(const Case &c);

    /** For estimate_solve_memory(). */
    template <int dim>
    double coefficient_points(const Case &c, const CaseSize &size);

    /** Nothing if a cell is invalid. */
    template <int dim>
    std::optional<EllipticSetup<dim>> set_up(Case &c);

    /** Nothing if the solve failed and that is recorded. */
    template <int dim>
    std::optional<Solution<dim>> solve_case(Case &c, const EllipticSetup<dim> &setup);

    template <int dim>
    void postprocess(Case &c, const Solution<dim> &solution) const;

    template <int dim>
    void run_in_dimension(Case &c);
  };
} // namespace curvex::internal

#endif
