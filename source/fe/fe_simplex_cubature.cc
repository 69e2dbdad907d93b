#include <curvex/fe/fe_simplex_cubature.h>

#include <polynomials/lumping.h>
#include <polynomials/node_families.h>

namespace curvex
{
  template <int dim>
  FE_SimplexCubature<dim>::FE_SimplexCubature(const unsigned int degree)
      : FE_SimplexNodal<dim>(ElementFamily::cubature,
                             internal::nodal_basis<dim>(ElementFamily::cubature, degree))
  {
  }

  template <int dim>
  unsigned int FE_SimplexCubature<dim>::get_full_degree() const
  {
    return this->get_basis().full_degree;
  }

  template <int dim>
  dealii::Quadrature<dim> FE_SimplexCubature<dim>::get_lumping_quadrature() const
  {
    return {this->get_basis().nodes, this->get_basis().weights};
  }

  template <int dim>
  bool FE_SimplexCubature<dim>::lumping_integrates_stiffness() const
  {
    return internal::nodes_integrate_stiffness(this->get_basis());
  }

  template <int dim>
  std::string FE_SimplexCubature<dim>::get_name() const
  {
    return "FE_SimplexCubature<" + std::to_string(dim) + ">(" + std::to_string(this->degree) + ")";
  }

  template <int dim>
  std::unique_ptr<dealii::FiniteElement<dim, dim>> FE_SimplexCubature<dim>::clone() const
  {
    return std::make_unique<FE_SimplexCubature>(*this);
  }

  template class FE_SimplexCubature<2>;
  template class FE_SimplexCubature<3>;
} // namespace curvex
