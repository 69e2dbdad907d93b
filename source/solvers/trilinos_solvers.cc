#include <base/collective.h>
#include <solvers/trilinos_solvers.h>

#include <Amesos.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Vector.h>
#include <ml_MultiLevelPreconditioner.h>

namespace curvex::internal
{
  namespace
  {
    Epetra_Vector view_of(const AssembledMatrix &matrix, const DistributedVector<double> &vector)
    {
      return {View, matrix.trilinos().RowMap(), const_cast<double *>(vector.begin())};
    }
  } // namespace

  LinearMap algebraic_multigrid(const AssembledMatrix &matrix, const bool linear)
  {
    Teuchos::ParameterList list;
    ML_Epetra::SetDefaults("SA", list);
    list.set("ML output", 0);
    list.set("initialize random seed", true);
    list.set("max levels", 20);
    // A level has a ninth of the rows of the one above, so the W-cycle costs little more than the
    // V-cycle, and it keeps the iteration count from growing with the mesh.
    list.set("prec type", "MGW");
    list.set("aggregation: type", "Uncoupled");
    list.set("aggregation: threshold", linear ? 0.08 : 0.02);
    list.set("smoother: type", "Chebyshev");
    list.set("smoother: sweeps", linear ? 2 : 4);
    list.set("smoother: Chebyshev alpha", 10.);
    list.set("coarse: max size", 500);
    const auto cycle =
        std::make_shared<ML_Epetra::MultiLevelPreconditioner>(matrix.trilinos(), list);
    // The matrix is destroyed after the cycle, which refers to it.
    return [both = std::pair(matrix, cycle)](DistributedVector<double> &dst,
                                             const DistributedVector<double> &src)
    {
      Epetra_Vector out = view_of(both.first, dst);
      both.second->ApplyInverse(view_of(both.first, src), out);
    };
  }

  LinearMap factorize(const AssembledMatrix &matrix)
  {
    struct Factors
    {
      AssembledMatrix matrix;
      Epetra_LinearProblem problem;
      std::unique_ptr<Amesos_BaseSolver> solver;
    };
    const std::shared_ptr<Factors> factors(new Factors{matrix, {}, nullptr});
    factors->problem.SetOperator(&matrix.trilinos());

    // KLU works on one rank and has the least overhead; MUMPS is much faster on large matrices.
    Amesos factory;
    const bool large = matrix.trilinos().NumGlobalRows() > 5000 && factory.Query("Amesos_Mumps");
    factors->solver.reset(factory.Create(large ? "Amesos_Mumps" : "Amesos_Klu", factors->problem));
    AssertThrow(factors->solver,
                on_all_ranks(ExcFailure("This Trilinos has no direct solver. Use multigrid.")));
    Teuchos::ParameterList list;
    list.set("MaxProcs", -3);
    list.set("OutputLevel", 0);
    list.sublist("mumps").set("ICNTL(14)", 100);
    factors->solver->SetParameters(list);
    int failed = factors->solver->SymbolicFactorization() != 0 ||
                 factors->solver->NumericFactorization() != 0,
        failed_anywhere = 0;
    matrix.trilinos().Comm().MaxAll(&failed, &failed_anywhere, 1);
    AssertThrow(failed_anywhere == 0,
                on_all_ranks(ExcNotElliptic("The factorisation failed: the matrix is singular, or "
                                            "too large for the direct method. Try multigrid.")));

    return [factors](DistributedVector<double> &dst, const DistributedVector<double> &src)
    {
      Epetra_Vector out = view_of(factors->matrix, dst), in = view_of(factors->matrix, src);
      factors->problem.SetLHS(&out);
      factors->problem.SetRHS(&in);
      factors->solver->Solve();
    };
  }
} // namespace curvex::internal
