#include <curvex/base/exceptions.h>

#include <deal.II/lac/lapack_full_matrix.h>

#include <operators/coupled_terms.h>
#include <operators/mirror_symmetry.h>
#include <operators/scalar_terms.h>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    template <int dim>
    bool has_positive_weights(const Quadrature<dim> &rule)
    {
      return *std::min_element(rule.get_weights().begin(), rule.get_weights().end()) > 0;
    }

    /** Basis functions, or their derivatives, at a rule's points or in a basis that replaces those.
     */
    struct TablePart
    {
      FullMatrix<double> entries;
      RowPairs mirrored_rows;
    };

    /** A table at a rule's points, with the same number of rows for each. */
    template <int dim>
    TablePart at_points(const FullMatrix<double> &table, const Quadrature<dim> &rule)
    {
      TablePart part{table, {}};
      const unsigned int n_components = table.m() / rule.size();
      for (const auto &[a, b] : mirror_pairs(rule.get_points()))
        for (unsigned int c = 0; c < n_components; ++c)
          part.mirrored_rows.push_back({a * n_components + c, b * n_components + c});
      return part;
    }

    /**
     * Takes the weights into a table of polynomials of @p degree at a rule's points, so that the
     * weighted sums of products become plain ones. If the rule integrates those products exactly,
     * the coefficients in an orthonormal basis do as well as the values, and there are fewer.
     */
    template <int dim>
    TablePart absorb_weights(const FullMatrix<double> &table, const Quadrature<dim> &rule,
                             const unsigned int degree)
    {
      const unsigned int n_components = table.m() / rule.size();
      FullMatrix<double> weighted(rule.size(), n_components * table.n(), &table(0, 0));
      FullMatrix<double> modes = mirror_modes(rule.get_points(), degree),
                         gram(modes.n(), modes.n());
      for (FullMatrix<double> *matrix : {&weighted, &modes})
        for (unsigned int q = 0; q < rule.size(); ++q)
        {
          const double root = std::sqrt(rule.weight(q));
          for (unsigned int j = 0; j < matrix->n(); ++j)
            (*matrix)(q, j) *= root;
        }
      modes.Tmmult(gram, modes);
      bool orthogonal = modes.n() <= rule.size();
      for (unsigned int i = 0; i < gram.m(); ++i)
        for (unsigned int j = 0; j < i; ++j)
          orthogonal &= std::abs(gram(i, j)) < 1e-12 * std::sqrt(gram(i, i) * gram(j, j));
      if (!orthogonal)
        return at_points({table.m(), table.n(), &weighted(0, 0)}, rule);

      FullMatrix<double> coefficients(modes.n(), weighted.n());
      modes.Tmmult(coefficients, weighted);
      for (unsigned int i = 0; i < coefficients.m(); ++i)
        for (unsigned int j = 0; j < coefficients.n(); ++j)
          coefficients(i, j) /= std::sqrt(gram(i, i));
      return {{modes.n() * n_components, table.n(), &coefficients(0, 0)}, {}};
    }

    /** The derivatives along mirror_directions(), in the layout of NodalBasis::gradients(). */
    template <int dim>
    FullMatrix<double> mirror_derivatives(const NodalBasis<dim> &basis, const Quadrature<dim> &rule)
    {
      const Tensor<2, dim> directions = mirror_directions<dim>();
      const FullMatrix<double> gradients = basis.gradients(rule.get_points());
      FullMatrix<double> result(gradients.m(), gradients.n());
      for (unsigned int row = 0; row < result.m(); ++row)
        for (unsigned int b = 0; b < dim; ++b)
          for (unsigned int i = 0; i < result.n(); ++i)
            result(row, i) += directions[row % dim][b] * gradients(row - row % dim + b, i);
      return result;
    }

    /** The rule, or its first point if one coefficient serves all points of a cell. */
    template <int dim>
    Quadrature<dim> sampled_rule(const Quadrature<dim> &rule, const bool one_for_all)
    {
      return one_for_all ? Quadrature<dim>(rule.point(0)) : rule;
    }

    /** The @p integrand is not empty. */
    template <typename Number, int dim>
    Term<Number> make_term(const Space<dim> &space, const Patch &patch,
                           const typename Form<dim>::Integrand &integrand, const Rules<dim> &rules,
                           const FormOptions &options, FormSizes *sizes)
    {
      const CellBlock &block = space.topology.blocks[patch.block];
      const NodalBasis<dim> &basis = space.basis(patch);
      const Quadrature<dim> &gradient_rule = rules.for_gradients(block.shape);
      const Quadrature<dim> value_rule = rules.for_values(space.topology, patch);
      const bool is_axisymmetric = space.topology.geometry.is_axisymmetric();

      Term<Number> term;
      term.dim = dim;
      term.n_components = space.n_components;
      if (integrand.solid)
        term.coupling = Coupling::elastic;
      if (!integrand.couplings.empty() ||
          (integrand.solid && (is_axisymmetric || !integrand.tensors.empty())))
        term.coupling = Coupling::general;
      const bool is_general = term.coupling == Coupling::general;
      const bool is_uniform = block.affine() && !is_axisymmetric;
      const MeanTensors *const means = options.mean_tensors;
      const bool takes_means = means != nullptr && patch.face < 0 && means->has(patch.block);
      TablePart gradients{FullMatrix<double>(), {}}, values = gradients;
      if (is_general)
      {
        const Quadrature<dim> rule = rules.for_couplings(space.topology, patch);
        const auto [has_values, has_gradients] =
            fill_couplings(space, patch, integrand, rule, options, term, sizes);
        if (has_gradients)
          gradients = at_points(mirror_derivatives(basis, rule), rule);
        if (has_values || !has_gradients)
          values = at_points(values_on(patch, basis, rule.get_points()), rule);
      }
      else if (!integrand.tensors.empty() || integrand.solid)
      {
        const FullMatrix<double> table = mirror_derivatives(basis, gradient_rule);
        term.one_tensor = has_positive_weights(gradient_rule) &&
                          (takes_means || (is_uniform && integrand.has_constant_tensor()));
        gradients = term.one_tensor ? absorb_weights(table, gradient_rule, basis.full_degree - 1)
                                    : at_points(table, gradient_rule);
        if (!term.one_tensor)
        {
          term.weights = gradient_rule.get_weights();
          term.one_tensor = term.has_scales = is_uniform && integrand.has_scalar_tensor();
        }
      }
      AssertThrow(sizes == nullptr || patch.face >= 0 || gradients.entries.m() > 0,
                  ExcInput("The diffusion has 0 entries. Give 1, ", dim, " or ", dim * dim, "."));
      if (!integrand.factors.empty() && !is_general)
      {
        const FullMatrix<double> table = values_on(patch, basis, value_rule.get_points());
        term.one_factor = is_uniform && patch.face < 0 && has_positive_weights(value_rule);
        for (const auto &[weight, factor] : integrand.factors)
          term.one_factor &= factor->constant().has_value();
        values = term.one_factor ? absorb_weights(table, value_rule, basis.full_degree)
                                 : at_points(table, value_rule);
      }
      const unsigned int offset = gradients.entries.m();
      term.n_gradients = offset / dim;
      term.n_values = values.entries.m();

      FullMatrix<double> table(offset + term.n_values, basis.size());
      for (unsigned int i = 0; i < table.m(); ++i)
        for (unsigned int j = 0; j < table.n(); ++j)
          table(i, j) = i < offset ? gradients.entries(i, j) : values.entries(i - offset, j);
      if (options.basis_change != nullptr)
        FullMatrix<double>(table).mmult(table, *options.basis_change);
      RowPairs mirrored_rows = gradients.mirrored_rows;
      for (const auto &[a, b] : values.mirrored_rows)
        mirrored_rows.push_back({offset + a, offset + b});
      term.table = SharedMatrix<Number>(table);
      term.factors =
          factor_table<Number>(table, patch.face < 0 ? mirror_pairs(basis.nodes) : RowPairs(),
                               patch.face < 0 ? mirrored_rows : RowPairs(),
                               options.basis_change == nullptr ? offset : 0);

      if (is_general)
        return term;
      term.data.resize(patch.n_batches() * term.n_data_rows() * n_lanes);
      if (integrand.solid)
        fill_solid(space, patch, integrand, sampled_rule(gradient_rule, term.one_tensor), term,
                   sizes);
      if (takes_means && term.weights.empty())
        means->copy_to(patch.block, term);
      else if (term.has_scales)
        fill_scaled_tensors(space, patch, integrand, gradient_rule, term, sizes);
      else if (!integrand.tensors.empty())
        fill_tensors(space, patch, integrand, sampled_rule(gradient_rule, term.one_tensor), term,
                     sizes);
      if (!integrand.factors.empty())
        fill_factors(space, patch, integrand, sampled_rule(value_rule, term.one_factor),
                     options.positive, term, sizes);
      return term;
    }

    template <int dim>
    std::vector<Point<dim>> rim_points(const CellShape shape, const Quadrature<dim> &rule)
    {
      std::vector<Point<dim>> points;
      for (const Point<dim> &x : rule.get_points())
        if (const std::vector<double> weights = vertex_weights(shape, x);
            *std::min_element(weights.begin(), weights.end()) < 1e-12)
          points.push_back(x);
      return points;
    }

    /** Whether a point of the rules on a cell's rim gives some gradient no weight. Collective. */
    template <int dim>
    bool vanishes_on_a_rim(const Space<dim> &space, const Form<dim> &form, const Rules<dim> &rules)
    {
      const Topology<dim> &topology = space.topology;
      const auto rim_of = [&](const CellShape shape)
      { return rim_points(shape, rules.for_gradients(shape)); };
      if (rim_of(CellShape::simplex).empty() &&
          (!topology.has_quadrilaterals || rim_of(CellShape::quadrilateral).empty()))
        return false;

      unsigned int vanishes = 0;
      const auto test = [&](const Patch &patch)
      {
        const auto integrand = form.on(topology, patch);
        if (patch.face >= 0 || (integrand.tensors.empty() && !integrand.solid) ||
            (integrand.has_constant_tensor() && !topology.touches_axis))
          return;
        // The last point is inside.
        std::vector<Point<dim>> points = rim_of(topology.blocks[patch.block].shape);
        points.push_back(Rules<dim>(1).for_gradients(CellShape::simplex).point(0));
        Evaluator<dim> at(space, patch, points, Side::inside);
        std::vector<Tensor<2, dim>> tensors;
        const auto least_eigenvalue = [&](const unsigned int k)
        {
          const double size = trace(tensors[k]);
          return size == 0 ? 0
                           : std::abs(size * determinant(tensors[k] / size)) * at.circumference(k);
        };
        at.for_each_batch(
            [&]
            {
              integrand.get_tensors(at, tensors);
              const unsigned int inside = tensors.size() - n_lanes;
              for (unsigned int k = 0; k < inside; ++k)
                vanishes |= least_eigenvalue(k) < 1e-10 * least_eigenvalue(inside + k % n_lanes);
            });
      };
      for_each_patch(topology, test);
      return Utilities::MPI::max(vanishes, topology.communicator) == 1;
    }

    /** Whether the @p gradients of all basis functions but the first are independent. */
    bool only_constants_vanish(const FullMatrix<double> &gradients)
    {
      const unsigned int n = gradients.n() - 1;
      FullMatrix<double> gram(n + 1, n + 1);
      gradients.Tmmult(gram, gradients);
      LAPACKFullMatrix<double> factor(n, n);
      factor.fill(gram, 0, 0, 1, 1);
      factor.set_property(LAPACKSupport::symmetric);
      try
      {
        factor.compute_cholesky_factorization();
      }
      catch (const LACExceptions::ExcSingular &)
      {
        return false;
      }
      for (unsigned int i = 0; i < n; ++i)
        if (!(factor(i, i) * factor(i, i) > 1e-11 * gram(i + 1, i + 1)))
          return false;
      return true;
    }
  } // namespace

  template <typename Number, int dim>
  Operator<Number> discretize(const Space<dim> &space, const Form<dim> &form,
                              const Rules<dim> &given_rules, const FormOptions &options,
                              FormSizes *sizes)
  {
    const Topology<dim> &topology = space.topology;
    const Rules<dim> rules =
        !vanishes_on_a_rim(space, form, given_rules)
            ? given_rules
            : given_rules.with_gradients_of(Rules<dim>(Rules<dim>::exact_degree(
                  topology.geometry, space.basis(CellShape::simplex).full_degree)));
    Operator<Number> result{&space, &topology.patches, {}};
    for_each_patch(topology,
                   [&](const Patch &patch)
                   {
                     const typename Form<dim>::Integrand integrand = form.on(topology, patch);
                     if (!integrand.empty())
                       result.terms[&patch - topology.patches.data()] =
                           make_term<Number>(space, patch, integrand, rules, options, sizes);
                   });
    if (sizes != nullptr)
    {
      const MPI_Comm communicator = topology.communicator;
      for (double *sum : {&sizes->diffusion, &sizes->reaction})
        *sum = Utilities::MPI::sum(*sum, communicator);
      for (double *most :
           {&sizes->largest, &sizes->largest_by_size, &sizes->largest_factor, &sizes->distortion,
            &sizes->anisotropy, &sizes->cancellation, &sizes->incompressibility})
        *most = Utilities::MPI::max(*most, communicator);
      for (double *least : {&sizes->smallest, &sizes->smallest_by_size})
        *least = Utilities::MPI::min(*least, communicator);
      sizes->smallest = std::max(sizes->smallest, sizes->smallest_by_size / sizes->largest_by_size *
                                                      sizes->largest / 16);
      for (bool *any :
           {&sizes->has_negative_factor, &sizes->is_unsymmetric, &sizes->may_be_indefinite})
        *any = Utilities::MPI::logical_or(*any, communicator);
    }
    return result;
  }

  template <int dim>
  bool rules_are_coercive(const Space<dim> &space, const Rules<dim> &rules)
  {
    unsigned int coercive = 1;
    for (const CellBlock &block : space.topology.blocks)
    {
      // The energy is positive if the weights are, and the gradients at the points have full rank.
      const Quadrature<dim> &rule = rules.for_gradients(block.shape);
      coercive &= has_positive_weights(rule) &&
                  only_constants_vanish(space.basis(block.shape).gradients(rule.get_points()));
    }
    return Utilities::MPI::min(coercive, space.topology.communicator) == 1;
  }

#define CURVEX_INSTANTIATE(Number, dim)                                                            \
  template Operator<Number> discretize(const Space<dim> &, const Form<dim> &, const Rules<dim> &,  \
                                       const FormOptions &, FormSizes *)
  CURVEX_INSTANTIATE(float, 2);
  CURVEX_INSTANTIATE(float, 3);
  CURVEX_INSTANTIATE(double, 2);
  CURVEX_INSTANTIATE(double, 3);
#undef CURVEX_INSTANTIATE
  template bool rules_are_coercive(const Space<2> &, const Rules<2> &);
  template bool rules_are_coercive(const Space<3> &, const Rules<3> &);
} // namespace curvex::internal
