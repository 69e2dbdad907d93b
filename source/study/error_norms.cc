#include <curvex/study/error_norms.h>

#include <base/collective.h>
#include <operators/mapped_points.h>
#include <operators/rules.h>

namespace curvex
{
  using namespace dealii;

  namespace internal
  {
    namespace
    {
      struct NormSums
      {
        double measure = 0, solution = 0, error = 0, error_squared = 0, gradient_squared = 0;
        double nodal = 0;
      };

      /** Adds a block's share. The error is the solution plus @p shift, less the exact solution. */
      template <int dim>
      void add_block_norms(const DiscreteFunction<dim> &function, const unsigned int b,
                           const std::optional<ExactSolution<dim>> &exact, const double shift,
                           NormSums &sums)
      {
        const Kernels<double> &kernels = Kernels<double>::get();
        const Topology<dim> &topology = function.topology;
        const Patch &patch = topology.patches[b];
        const NodalBasis<dim> &basis = function.space.basis(patch);
        // The Jacobian determinant's degree counts too.
        const unsigned int map_degree = topology.map_basis(topology.blocks[b]).full_degree;
        const Quadrature<dim> rule =
            Rules<dim>(std::max(2 * basis.full_degree + 4, dim * map_degree))
                .for_values(topology, patch);
        const SharedMatrix<double> value_table(basis.values(rule.get_points()));
        const SharedMatrix<double> gradient_table(basis.gradients(rule.get_points()));
        MappedPoints<dim> points(topology, patch, rule.get_points());
        MappedPoints<dim> nodes(topology, patch, basis.nodes);

        std::vector<double> nodal, values(rule.size() * n_lanes), gradients(dim * values.size());
        std::vector<double> exact_values;
        std::array<std::vector<double>, dim> exact_gradients;
        for (std::size_t batch = 0; batch < patch.n_batches(); ++batch)
        {
          function.space.gather(b, batch, function.values, nodal);
          kernels.multiply(value_table, nodal.data(), values.data());
          points.reinit(batch);
          // Sums are formed batch by batch, which keeps their rounding errors small.
          double measure = 0, integral = 0;
          for (unsigned int k = 0; k < values.size(); ++k)
          {
            measure += rule.weight(k / n_lanes) * points.measure(k);
            integral += rule.weight(k / n_lanes) * points.measure(k) * values[k];
          }
          sums.measure += measure;
          sums.solution += integral;
          if (!exact)
            continue;

          nodes.reinit(batch);
          nodes.evaluate(exact->value, exact_values);
          for (unsigned int k = 0; k < nodal.size(); ++k)
            sums.nodal = std::max(sums.nodal, std::abs(nodal[k] + shift - exact_values[k]));

          kernels.multiply(gradient_table, nodal.data(), gradients.data());
          points.evaluate(exact->value, exact_values);
          for (unsigned int d = 0; d < dim; ++d)
            points.evaluate(exact->gradient[d], exact_gradients[d]);
          for (unsigned int k = 0; k < values.size(); ++k)
          {
            const unsigned int q = k / n_lanes;
            Tensor<1, dim> gradient;
            for (unsigned int d = 0; d < dim; ++d)
              gradient[d] = gradients[(q * dim + d) * n_lanes + k % n_lanes];
            gradient = gradient * points.inverse_jacobian(k);
            for (unsigned int d = 0; d < dim; ++d)
              gradient[d] -= exact_gradients[d][k];
            const double weight = rule.weight(q) * points.measure(k);
            const double error = values[k] + shift - exact_values[k];
            sums.error += weight * error;
            sums.error_squared += weight * error * error;
            sums.gradient_squared += weight * gradient.norm_square();
          }
        }
      }

      template <int dim>
      NormSums sum_norms(const DiscreteFunction<dim> &function,
                         const std::optional<ExactSolution<dim>> &exact, const double shift)
      {
        const MPI_Comm communicator = function.topology.communicator;
        NormSums sums;
        collectively(communicator,
                     [&]
                     {
                       for (unsigned int b = 0; b < function.topology.blocks.size(); ++b)
                         add_block_norms(function, b, exact, shift, sums);
                     });
        for (double *sum : {&sums.measure, &sums.solution, &sums.error, &sums.error_squared,
                            &sums.gradient_squared})
          *sum = Utilities::MPI::sum(*sum, communicator);
        sums.nodal = Utilities::MPI::max(sums.nodal, communicator);
        return sums;
      }
    } // namespace
  }   // namespace internal

  template <int dim>
  Measurements measure(const Solution<dim> &solution,
                       const std::optional<ExactSolution<dim>> &exact)
  {
    const internal::DiscreteFunction<dim> &function = solution.get_function();
    internal::NormSums sums = internal::sum_norms(function, exact, 0);
    if (!exact)
      return {sums.measure, sums.solution, {}, {}, {}};
    if (function.zero_mean)
      sums = internal::sum_norms(function, exact, -sums.error / sums.measure);
    return {sums.measure, sums.solution, sums.nodal, std::sqrt(sums.error_squared),
            std::sqrt(sums.error_squared + sums.gradient_squared)};
  }

  template Measurements measure(const Solution<2> &, const std::optional<ExactSolution<2>> &);
  template Measurements measure(const Solution<3> &, const std::optional<ExactSolution<3>> &);
} // namespace curvex
