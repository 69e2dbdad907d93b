#include <curvex/base/exceptions.h>

#include <deal.II/lac/lapack_full_matrix.h>

#include <polynomials/lumped_space.h>
#include <polynomials/lumping.h>
#include <polynomials/node_families.h>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** An orthonormal basis of a space that holds P_degree, as rows of modal coefficients. */
    template <int dim>
    FullMatrix<double> orthonormal_rows(const BubbleSpace &space, const unsigned int degree,
                                        const unsigned int dimension)
    {
      const NodalBasis<dim> &full =
          nodal_basis<dim>(ElementFamily::spectral, full_degree_of(space));
      const unsigned int n_low = n_polynomials(dim, degree), n_high = full.size() - n_low;
      FullMatrix<double> rows(dimension, full.size());
      for (unsigned int i = 0; i < n_low; ++i)
        rows(i, i) = 1;
      if (dimension == n_low)
        return rows;

      // What the spanning functions have beyond P_degree, by interpolation.
      LAPACKFullMatrix<double> high;
      for (unsigned int q = 0; q < full.size(); ++q)
      {
        const std::vector<double> values =
            spanning_functions(space, vertex_weights(CellShape::simplex, full.nodes[q]));
        if (q == 0)
          high.reinit(n_high, values.size());
        for (unsigned int j = 0; j < values.size(); ++j)
          for (unsigned int mode = 0; mode < n_high; ++mode)
            high(mode, j) += full.coefficients(n_low + mode, q) * values[j];
      }
      high.compute_svd();
      for (unsigned int i = n_low; i < dimension; ++i)
        for (unsigned int mode = 0; mode < n_high; ++mode)
          rows(i, n_low + mode) = high.get_svd_u()(mode, i - n_low);
      return rows;
    }
  } // namespace

  template <int dim>
  NodalBasis<dim> make_lumped_basis(const unsigned int degree, const std::vector<Orbit<>> &rule)
  {
    std::vector<Point<dim>> nodes;
    std::vector<double> weights;
    for (const Orbit<> &orbit : rule)
      for (const std::vector<double> &lambda : orbit_points(orbit.barycentric))
      {
        nodes.emplace_back();
        std::copy(lambda.begin() + 1, lambda.end(), &nodes.back()[0]);
        weights.push_back(orbit.weight);
      }
    const BubbleSpace space = lumped_space(dim, degree, nodes.size());
    AssertThrow(!space.empty(), ExcInput("No mass-lumped space of degree ", degree, " in ", dim,
                                         "D has ", nodes.size(), " nodes."));
    return {CellShape::simplex,
            degree,
            full_degree_of(space),
            nodes,
            orthonormal_rows<dim>(space, degree, nodes.size()),
            weights};
  }

  template <int dim>
  int nodal_rule_degree(const NodalBasis<dim> &basis)
  {
    if (basis.weights.empty())
      return -1;
    // No rule on these nodes integrates the square of a polynomial that vanishes at them all.
    const unsigned int limit = 2 * basis.full_degree + 2;
    std::vector<double> errors(n_polynomials(dim, limit));
    errors[0] = -std::sqrt(dim == 3 ? 1. / 6 : 1. / dim);
    OrthonormalBasis<double> orthonormal(dim, limit);
    for (unsigned int q = 0; q < basis.size(); ++q)
    {
      const std::vector<double> &modes = orthonormal.at(&basis.nodes[q][0]);
      for (unsigned int j = 0; j < modes.size(); ++j)
        errors[j] += basis.weights[q] * modes[j];
    }
    const std::size_t n_exact =
        std::find_if(errors.begin(), errors.end(), [](double e) { return std::abs(e) > 1e-12; }) -
        errors.begin();
    int degree = -1;
    while (n_polynomials(dim, degree + 1) <= n_exact)
      ++degree;
    return degree;
  }

  template NodalBasis<2> make_lumped_basis(unsigned int, const std::vector<Orbit<>> &);
  template NodalBasis<3> make_lumped_basis(unsigned int, const std::vector<Orbit<>> &);
  template int nodal_rule_degree(const NodalBasis<2> &);
  template int nodal_rule_degree(const NodalBasis<3> &);
} // namespace curvex::internal
