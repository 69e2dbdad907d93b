#include <curvex/quadrature/simplex_rules.h>

#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/vector.h>

#include <solvers/multigrid/smoothing_basis.h>

#include <numeric>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    template <int dim>
    FullMatrix<double> regular_energy(const NodalBasis<dim> &basis, const double mass_factor,
                                      const bool on_nodes)
    {
      // On the regular simplex, |grad u|^2 = 2 |g|^2 - 2 (sum of g)^2 / (dim + 1) for the reference
      // gradient g. That is 2 |g - shift (sum of g)|^2.
      const double shift = (1 - 1 / std::sqrt(dim + 1.)) / dim;
      const Quadrature<dim> rule = on_nodes ? Quadrature<dim>(basis.nodes, basis.weights)
                                            : QSimplexExact<dim>(2 * basis.full_degree);
      const FullMatrix<double> values = basis.values(rule.get_points());
      const FullMatrix<double> gradients = basis.gradients(rule.get_points());
      FullMatrix<double> factor((dim + 1) * rule.size(), basis.size());
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int i = 0; i < basis.size(); ++i)
        {
          double sum = 0;
          for (unsigned int a = 0; a < dim; ++a)
            sum += gradients(q * dim + a, i);
          for (unsigned int a = 0; a < dim; ++a)
            factor(q * (dim + 1) + a, i) =
                std::sqrt(2 * rule.weight(q)) * (gradients(q * dim + a, i) - shift * sum);
          factor(q * (dim + 1) + dim, i) = std::sqrt(mass_factor * rule.weight(q)) * values(q, i);
        }
      FullMatrix<double> energy(basis.size(), basis.size());
      factor.Tmmult(energy, factor);
      return energy;
    }

    /** The nodes inside the larger entities that contain the given one. */
    template <int dim>
    std::vector<unsigned int> nodes_around(const NodalBasis<dim> &basis,
                                           const std::vector<unsigned int> &vertices)
    {
      std::vector<unsigned int> nodes;
      const std::vector<Entities> &parts = entities<dim>(basis.shape);
      for (unsigned int d = vertices.size(); d <= dim; ++d)
        for (unsigned int e = 0; e < parts[d].size(); ++e)
          if (std::all_of(vertices.begin(), vertices.end(),
                          [&](const unsigned int v)
                          { return std::count(parts[d][e].begin(), parts[d][e].end(), v) == 1; }))
            for (unsigned int k = 0; k < basis.nodes_per_entity[d]; ++k)
              nodes.push_back(basis.first_node(d, e) + k);
      return nodes;
    }
  } // namespace

  FullMatrix<double> block_of(const FullMatrix<double> &matrix,
                              const std::vector<unsigned int> &rows,
                              const std::vector<unsigned int> &columns)
  {
    FullMatrix<double> block(rows.size(), columns.size());
    block.extract_submatrix_from(matrix, rows, columns);
    return block;
  }

  FullMatrix<double> inverse_square_root(const FullMatrix<double> &matrix)
  {
    // The singular vectors of a positive definite matrix are its eigenvectors.
    LAPACKFullMatrix<double> decomposition(matrix.m());
    decomposition = matrix;
    decomposition.compute_svd();
    const LAPACKFullMatrix<double> &vectors = decomposition.get_svd_u();
    FullMatrix<double> scaled(matrix.m()), root(matrix.m());
    for (unsigned int i = 0; i < matrix.m(); ++i)
      for (unsigned int k = 0; k < matrix.m(); ++k)
        scaled(i, k) = vectors(i, k) / std::sqrt(std::sqrt(decomposition.singular_value(k)));
    scaled.mTmult(root, scaled);
    return root;
  }

  template <int dim>
  FullMatrix<double> smoothing_basis(const NodalBasis<dim> &basis, const double mass_factor,
                                     const bool on_nodes)
  {
    const FullMatrix<double> energy = regular_energy(basis, mass_factor, on_nodes);

    FullMatrix<double> change(basis.size(), basis.size());
    const std::vector<Entities> &parts = entities<dim>(basis.shape);
    for (unsigned int d = 0; d <= dim; ++d)
      for (unsigned int e = 0; e < parts[d].size() && basis.nodes_per_entity[d] > 0; ++e)
      {
        std::vector<unsigned int> own(basis.nodes_per_entity[d]);
        std::iota(own.begin(), own.end(), basis.first_node(d, e));
        const std::vector<unsigned int> around = nodes_around(basis, parts[d][e]);
        FullMatrix<double> gram = block_of(energy, own, own), extension(around.size(), own.size());
        if (!around.empty())
        {
          FullMatrix<double> inverse = block_of(energy, around, around);
          inverse.gauss_jordan();
          inverse *= -1;
          inverse.mmult(extension, block_of(energy, around, own));
          block_of(energy, own, around).mmult(gram, extension, true);
        }
        const FullMatrix<double> root = inverse_square_root(gram);
        root.scatter_matrix_to(own, own, change);
        if (!around.empty())
        {
          FullMatrix<double>(extension).mmult(extension, root);
          extension.scatter_matrix_to(around, own, change);
        }
      }
    return change;
  }

  template FullMatrix<double> smoothing_basis(const NodalBasis<2> &, double, bool);
  template FullMatrix<double> smoothing_basis(const NodalBasis<3> &, double, bool);
} // namespace curvex::internal
