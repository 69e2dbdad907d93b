#include <operators/edge_ratio.h>
#include <operators/mirror_symmetry.h>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** t . C^-1 t on one lane, from the @p factors U^T D U of C. */
    template <int dim>
    double squared_length(const double *factors, Tensor<1, dim> t)
    {
      double sum = 0;
#pragma GCC unroll 3
      for (unsigned int a = 0; a < dim; ++a)
      {
#pragma GCC unroll 3
        for (unsigned int b = a + 1; b < dim; ++b)
          t[b] -= factors[triangle_index(dim, a, b) * n_lanes] * t[a];
        sum += t[a] * t[a] / std::abs(factors[triangle_index(dim, a, a) * n_lanes]);
      }
      return sum;
    }
  } // namespace

  template <int dim>
  double greatest_edge_ratio(const Topology<dim> &topology, const Operator<double> &matrix)
  {
    const Tensor<2, dim> to_mirror = transpose(invert(mirror_directions<dim>()));
    double greatest = 1;
    for (const auto &[number, term] : matrix.terms)
    {
      if (term.coupling != Coupling::none)
        greatest = HUGE_VAL;
      if (term.coupling != Coupling::none || term.n_gradients == 0)
        continue;
      const Patch &patch = topology.patches[number];
      const CellShape shape = topology.blocks[patch.block].shape;
      std::vector<Tensor<1, dim>> edges;
      for (const std::vector<unsigned int> &ends : entities<dim>(shape)[1])
        edges.push_back(to_mirror *
                        (unit_vertex<dim>(shape, ends[1]) - unit_vertex<dim>(shape, ends[0])));
      for (std::size_t batch = 0; batch < patch.n_batches(); ++batch)
        for (unsigned int lane = 0; lane < patch.n_filled(batch); ++lane)
        {
          double least = HUGE_VAL, most = 0;
          for (const Tensor<1, dim> &edge : edges)
          {
            const double square = squared_length(term.batch(batch) + lane, edge);
            least = std::min(least, square);
            most = std::max(most, square);
          }
          greatest = std::max(greatest, most / least);
        }
    }
    return std::sqrt(Utilities::MPI::max(greatest, topology.communicator));
  }

  template double greatest_edge_ratio(const Topology<2> &, const Operator<double> &);
  template double greatest_edge_ratio(const Topology<3> &, const Operator<double> &);
} // namespace curvex::internal
