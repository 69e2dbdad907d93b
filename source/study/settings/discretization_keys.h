#ifndef CURVEX_STUDY_SETTINGS_DISCRETIZATION_KEYS_H
#define CURVEX_STUDY_SETTINGS_DISCRETIZATION_KEYS_H

#include <curvex/operators/discretization.h>

#include <deal.II/base/mpi.h>

#include <study/parameters/parameters.h>

namespace curvex::internal
{
  /** Declares the subsection `Discretization`. */
  void declare_discretization_keys(Parameters &parameters);

  ElementFamily read_element(const Parameters &parameters);

  /** A case's degree, checked against what its element has in this dimension. */
  unsigned int read_degree(const Parameters &parameters, unsigned int dim);

  template <int dim>
  struct DiscretizationData
  {
    Discretization<dim> discretization;
    /** The degrees that the rules really have, which may exceed those asked for. */
    int volume_degree, quadrilateral_degree, face_degree;
    /** Which orders of convergence the rules are too weak for. */
    std::vector<std::string> warnings;
  };

  /**
   * A case's element and rules, on a mesh with or without @p curved cells. `minimal` means the
   * least degrees that keep the orders p + 1 in L2 and p in H1: max(2p - 2, 1) in the volume and
   * 2p - 1 on faces. Collective.
   */
  template <int dim>
  DiscretizationData<dim> read_discretization(const Parameters &parameters, bool curved,
                                              MPI_Comm communicator);

  /**
   * The rule on a line, and the degree that it really has, from the keys `degrees`, `families` and
   * `file` after the prefix @p keys. The words auto and minimal stand for the degrees given.
   */
  std::pair<dealii::Quadrature<1>, int> read_line_rule(const Parameters &parameters,
                                                       const std::string &keys, int automatic,
                                                       int minimal, MPI_Comm communicator);
} // namespace curvex::internal

#endif
