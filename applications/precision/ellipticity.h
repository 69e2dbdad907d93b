#ifndef CURVEX_APPLICATIONS_PRECISION_ELLIPTICITY_H
#define CURVEX_APPLICATIONS_PRECISION_ELLIPTICITY_H

#include <study/program/elliptic_study.h>

namespace curvex::internal
{
  /**
   * An upper bound, by inverse iteration, on the least a_h(v, v) / a(v, v) over the solution's
   * space, where a_h has the case's rules and a accurate ones. The reaction can keep a matrix
   * regular whose constant vanishes with h, so a solve that converges does not settle this.
   *
   * Nothing if the rules give energy to every function on a cell that is not constant: the constant
   * is then bounded from below on all meshes. Collective.
   */
  template <int dim>
  std::optional<double> ellipticity_constant(const EllipticSetup<dim> &setup,
                                             const Solution<dim> &solution);
} // namespace curvex::internal

#endif
