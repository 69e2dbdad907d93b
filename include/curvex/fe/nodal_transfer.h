#ifndef CURVEX_FE_NODAL_TRANSFER_H
#define CURVEX_FE_NODAL_TRANSFER_H

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/cell_id.h>
#include <deal.II/hp/fe_collection.h>
#include <deal.II/lac/vector.h>

#include <map>

namespace curvex
{
  /**
   * Replaces dealii::SolutionTransfer and dealii::FETools::interpolate(): takes a function to a
   * refinement of its mesh, to other elements, or both, by interpolation in the reference cell.
   *
   * @code
   * const NodalTransfer<2> transfer(dof_handler, solution);
   * triangulation.execute_coarsening_and_refinement();
   * dof_handler.distribute_dofs(element);
   * solution = transfer.interpolate(dof_handler);
   * @endcode
   *
   * The elements are Lagrange elements on simplices, alone, in a dealii::FESystem or in a
   * dealii::hp::FECollection. The mesh must be on one rank, and must not be coarsened.
   */
  template <int dim>
  class NodalTransfer
  {
  public:
    /** Copies the function. The arguments may change or go afterwards. */
    NodalTransfer(const dealii::DoFHandler<dim> &dof_handler,
                  const dealii::Vector<double> &function);

    /** The interpolant. Apply the new constraints to it if there are any. */
    dealii::Vector<double> interpolate(const dealii::DoFHandler<dim> &dof_handler) const;

  private:
    struct CellFunction
    {
      unsigned int fe_index;
      /** For each component, the values at its nodes. */
      std::vector<std::vector<double>> values;
    };

    dealii::hp::FECollection<dim> elements;
    std::map<dealii::CellId, CellFunction> cells;
  };
} // namespace curvex

#endif
