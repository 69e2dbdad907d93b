#ifndef CURVEX_OPERATORS_MEAN_TENSORS_H
#define CURVEX_OPERATORS_MEAN_TENSORS_H

#include <operators/operator.h>

namespace curvex::internal
{
  /**
   * One tensor for each cell in place of an operator's tensors at the points, on those blocks of
   * simplices in whose cells the tensors vary little. It holds the diffusion and the cell's map
   * alike, and serves any degree. So a preconditioner need not evaluate either again, and gets the
   * kernel of straight cells with a constant diffusion.
   */
  class MeanTensors
  {
  public:
    /**
     * Of @p factor times a @p matrix, which must outlive this object. In a cell, the energy of a
     * gradient with the true tensors may range over the factor @p most_variation, in units of that
     * with the mean. A condition number grows by no more.
     */
    MeanTensors(const std::vector<CellBlock> &blocks, const Operator<double> &matrix, double factor,
                double most_variation = 1.6);

    bool has(const unsigned int block) const { return sources.count(block) > 0; }

    /** Fills the tensors of a term that has Term::one_tensor and no scales. */
    template <typename Number>
    void copy_to(unsigned int block, Term<Number> &term) const;

  private:
    struct Source
    {
      const Term<double> *term;
      /** By batch, the rows of the mean tensor or of the mean scale; empty if there is no choice.
       */
      std::vector<double> means;
    };

    std::map<unsigned int, Source> sources;
    const double factor;
  };
} // namespace curvex::internal

#endif
