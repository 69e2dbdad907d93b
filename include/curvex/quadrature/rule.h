#ifndef CURVEX_QUADRATURE_RULE_H
#define CURVEX_QUADRATURE_RULE_H

#include <deal.II/base/quadrature.h>

#include <string>
#include <vector>

namespace curvex
{
  /** Requests past these limits are refused before anything is allocated. */
  struct RuleLimits
  {
    static constexpr int max_dim = 150;
    static constexpr int max_degree = 2000;
    static constexpr std::size_t max_points = 2'000'000;
    /** Points times dimension. */
    static constexpr std::size_t max_coordinates = 50'000'000;
    /** Here cancellation between the weights already costs ten digits. */
    static constexpr int max_grundmann_moeller_degree = 61;
  };

  /**
   * A quadrature rule on the unit simplex x_i >= 0, x_1 + ... + x_dim <= 1, of a dimension chosen
   * at run time. The weights sum to its volume, 1/dim!.
   */
  struct Rule
  {
    unsigned int dim = 0;

    /** The degree that the rule really has, which may exceed the one asked for. See verify(). */
    int degree = -1;

    /** Who found the rule, or the file that it came from. */
    std::string source;

    std::vector<double> weights;

    /** Coordinate d of point q is entry q * dim + d. */
    std::vector<double> coordinates;

    std::size_t size() const { return weights.size(); }

    std::vector<double> point(std::size_t q) const;

    /** The point's coordinates, and last one minus their sum. */
    std::vector<double> barycentric(std::size_t q) const;

    /** The same rule for deal.II. Throws ExcInput unless @p dimension, 1 to 3, is the rule's. */
    template <int dimension>
    dealii::Quadrature<dimension> quadrature() const;
  };

  /** The volume of the unit simplex. */
  double simplex_volume(unsigned int dim);
} // namespace curvex

#endif
