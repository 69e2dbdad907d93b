#ifndef CURVEX_POLYNOMIALS_LUMPING_H
#define CURVEX_POLYNOMIALS_LUMPING_H

#include <polynomials/nodal_basis.h>
#include <polynomials/orbits.h>

namespace curvex::internal
{
  /**
   * The mass-lumped element on the points of a symmetric rule, in its lumped_space(). Throws
   * ExcInput if no space goes with that many points.
   */
  template <int dim>
  NodalBasis<dim> make_lumped_basis(unsigned int degree, const std::vector<Orbit<>> &rule);

  /** The total degree to which the rule on the nodes is exact; -1 if there is no rule. */
  template <int dim>
  int nodal_rule_degree(const NodalBasis<dim> &basis);

  /**
   * Whether the rule on the nodes keeps the order when it integrates the stiffness matrix. It does
   * if it is exact for the product of any gradient of the space with any polynomial of degree
   * N - 1, so to degree N + N' - 2.
   */
  template <int dim>
  bool nodes_integrate_stiffness(const NodalBasis<dim> &basis)
  {
    return nodal_rule_degree(basis) + 2 >= static_cast<int>(basis.degree + basis.full_degree);
  }
} // namespace curvex::internal

#endif
