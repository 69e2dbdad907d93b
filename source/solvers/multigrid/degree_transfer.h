#ifndef CURVEX_SOLVERS_MULTIGRID_DEGREE_TRANSFER_H
#define CURVEX_SOLVERS_MULTIGRID_DEGREE_TRANSFER_H

#include <space/space.h>

namespace curvex::internal
{
  /** A space, and the nodal values of the functions that stand for its nodal ones, if any do. */
  template <int dim>
  struct LevelBasis
  {
    const Space<dim> *space;
    dealii::FullMatrix<double> change = dealii::FullMatrix<double>();
  };

  /**
   * The interpolation P from one basis to another on the same cells, whose spaces must outlive it.
   * The members are those of Kernels, for all blocks. Prolongation reads the coarse vector's ghost
   * values, and restriction adds to them.
   */
  template <typename Number>
  class DegreeTransfer
  {
  public:
    template <int dim>
    DegreeTransfer(const LevelBasis<dim> &coarse, const LevelBasis<dim> &fine);

    void prolongate_and_add(const Number *coarse, Number *fine) const
    {
      for (const Embedding<Number> &embedding : embeddings)
        Kernels<Number>::get().prolongate_and_add(embedding, coarse, fine);
    }

    void restrict_residual(const Number *rhs, const Number *product, Number *coarse) const
    {
      for (const Embedding<Number> &embedding : embeddings)
        Kernels<Number>::get().restrict_residual(embedding, rhs, product, coarse);
    }

    void prolongate_to_double(const Number *coarse, const double factor, double *fine) const
    {
      for (const Embedding<Number> &embedding : embeddings)
        Kernels<Number>::get().prolongate_to_double(embedding, coarse, factor, fine);
    }

    void restrict_from_double(const double *fine, const double factor, Number *coarse) const
    {
      for (const Embedding<Number> &embedding : embeddings)
        Kernels<Number>::get().restrict_from_double(embedding, fine, factor, coarse);
    }

  private:
    std::vector<Embedding<Number>> embeddings;
  };
} // namespace curvex::internal

#endif
