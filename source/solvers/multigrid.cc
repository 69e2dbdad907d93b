#include <curvex/quadrature/simplex_rules.h>

#include <deal.II/base/quadrature_lib.h>

#include <solvers/algebraic_solvers.h>
#include <solvers/multigrid.h>
#include <solvers/multigrid/fibre_smoother.h>
#include <solvers/multigrid/smoothing_basis.h>
#include <solvers/multigrid/sparse_levels.h>
#include <space/axis.h>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /**
     * The @p cycle from level @p l down, as a map in double precision on the nodal basis of that
     * level. The levels' matrices are the operator's times @p scale.
     */
    template <typename Number, int dim>
    LinearMap enter_cycle(std::shared_ptr<Cycle<Number>> cycle, const unsigned int l,
                          const LevelBasis<dim> &basis, const double scale)
    {
      return [cycle = std::move(cycle), l, scale, is_nodal = basis.change.empty(),
              transfer = DegreeTransfer<Number>(basis, LevelBasis<dim>{basis.space})](
                 DistributedVector<double> &dst, const DistributedVector<double> &src)
      {
        // The residual is brought to size 1, so that single precision neither over- nor underflows.
        double size = 0;
        const double *const entries = src.begin();
        const std::size_t n = src.locally_owned_size();
#pragma omp simd reduction(max : size) simdlen(8)
        for (std::size_t i = 0; i < n; ++i)
          size = std::max(size, std::abs(entries[i]));
        size = Utilities::MPI::max(size, src.get_mpi_communicator());

        MultigridLevel<Number> &top = cycle->levels[l];
        const double down = size > 0 ? 1 / size : 0, up = size * scale;
        if (is_nodal)
          std::transform(src.begin(), src.end(), top.rhs.begin(),
                         [down](const double x) { return down * x; });
        else
          transfer.restrict_from_double(src.begin(), down, top.rhs.begin());
        cycle->run(l);
        if (is_nodal)
          std::transform(top.solution.begin(), top.solution.end(), dst.begin(),
                         [up](const Number x) { return up * x; });
        else
          transfer.prolongate_to_double(top.solution.begin(), up, dst.begin());
      };
    }

    /** Completes a @p cycle whose last level is the @p space of degree 1. */
    template <typename Number, int dim>
    void add_linear_level(Cycle<Number> &cycle, const Space<dim> &space, const Form<dim> &form,
                          const Conditioning &conditioning, const MeanTensors *means)
    {
      // With the vertex rule a rectangle couples along its edges only, which shows the aggregation
      // the direction in which the cell is thin. A solid would lock on it.
      Discretization<dim> linear;
      linear.volume_rule = QSimplexExact<dim>(2);
      if (!space.is_displacement)
        linear.quadrilateral_rule = QTrapezoid<dim>();
      // Aggregation would have to leave convection out, and is slow on systems.
      const bool is_unsymmetric = conditioning.sizes.is_unsymmetric;
      const double most_rows = (dim == 2 ? 20000 : 3000) * (is_unsymmetric ? 5 : 1);
      const bool factorizes =
          (is_unsymmetric || space.n_components > 1) && space.partitioner->size() <= most_rows;
      const bool is_plain = !factorizes && space.n_components == 1 && conditioning.motions.empty();
      AssembledMatrix assembled = [&]
      {
        const Operator<double> matrix = discretize<double>(space, form, Rules<dim>(space, linear),
                                                           {true, nullptr, !factorizes, means});
        if (is_plain && !space.topology.has_quadrilaterals && !form.is_pointwise() &&
            space.basis(CellShape::simplex).size() == dim + 1)
          return AssembledMatrix(space, matrix, conditioning.floating, AssembledMatrix::safe_shift);
        return AssembledMatrix(matrix, conditioning.floating, AssembledMatrix::safe_shift,
                               conditioning.motions.empty() ? std::vector<unsigned int>()
                                                            : FreeMotions(space, matrix).pins());
      }();
      if (is_plain)
        add_sparse_levels(cycle, std::move(assembled));
      else
        cycle.bottom = factorizes
                           ? factorize(std::move(assembled))
                           : algebraic_multigrid(std::move(assembled), true, smooth_motions(space));
    }

    /** The degree of the Chebyshev polynomial in the diagonal. */
    unsigned int smoothing_steps(const unsigned int dim, const unsigned int degree,
                                 const Conditioning &conditioning, const bool is_solid)
    {
      const FormSizes &sizes = conditioning.sizes;
      const StrongEdges &thin = conditioning.strong_edges;
      // Distorted cells need more smoothing. The regular simplex has a distortion of about 4 or 10.
      const double distortion = thin.families.empty() ? sizes.distortion : thin.distortion;
      const double steps =
          std::clamp<double>(std::round(1.7 * std::pow(distortion / (dim == 2 ? 4 : 10), 0.3)),
                             degree > 4 || is_solid ? dim : 2, 6);
      // A solid resists a change of volume more than a shear, as if it were anisotropic.
      return is_solid
                 ? std::min(std::round(steps * std::pow(2 + sizes.incompressibility, 0.25)), 12.)
                 : steps;
    }

    /** The degree of the Chebyshev polynomial in the fibres of one of @p n_families. */
    unsigned int fibre_steps(const unsigned int dim, const unsigned int degree,
                             const StrongEdges::Family &family, const std::size_t n_families)
    {
      // Where strong directions cross, or the lines lie in strong planes, the condition number
      // grows like a power of the degree that no lower degree takes care of.
      if (family.is_crossed || family.dimension < n_families)
        return 2 + degree;
      // Elsewhere it grows with the couplings that the fibres leave out: those within a plane, or
      // those of a mass matrix across a line.
      return 2 + (family.dimension == 2 ? 3 * degree / 7 : (dim - 1) * degree / 10);
    }

    /** Gives a @p level its matrix-free operator and smoothers, and returns its basis. */
    template <typename Number, int dim>
    LevelBasis<dim> set_up_level(MultigridLevel<Number> &level, const Space<dim> &space,
                                 const Form<dim> &form, const Rules<dim> &rules,
                                 const Conditioning &conditioning, const MeanTensors *means)
    {
      const NodalBasis<dim> &element = space.basis(CellShape::simplex);
      LevelBasis<dim> basis{&space};
      FormOptions options{true, nullptr, false, means};
      // In the mirror directions, the regular simplex has a tensor of trace 7/3 or 4.
      const double mass_factor =
          conditioning.sizes.reaction / conditioning.sizes.diffusion * (dim == 2 ? 7. / 3 : 4.);
      if (!space.topology.has_quadrilaterals)
      {
        const bool on_nodes = rules.for_gradients(CellShape::simplex).get_points() == element.nodes;
        basis.change = smoothing_basis(element, mass_factor, on_nodes && !element.weights.empty());
        options.basis_change = &basis.change;
      }
      const auto matrix =
          std::make_shared<const Operator<Number>>(discretize<Number>(space, form, rules, options));
      level.matrix = [matrix](auto &dst, const auto &src) { matrix->vmult(dst, src); };

      const unsigned int steps =
          smoothing_steps(dim, space.degree, conditioning, space.is_displacement);
      const DistributedVector<Number> diagonal = matrix->diagonal();
      // Where the diffusion rules on well-shaped thin cells, the fibres leave the diagonal no work.
      if (!conditioning.strong_edges.cover_all_cells || steps > dim || mass_factor > 1e-2)
        level.smoothers.emplace_back(level.matrix, diagonal, steps, 3 + steps * steps);
      for (const StrongEdges::Family &family : conditioning.strong_edges.families)
      {
        const unsigned int n =
            fibre_steps(dim, space.degree, family, conditioning.strong_edges.families.size());
        level.smoothers.emplace_back(level.matrix, fibre_smoother(basis, *matrix, family), diagonal,
                                     n, 2. * n * n);
      }
      return basis;
    }

    /** Whether some cell is so near the axis that its entries would underflow a float. Collective.
     */
    template <int dim>
    bool hugs_the_axis(const Topology<dim> &topology)
    {
      if (!topology.touches_axis)
        return false;
      double least = std::numeric_limits<double>::max(), most = 0;
      for (const CellBlock &block : topology.blocks)
        for (const unsigned int cell : block.cells)
        {
          const std::vector<double> radii = vertex_radii(topology, cell);
          const double radius = *std::max_element(radii.begin(), radii.end());
          least = std::min(least, radius);
          most = std::max(most, radius);
        }
      return Utilities::MPI::min(least, topology.communicator) <
             1e-12 * Utilities::MPI::max(most, topology.communicator);
    }

    template <typename Number, int dim>
    LinearMap make_cycle(const Space<dim> &fine, const Form<dim> &form,
                         const Rules<dim> *fine_rules, const Conditioning &conditioning,
                         const Operator<double> *matrix, std::vector<LowerDegree<dim>> *lower)
    {
      const auto cycle = std::make_shared<Cycle<Number>>();
      const double scale = 1 / conditioning.sizes.largest;
      const Form<dim> scaled = scale * form;
      std::optional<MeanTensors> tensors;
      const MeanTensors *const means =
          matrix != nullptr ? &tensors.emplace(fine.topology.blocks, *matrix, scale) : nullptr;

      std::vector<unsigned int> degrees;
      for (unsigned int degree = fine.degree; degree > 0; degree /= 2)
        degrees.push_back(degree);
      // The last level's rule is not exact on quadrilaterals, and on thin ones that shows.
      if (fine.degree == 1 && fine.topology.has_quadrilaterals &&
          !conditioning.strong_edges.families.empty())
        degrees.push_back(1);

      LinearMap result;
      LevelBasis<dim> above{&fine};
      for (unsigned int l = 0; l < degrees.size(); ++l)
      {
        std::shared_ptr<const Space<dim>> space(&fine, [](const Space<dim> *) {});
        if (degrees[l] < fine.degree)
          space = std::make_shared<Space<dim>>(fine, ElementFamily::spectral, degrees[l]);
        MultigridLevel<Number> &level = cycle->levels.emplace_back(space);

        LevelBasis<dim> basis{space.get()};
        if (l + 1 == degrees.size())
          add_linear_level(*cycle, *space, scaled, conditioning, means);
        else
          basis = set_up_level(level, *space, scaled,
                               l == 0 && fine_rules != nullptr
                                   ? *fine_rules
                                   : Rules<dim>(2 * space->basis(CellShape::simplex).full_degree),
                               conditioning, means);
        if (l == 0)
          result = enter_cycle(cycle, l, basis, scale);
        else
        {
          const auto transfer = std::make_shared<const DegreeTransfer<Number>>(basis, above);
          level.restrict_residual = [transfer](auto... vectors)
          { transfer->restrict_residual(vectors...); };
          level.prolongate_and_add = [transfer](auto... vectors)
          { transfer->prolongate_and_add(vectors...); };
          if (lower != nullptr && degrees[l] < fine.degree)
            lower->push_back({space, enter_cycle(cycle, l, basis, scale)});
        }
        above = basis;
      }
      return result;
    }
  } // namespace

  template <int dim>
  LinearMap degree_multigrid(const Space<dim> &space, const Form<dim> &form,
                             const Rules<dim> *rules, const Conditioning &conditioning,
                             const Operator<double> *matrix, std::vector<LowerDegree<dim>> *lower)
  {
    const FormSizes &sizes = conditioning.sizes;
    // Rounding the iterate to a relative e changes its energy by e^2 times the condition number.
    const double condition = sizes.largest / sizes.smallest *
                             std::max(1., sizes.incompressibility) *
                             std::pow(space.partitioner->size(), 2. / dim);
    const bool large_basis = space.element == ElementFamily::lagrange && space.degree > 8;
    // Beside a penalty's entries the others would underflow.
    const bool has_penalty = sizes.largest_factor > 1e12 * sizes.largest;
    // A sliding node must stay on its plane to the last digit.
    const bool slides = Utilities::MPI::logical_or(!space.sliding.empty(), space.communicator());
    return condition > 1e11 || slides || large_basis || has_penalty || hugs_the_axis(space.topology)
               ? make_cycle<double>(space, form, rules, conditioning, matrix, lower)
               : make_cycle<float>(space, form, rules, conditioning, matrix, lower);
  }

  template LinearMap degree_multigrid(const Space<2> &, const Form<2> &, const Rules<2> *,
                                      const Conditioning &, const Operator<double> *,
                                      std::vector<LowerDegree<2>> *);
  template LinearMap degree_multigrid(const Space<3> &, const Form<3> &, const Rules<3> *,
                                      const Conditioning &, const Operator<double> *,
                                      std::vector<LowerDegree<3>> *);
} // namespace curvex::internal
