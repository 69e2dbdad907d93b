#include <solvers/multigrid/degree_transfer.h>
#include <solvers/multigrid/nested_iteration.h>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** Copies the entries that have Dirichlet values. */
    void copy_constrained(const DoFLayout &layout, const DistributedVector<double> &from,
                          DistributedVector<double> &to)
    {
      for (const unsigned int i : layout.constrained)
        if (i < layout.n_owned())
          to.local_element(i) = from.local_element(i);
    }

    template <int dim>
    struct NestedIteration
    {
      /** Takes the guess for a @p space from level @p l. */
      void guess(const Space<dim> &space, const unsigned int l,
                 const DistributedVector<double> &load, DistributedVector<double> &values) const
      {
        const Space<dim> &coarse = *levels[l].space;
        const DegreeTransfer<double> up(LevelBasis<dim>{&coarse}, LevelBasis<dim>{&space});
        DistributedVector<double> coarse_load(coarse.partitioner), given(coarse_load),
            coarse_values(coarse_load);
        up.restrict_from_double(load.begin(), 1, coarse_load.begin());
        coarse_load.compress(VectorOperation::add);
        values.update_ghost_values();
        DegreeTransfer<double>(LevelBasis<dim>{&space}, LevelBasis<dim>{&coarse})
            .prolongate_to_double(values.begin(), 1, given.begin());
        values.zero_out_ghost_values();
        copy_constrained(coarse, given, coarse_values);

        solve(l, coarse_load, coarse_values);

        std::vector<double> held;
        for (const unsigned int i : space.constrained)
          held.push_back(values.local_element(i));
        coarse_values.update_ghost_values();
        up.prolongate_to_double(coarse_values.begin(), 1, values.begin());
        for (std::size_t k = 0; k < held.size(); ++k)
          values.local_element(space.constrained[k]) = held[k];
      }

      void solve(const unsigned int l, const DistributedVector<double> &load,
                 DistributedVector<double> &values) const
      {
        const Space<dim> &space = *levels[l].space;
        // Above degree 1 a mean would spoil the order, so only constant tensors are taken over.
        const MeanTensors means(space.topology.blocks, finest, 1, space.degree == 1 ? 2 : 1);
        const Operator<double> matrix = discretize<double>(
            space, form, Rules<dim>(space, Discretization<dim>()), {false, nullptr, false, &means});
        DistributedVector<double> residual(space.partitioner);
        const auto compute_residual = [&]
        {
          matrix.vmult(residual, values);
          residual.sadd(-1, 1, load);
          space.zero_constrained(residual);
          return residual.l2_norm();
        };
        const double reference = compute_residual();
        if (!(reference > 1e-100 && reference < 1e100))
          return;

        // Without a level below, the order and the number of nodes across must tell.
        SolverSettings settings;
        settings.tolerance = std::pow(space.partitioner->size(), -0.7 * (space.degree + 1.) / dim);
        double share = 1;
        if (l + 1 < levels.size())
        {
          guess(space, l + 1, load, values);
          share = compute_residual() / reference;
          settings.tolerance =
              0.3 * std::pow(share, (space.degree + 1.) / (levels[l + 1].space->degree + 1));
        }
        settings.tolerance = std::max(settings.tolerance, tolerance);
        settings.max_iterations = 10;
        conjugate_gradients([&](auto &dst, const auto &src) { matrix.vmult(dst, src); },
                            levels[l].cycle, values, residual, reference, settings);
      }

      const Form<dim> &form;
      const Operator<double> &finest;
      const std::vector<LowerDegree<dim>> &levels;
      const double tolerance;
    };
  } // namespace

  template <int dim>
  void nested_iteration(const Space<dim> &space, const Form<dim> &form,
                        const Operator<double> &matrix, const std::vector<LowerDegree<dim>> &levels,
                        const double tolerance, const DistributedVector<double> &load,
                        DistributedVector<double> &values)
  {
    NestedIteration<dim>{form, matrix, levels, tolerance}.guess(space, 0, load, values);
  }

  template void nested_iteration(const Space<2> &, const Form<2> &, const Operator<double> &,
                                 const std::vector<LowerDegree<2>> &, double,
                                 const DistributedVector<double> &, DistributedVector<double> &);
  template void nested_iteration(const Space<3> &, const Form<3> &, const Operator<double> &,
                                 const std::vector<LowerDegree<3>> &, double,
                                 const DistributedVector<double> &, DistributedVector<double> &);
} // namespace curvex::internal
