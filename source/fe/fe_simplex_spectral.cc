#include <curvex/base/exceptions.h>
#include <curvex/fe/fe_simplex_spectral.h>

#include <polynomials/node_families.h>

namespace curvex
{
  template <int dim>
  FE_SimplexSpectral<dim>::FE_SimplexSpectral(const unsigned int degree, const ElementFamily nodes)
      : FE_SimplexNodal<dim>(nodes, internal::nodal_basis<dim>(nodes, degree))
  {
    AssertThrow(nodes != ElementFamily::cubature,
                ExcInput("Cubature nodes come with a space of their own: use FE_SimplexCubature."));
  }

  template <int dim>
  std::string FE_SimplexSpectral<dim>::get_name() const
  {
    std::string arguments = std::to_string(this->degree);
    if (this->get_family() != ElementFamily::spectral)
      arguments += std::string(",") + internal::name_of(this->get_family());
    return "FE_SimplexSpectral<" + std::to_string(dim) + ">(" + arguments + ")";
  }

  template <int dim>
  std::unique_ptr<dealii::FiniteElement<dim, dim>> FE_SimplexSpectral<dim>::clone() const
  {
    return std::make_unique<FE_SimplexSpectral>(*this);
  }

  template class FE_SimplexSpectral<2>;
  template class FE_SimplexSpectral<3>;
} // namespace curvex
