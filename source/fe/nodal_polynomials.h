#ifndef CURVEX_FE_NODAL_POLYNOMIALS_H
#define CURVEX_FE_NODAL_POLYNOMIALS_H

#include <curvex/base/exceptions.h>

#include <deal.II/base/scalar_polynomials_base.h>

#include <polynomials/nodal_basis.h>

namespace curvex::internal
{
  /** The derivatives of one order of all functions of a basis: entry (i, q) is at point q. */
  template <int order, int dim>
  dealii::Table<2, dealii::Tensor<order, dim>>
  tabulate_derivatives(const NodalBasis<dim> &basis, const std::vector<dealii::Point<dim>> &points)
  {
    using Tensor = dealii::Tensor<order, dim>;
    const dealii::FullMatrix<double> rows =
        order == 1 ? basis.gradients(points) : basis.hessians(points);
    dealii::Table<2, Tensor> table(basis.size(), points.size());
    for (unsigned int q = 0, row = 0; q < points.size(); ++q)
      for (unsigned int k = 0; k < Tensor::n_independent_components; ++k, ++row)
      {
        const dealii::TableIndices<order> index = Tensor::unrolled_to_component_indices(k);
        for (unsigned int i = 0; i < basis.size(); ++i)
          table(i, q)[index] = rows(row, i);
      }
    return table;
  }

  /** A NodalBasis as the polynomial space that dealii::FE_Poly asks for. */
  template <int dim>
  class NodalPolynomials : public dealii::ScalarPolynomialsBase<dim>
  {
    using Point = dealii::Point<dim>;
    template <int rank>
    using Tensor = dealii::Tensor<rank, dim>;

  public:
    explicit NodalPolynomials(const NodalBasis<dim> &basis)
        : dealii::ScalarPolynomialsBase<dim>(basis.full_degree, basis.size()), basis(basis)
    {
    }

    void evaluate(const Point &p, std::vector<double> &values, std::vector<Tensor<1>> &gradients,
                  std::vector<Tensor<2>> &hessians, std::vector<Tensor<3>> &third,
                  std::vector<Tensor<4>> &fourth) const override
    {
      if (!third.empty() || !fourth.empty())
        refuse_higher_derivatives();
      if (!values.empty())
        copy(basis.values({p}), values);
      if (!gradients.empty())
        copy(tabulate_derivatives<1>(basis, {p}), gradients);
      if (!hessians.empty())
        copy(tabulate_derivatives<2>(basis, {p}), hessians);
    }

    double compute_value(const unsigned int i, const Point &p) const override
    {
      return basis.values({p})(0, i);
    }

    Tensor<1> compute_1st_derivative(const unsigned int i, const Point &p) const override
    {
      return tabulate_derivatives<1>(basis, {p})(i, 0);
    }

    Tensor<2> compute_2nd_derivative(const unsigned int i, const Point &p) const override
    {
      return tabulate_derivatives<2>(basis, {p})(i, 0);
    }

    Tensor<3> compute_3rd_derivative(unsigned int, const Point &) const override
    {
      refuse_higher_derivatives();
    }

    Tensor<4> compute_4th_derivative(unsigned int, const Point &) const override
    {
      refuse_higher_derivatives();
    }

    Tensor<1> compute_grad(const unsigned int i, const Point &p) const override
    {
      return compute_1st_derivative(i, p);
    }

    Tensor<2> compute_grad_grad(const unsigned int i, const Point &p) const override
    {
      return compute_2nd_derivative(i, p);
    }

    std::unique_ptr<dealii::ScalarPolynomialsBase<dim>> clone() const override
    {
      return std::make_unique<NodalPolynomials>(*this);
    }

    std::string name() const override { return "NodalPolynomials"; }

    [[noreturn]] static void refuse_higher_derivatives()
    {
      throw ExcFailure("Curvex's elements have values, gradients and Hessians, and no higher "
                       "derivatives.");
    }

  private:
    /** Copies a table of one row or one column. */
    template <typename Entry>
    static void copy(const dealii::Table<2, Entry> &table, std::vector<Entry> &entries)
    {
      std::copy_n(&table(0, 0), entries.size(), entries.begin());
    }

    const NodalBasis<dim> &basis;
  };
} // namespace curvex::internal

#endif
