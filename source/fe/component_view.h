#ifndef CURVEX_FE_COMPONENT_VIEW_H
#define CURVEX_FE_COMPONENT_VIEW_H

#include <curvex/base/exceptions.h>
#include <curvex/fe/fe_simplex_nodal.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

namespace curvex::internal
{
  /** One component of a cell's element, with its degrees of freedom in the order of its nodes. */
  template <int dim>
  struct ComponentView
  {
    /** Throws ExcInput unless the component has a Lagrange element on a simplex, or nothing. */
    ComponentView(const typename dealii::DoFHandler<dim>::active_cell_iterator &cell,
                  const unsigned int component)
        : element(cell->get_fe().get_sub_fe(component, 1)), dofs(element.n_dofs_per_cell())
    {
      if (dofs.empty())
        return;
      AssertThrow(dynamic_cast<const dealii::FE_Poly<dim> *>(&element) != nullptr &&
                      element.has_support_points() && element.reference_cell().is_simplex(),
                  ExcInput(element.get_name(), " is not a Lagrange element on simplices."));
      std::vector<dealii::types::global_dof_index> of_cell(cell->get_fe().n_dofs_per_cell());
      cell->get_dof_indices(of_cell);
      const auto *const ours = dynamic_cast<const FE_SimplexNodal<dim> *>(&element);
      const std::vector<unsigned int> *const nodes = ours ? &ours->nodes_of_dofs(cell) : nullptr;
      for (unsigned int i = 0; i < of_cell.size(); ++i)
        if (const auto [c, k] = cell->get_fe().system_to_component_index(i); c == component)
          dofs[nodes ? (*nodes)[k] : k] = of_cell[i];
    }

    const dealii::FiniteElement<dim> &element;
    /** Entry k belongs to the element's unit support point k. */
    std::vector<dealii::types::global_dof_index> dofs;
  };
} // namespace curvex::internal

#endif
