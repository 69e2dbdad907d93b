#ifndef CURVEX_OPERATORS_ASSEMBLED_MATRIX_H
#define CURVEX_OPERATORS_ASSEMBLED_MATRIX_H

#include <operators/operator.h>

class Epetra_CrsMatrix;

namespace curvex::internal
{
  /** An operator's matrix in Trilinos. Rows with Dirichlet values are those of the identity. */
  class AssembledMatrix
  {
  public:
    /**
     * Collective. @p pin doubles the first diagonal entry. That removes a null space of constants,
     * and changes no solution of a system that has one.
     */
    explicit AssembledMatrix(const Operator<double> &source, bool pin = false);

    void vmult(DistributedVector<double> &dst, const DistributedVector<double> &src) const;

    Epetra_CrsMatrix &trilinos() const { return *matrix; }

  private:
    std::shared_ptr<Epetra_CrsMatrix> matrix;
  };
} // namespace curvex::internal

#endif
