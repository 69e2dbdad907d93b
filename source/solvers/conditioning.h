#ifndef CURVEX_SOLVERS_CONDITIONING_H
#define CURVEX_SOLVERS_CONDITIONING_H

#include <operators/discretize.h>
#include <solvers/free_motions.h>
#include <solvers/multigrid/strong_edges.h>

namespace curvex::internal
{
  /** What the sizes of a matrix's coefficients say about solving with it, before that is tried. */
  struct Conditioning
  {
    /** @p anchor is that of weakest_anchor(). */
    Conditioning(const FormSizes &form_sizes, double anchor, unsigned int dim, double n_dofs,
                 FreeMotions motions = {}, StrongEdges strong_edges = {});

    /** Whether conjugate gradients are ruled out. */
    bool needs_gcr() const { return sizes.is_unsymmetric || sizes.may_be_indefinite; }

    /** Why double precision fails on this matrix, and what to change; whole sentences. */
    std::string cause_and_cure() const;

    /** The form's sizes, in which a weak anchor counts as the smallest diffusion. */
    FormSizes sizes;
    /** Whether the matrix is that of a scalar, and annihilates the constants. */
    bool floating;
    /** Any other null space. Systems are solved in its complement. */
    FreeMotions motions;
    /** The thin cells that multigrid takes care of. */
    StrongEdges strong_edges;

    /**
     * The condition number exceeds that of Poisson's equation on well-shaped cells by about the
     * product of these: the contrast between cells, the anisotropy within one, and the smallest
     * diffusion over the reaction and Robin terms of a piece that nothing else holds.
     */
    double contrast, anisotropy, looseness;

    /** As ErrorGoal::hidden, for multigrid and for a factorisation. */
    double hidden, hidden_from_factors;

    /** Whether rounding errors in one iterative solve could reach a relative 1e-9. */
    bool delicate;
  };
} // namespace curvex::internal

#endif
