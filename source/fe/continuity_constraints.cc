#include <curvex/fe/continuity_constraints.h>

#include <deal.II/fe/fe_nothing.h>

#include <fe/component_view.h>
#include <polynomials/cell_shape.h>

#include <map>

namespace curvex
{
  using namespace dealii;

  namespace
  {
    /** One cell's degrees of freedom on an edge, by their place on it from 0 to 1. */
    using Trace = std::vector<std::pair<double, types::global_dof_index>>;

    struct EdgeTraces
    {
      /** Of the cells that have the whole edge, and of those that have half of it. */
      std::vector<Trace> whole, halves;
    };

    Trace trace_on(const DoFHandler<2>::active_cell_iterator &cell, const unsigned int face,
                   const internal::ComponentView<2> &view, const DoFHandler<2>::face_iterator &edge)
    {
      Trace trace;
      for (unsigned int k = 0; k < view.dofs.size(); ++k)
      {
        const std::vector<double> lambda = internal::vertex_weights(
            internal::CellShape::simplex, view.element.unit_support_point(k));
        double sum = 0, place = 0;
        for (const unsigned int v : internal::entities<2>(internal::CellShape::simplex)[1][face])
        {
          sum += lambda[v];
          if (cell->vertex_index(v) != edge->vertex_index(0))
            place += cell->vertex_index(v) == edge->vertex_index(1) ? lambda[v] : lambda[v] / 2;
        }
        if (sum > 1 - 1e-10)
          trace.emplace_back(place, view.dofs[k]);
      }
      std::sort(trace.begin(), trace.end());
      return trace;
    }

    /** The degrees of freedom that stay free: as many as the least degree on the edge allows. */
    Trace free_dofs(const EdgeTraces &edge)
    {
      // Ties go by the global indices, so that all ranks choose alike.
      const auto rank = [](const Trace &trace)
      {
        const std::size_t n = trace.size();
        return std::pair(n, std::min(trace[1].second, trace[n - 2].second));
      };
      const Trace &coarse =
          *std::min_element(edge.whole.begin(), edge.whole.end(),
                            [&](const Trace &a, const Trace &b) { return rank(a) < rank(b); });
      std::size_t degree = coarse.size() - 1;
      for (const Trace &half : edge.halves)
        degree = std::min(degree, half.size() - 1);
      Trace chosen;
      for (std::size_t k = 0; k <= degree; ++k)
        chosen.push_back(coarse[(k * (coarse.size() - 1) + degree / 2) / degree]);
      return chosen;
    }

    void constrain_to(const Trace &free, const Trace &trace, AffineConstraints<double> &constraints)
    {
      for (const auto &node : trace)
      {
        const auto is_this = [&](const auto &other) { return other.second == node.second; };
        if (constraints.is_constrained(node.second) ||
            std::any_of(free.begin(), free.end(), is_this))
          continue;
        constraints.add_line(node.second);
        for (const auto &[place, dof] : free)
        {
          double lagrange = 1;
          for (const auto &other : free)
            if (other.second != dof)
              lagrange *= (node.first - other.first) / (place - other.first);
          constraints.add_entry(node.second, dof, lagrange);
        }
      }
    }
  } // namespace

  void make_continuity_constraints(const DoFHandler<2> &dof_handler,
                                   AffineConstraints<double> &constraints)
  {
    std::map<int, DoFHandler<2>::face_iterator> parent_of;
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const auto &face : cell->face_iterators())
        for (unsigned int c = 0; c < face->n_children(); ++c)
          parent_of.emplace(face->child(c)->index(), face);

    for (unsigned int c = 0; c < dof_handler.get_fe_collection().n_components(); ++c)
    {
      std::map<int, EdgeTraces> edges;
      for (const auto &cell : dof_handler.active_cell_iterators())
      {
        if (cell->is_artificial())
          continue;
        const internal::ComponentView<2> view(cell, c);
        const auto *const nothing = dynamic_cast<const FE_Nothing<2> *>(&view.element);
        AssertThrow(nothing == nullptr || !nothing->is_dominating(),
                    ExcInput("make_continuity_constraints() takes no dominating FE_Nothing. "
                             "Constrain the degrees of freedom next to it to zero instead."));
        if (view.element.n_dofs_per_vertex() == 0)
          continue;
        for (const unsigned int face : cell->face_indices())
          if (const auto parent = parent_of.find(cell->face_index(face)); parent != parent_of.end())
            edges[parent->second->index()].halves.push_back(
                trace_on(cell, face, view, parent->second));
          else
            edges[cell->face_index(face)].whole.push_back(
                trace_on(cell, face, view, cell->face(face)));
      }

      for (const auto &[index, edge] : edges)
        if (!edge.whole.empty())
        {
          const Trace free = free_dofs(edge);
          for (const std::vector<Trace> *traces : {&edge.whole, &edge.halves})
            for (const Trace &trace : *traces)
              constrain_to(free, trace, constraints);
        }
    }
  }
} // namespace curvex
