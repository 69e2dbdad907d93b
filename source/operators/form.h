#ifndef CURVEX_OPERATORS_FORM_H
#define CURVEX_OPERATORS_FORM_H

#include <space/evaluator.h>

namespace curvex::internal
{
  /** A datum that is given part by part: by material id or by boundary id. */
  template <typename Value>
  struct Piecewise
  {
    const Value &operator[](const unsigned int id) const
    {
      const auto entry = parts.find(id);
      return entry == parts.end() ? elsewhere : entry->second;
    }

    /** By a boundary or interior id. What holds elsewhere on the boundary does not hold inside. */
    const Value &on_part(const dealii::types::boundary_id id) const
    {
      static const Value nothing{};
      return is_interior_id(id) && parts.count(id) == 0 ? nothing : (*this)[id];
    }

    Value elsewhere = {};
    std::map<unsigned int, Value> parts = {};
  };

  /** A symmetric positive definite tensor: one entry, the diagonal, or all entries row by row. */
  template <int dim>
  using TensorField = std::vector<Field<dim>>;

  /** The Lame parameters of an isotropic solid. For plane stress, lambda is that of the plane. */
  template <int dim>
  struct Lame
  {
    Field<dim> lambda, mu;
  };

  /**
   * Any integrand that is bilinear in the values and the derivatives of u and v. With n components
   * these have (dim + 1) n *slots*, in the order of Arguments: slot a n + c is the value (a = 0) or
   * derivative a of component c. The coefficients go by the slot of v, that of u, point and lane.
   */
  template <int dim>
  struct Couplings
  {
    std::function<bool(const Topology<dim> &, const Patch &)> acts_on;
    /** Writes all coefficients of the Evaluator's batch. */
    std::function<void(Evaluator<dim> &, double *coefficients)> get;
  };

  /**
   * A bilinear form a(u, v), as a weighted sum of integrals. It names no mesh, element or
   * rule, so discretize() can turn it into a matrix on any Space, as multigrid does on each level.
   * A physics writes its matrices as in `mass(rho) + dt * stiffness(kappa)`. Copies share their
   * coefficients.
   */
  template <int dim>
  class Form
  {
  public:
    template <typename Coefficient>
    struct Weighted
    {
      double weight;
      const Coefficient *coefficient;
    };

    /** The terms on one patch. Those whose coefficient is the constant 0 are left out. */
    struct Integrand
    {
      bool empty() const { return tensors.empty() && !has_factors() && !solid; }
      bool has_constant_tensor() const;
      /** Whether each tensor has one entry, and there is no solid. */
      bool has_scalar_tensor() const
      {
        return !solid &&
               std::all_of(tensors.begin(), tensors.end(),
                           [](const auto &tensor) { return tensor.coefficient->size() == 1; });
      }
      bool has_factors() const { return !factors.empty() || !couplings.empty(); }

      /**
       * At the points of a batch, the entries of the sum of the tensors, in the fullest of their
       * layouts and divided by the first weight.
       */
      void get_entries(Evaluator<dim> &at, std::vector<std::vector<double>> &entries) const;

      /**
       * The weighted sums themselves, as they tie a @p component to itself. A solid counts as the
       * tensor mu I, and of other tensors the symmetric part counts.
       */
      void get_tensors(Evaluator<dim> &at, std::vector<dealii::Tensor<2, dim>> &result,
                       unsigned int component = 0) const;
      void get_factors(Evaluator<dim> &at, std::vector<double> &result,
                       unsigned int component = 0) const;

      /** All terms in the layout of Couplings, with the hoop strain of a solid of revolution. */
      void get_couplings(Evaluator<dim> &at, std::vector<double> &result) const;

      /** The solid's weighted parameters. */
      void get_lame(Evaluator<dim> &at, std::vector<double> &lambda, std::vector<double> &mu) const;

      /** Of the product of the gradients. */
      std::vector<Weighted<TensorField<dim>>> tensors;
      /** Of the product of the values, and where each is taken on the rim of a cell or a face. */
      std::vector<Weighted<Field<dim>>> factors;
      Side side = Side::inside;
      std::optional<Weighted<Lame<dim>>> solid;
      std::vector<Weighted<Couplings<dim>>> couplings;
      bool is_transposed = false;
    };

    /** The integral of K grad u . grad v over the cells, with K by material. This and the next two
     * act on each component alike. */
    static Form stiffness(Piecewise<TensorField<dim>> tensor);

    /** The integral of c u v over the cells, with c by material. */
    static Form mass(Piecewise<Field<dim>> factor);

    /** The integral of c u v over the boundary and interior parts, with c by their ids. */
    static Form boundary_mass(Piecewise<Field<dim>> factor, Side side = Side::inside);

    /** The integral of lambda div u div v + 2 mu eps(u) : eps(v). A form has at most one. */
    static Form elasticity(Piecewise<Lame<dim>> solid);

    static Form pointwise(Couplings<dim> couplings);

    /** Neither form may be transposed(). */
    Form operator+(const Form &other) const;

    /** a(v, u). */
    Form transposed() const;

    /** Whether it has a pointwise() term. All others are symmetric. */
    bool is_pointwise() const;

    friend Form operator*(const double weight, Form form)
    {
      for (Summand &summand : form.summands)
        summand.weight *= weight;
      return form;
    }

    /** It points into this form. */
    Integrand on(const Topology<dim> &topology, const Patch &patch) const;

  private:
    struct Summand
    {
      double weight;
      /** Of the four pointers, one is not null. */
      std::shared_ptr<const Piecewise<TensorField<dim>>> tensor;
      std::shared_ptr<const Piecewise<Field<dim>>> factor;
      bool on_boundary;
      Side side;
      std::shared_ptr<const Piecewise<Lame<dim>>> solid = nullptr;
      std::shared_ptr<const Couplings<dim>> couplings = nullptr;
    };

    std::vector<Summand> summands;
    bool is_transposed = false;
  };

  /** A functional l(v) of one component: the integrals of data times v. */
  template <int dim>
  struct LinearForm
  {
    /** The datum on a patch. */
    const Field<dim> &on(const Topology<dim> &topology, const Patch &patch) const
    {
      static const Field<dim> zero;
      if (patch.on_axis)
        return zero;
      if (patch.on_boundary())
        return on_boundary.on_part(patch.boundary);
      if (on_boundary.parts.count(patch.twin) > 0)
        return zero;
      return (patch.face < 0 ? in_cells : on_interfaces)[topology.blocks[patch.block].material];
    }

    /** Where the datum is taken. Each side of a face between cells has its own. */
    static Side side_on(const Patch &patch)
    {
      return patch.on_outer_boundary() || patch.is_thin() ? Side::inside : Side::inside_cell;
    }

    /** By material. */
    Piecewise<Field<dim>> in_cells = {};
    /** By boundary or interior id. */
    Piecewise<Field<dim>> on_boundary = {};
    /** On a material's side of its faces to other materials, by that material, unless `on_boundary`
     * has those faces. */
    Piecewise<Field<dim>> on_interfaces = {};
    /** Whether the data in the cells are replaced by their interpolants. */
    bool interpolate = false;
    /** By material, the factor of the component's share of div v, such as a thermal stress. */
    Piecewise<Field<dim>> of_divergence = {};
  };
} // namespace curvex::internal

#endif
