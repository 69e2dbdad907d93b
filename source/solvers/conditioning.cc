#include <base/text.h>
#include <solvers/conditioning.h>

namespace curvex::internal
{
  Conditioning::Conditioning(const FormSizes &form_sizes, const double anchor,
                             const unsigned int dim, const double n_dofs, FreeMotions motions,
                             StrongEdges strong_edges)
      : sizes(form_sizes), floating(anchor == 0), motions(std::move(motions)),
        strong_edges(std::move(strong_edges)),
        contrast(sizes.largest / sizes.smallest / sizes.anisotropy),
        anisotropy(sizes.anisotropy / (dim * dim)),
        looseness(floating ? 1 : std::max(1., sizes.smallest / anchor))
  {
    sizes.smallest /= looseness;
    const double spread = contrast * anisotropy * looseness * std::max(1., sizes.incompressibility);
    const double nodes_across = std::pow(n_dofs, 1. / dim);

    // Multigrid copes with a spread of ten. Beyond that, its smoother understates a short wave
    // along thin cells by the anisotropy that no fibres follow. If its coarse levels miss a
    // conductor's level, that is understated by the contrast times the square of the nodes across.
    // The bound is cut off before the squares of such small residuals underflow.
    const double misses =
        std::clamp(contrast * looseness / 10, 1., nodes_across * nodes_across + 1);
    const double unfollowed = this->strong_edges.families.empty()
                                  ? 1
                                  : std::min(this->strong_edges.anisotropy / sizes.anisotropy, 1.);
    hidden = std::clamp(unfollowed * spread / 10 * misses, 1., 1e80);
    // A factorisation misses only what lies below its rounding errors, which may well be 1e-13 of
    // the diagonal.
    hidden_from_factors = std::clamp(1e-13 * spread * nodes_across * nodes_across, 1., 1e80);

    constexpr double epsilon = std::numeric_limits<double>::epsilon();
    const bool has_penalty = sizes.largest_factor > 1e4 * form_sizes.smallest;
    delicate = has_penalty || !(epsilon * spread * nodes_across < 1e-9);
  }

  std::string Conditioning::cause_and_cure() const
  {
    if (sizes.incompressibility > std::max({contrast, anisotropy, 1e3}))
      return "The solid is nearly incompressible. Move its Poisson ratio away from 0.5.";
    if (looseness >= std::max(contrast, anisotropy) && looseness > 1)
      return sentence(
          "The solution's level is held only by reaction or Robin terms that are about ", looseness,
          " times smaller than the diffusion, so it follows the last digits of the data's sum. "
          "Hold a boundary by a Dirichlet value, or leave those terms out if the data add up to "
          "zero and the solution of mean zero is wanted.");
    if (anisotropy >= contrast && anisotropy > 1e3)
      return sentence(
          "The cells are too thin, or the diffusion is too anisotropic: a cell conducts "
          "about ",
          anisotropy,
          " times as well one way as another. Use fewer cells across the thin "
          "direction, or cells that are shorter in the other.");
    if (contrast > 1e3)
      return sentence("The diffusion has a contrast of about ", contrast,
                      ". A good conductor that touches no Dirichlet boundary can have 1e12 times "
                      "the diffusion of its surroundings, which makes it a perfect one to about "
                      "twelve digits. Lower it to that, or hold it by a Dirichlet value.");
    return "The matrix is nearly singular. Check the signs of the reaction and the Robin "
           "coefficients, and that the data do not cancel each other.";
  }
} // namespace curvex::internal
