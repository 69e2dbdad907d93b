#ifndef CURVEX_POLYNOMIALS_NODE_FAMILIES_H
#define CURVEX_POLYNOMIALS_NODE_FAMILIES_H

#include <curvex/polynomials/element_family.h>

#include <polynomials/nodal_basis.h>

namespace curvex::internal
{
  /** The family's name in parameter files. */
  const char *name_of(ElementFamily family);

  /** The highest degree of the family in this dimension; 0 if it has none. */
  unsigned int max_degree(ElementFamily family, unsigned int dim);

  /**
   * The family's basis, built once and kept. On a quadrilateral it is the tensor product of the
   * family's edge nodes. Throws ExcInput for a degree that the family lacks.
   */
  template <int dim>
  const NodalBasis<dim> &nodal_basis(ElementFamily family, unsigned int degree,
                                     CellShape shape = CellShape::simplex);
} // namespace curvex::internal

#endif
