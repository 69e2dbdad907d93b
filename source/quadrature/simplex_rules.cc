#include <curvex/quadrature/catalogue.h>
#include <curvex/quadrature/simplex_rules.h>

namespace curvex
{
  using namespace dealii;

  template <int dim>
  QSimplexExact<dim>::QSimplexExact(const int degree)
      : Quadrature<dim>(QNamed<dim>("default", degree))
  {
  }

  template <int dim>
  QConical<dim>::QConical(const int degree) : Quadrature<dim>(QNamed<dim>("conical", degree))
  {
  }

  template <int dim>
  QGrundmannMoeller<dim>::QGrundmannMoeller(const int degree)
      : Quadrature<dim>(QNamed<dim>("grundmann-moeller", degree))
  {
  }

  template class QSimplexExact<1>;
  template class QSimplexExact<2>;
  template class QSimplexExact<3>;
  template class QConical<1>;
  template class QConical<2>;
  template class QConical<3>;
  template class QGrundmannMoeller<1>;
  template class QGrundmannMoeller<2>;
  template class QGrundmannMoeller<3>;
} // namespace curvex
