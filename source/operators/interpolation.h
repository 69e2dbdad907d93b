#ifndef CURVEX_OPERATORS_INTERPOLATION_H
#define CURVEX_OPERATORS_INTERPOLATION_H

#include <base/collective.h>
#include <operators/mapped_points.h>
#include <operators/space.h>

namespace curvex::internal
{
  /**
   * The function with the field's values at the nodes, ghost values included. It is numbered as
   * @p like, which must belong to the same @p problem. Collective.
   */
  template <int dim>
  std::shared_ptr<DiscreteFunction<dim>> nodal_interpolant(const Field<dim> &field,
                                                           const DiscreteFunction<dim> &like,
                                                           const Problem<dim> &problem)
  {
    auto result = std::make_shared<DiscreteFunction<dim>>(
        like.topology.geometry, like.space.element, like.space.degree, problem);
    const Space<dim> &space = result->space;
    const auto fill_block = [&](const unsigned int b)
    {
      const Patch &patch = space.topology.patches[b];
      MappedPoints<dim> nodes(space.topology, patch, space.basis(patch).nodes);
      std::vector<double> values;
      for (std::size_t batch = 0; batch < patch.n_batches(); ++batch)
      {
        nodes.reinit(batch);
        nodes.evaluate(field, values);
        const std::uint32_t *const indices = space.tables[b].batch(batch);
        for (unsigned int k = 0; k < values.size(); ++k)
          if (k % n_lanes < patch.n_filled(batch) && indices[k] < space.n_owned())
            result->values.local_element(indices[k]) = values[k];
      }
    };
    collectively(space.communicator(),
                 [&]
                 {
                   for (unsigned int b = 0; b < space.topology.blocks.size(); ++b)
                     fill_block(b);
                 });
    result->values.update_ghost_values();
    return result;
  }
} // namespace curvex::internal

#endif
