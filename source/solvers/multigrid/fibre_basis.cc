#include <curvex/quadrature/simplex_rules.h>
#include <deal.II/base/quadrature_lib.h>
#include <solvers/multigrid/fibre_basis.h>
#include <solvers/multigrid/smoothing_basis.h>

#include <bitset>
#include <numeric>
#include <set>

namespace curvex::internal
{
  using namespace dealii;

  namespace
  {
    /** A rule of dimension @p d, on the edge or face with the given @p corners. */
    template <int d, int dim>
    Quadrature<dim> rule_between(const CellShape shape, const std::vector<unsigned int> &corners,
                                 const unsigned int degree)
    {
      const QSimplexExact<d> rule(degree);
      std::vector<Point<dim>> points(rule.size());
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int v = 0; v <= d; ++v)
          points[q] += vertex_weights(CellShape::simplex, rule.point(q))[v] *
                       unit_vertex<dim>(shape, corners[v]);
      return {points, rule.get_weights()};
    }

    /** For each vertex, the least one to which the @p strong edges join it. */
    template <int dim>
    std::vector<unsigned int> clusters_of(const CellShape shape, const unsigned int strong)
    {
      const Entities &edges = entities<dim>(shape)[1];
      std::vector<unsigned int> clusters(entities<dim>(shape)[0].size());
      std::iota(clusters.begin(), clusters.end(), 0);
      for (unsigned int round = 0; round < dim; ++round)
        for (unsigned int e = 0; e < edges.size(); ++e)
          if ((strong >> e & 1) != 0)
            clusters[edges[e][0]] = clusters[edges[e][1]] =
                std::min(clusters[edges[e][0]], clusters[edges[e][1]]);
      return clusters;
    }

    template <int dim>
    unsigned int edges_within(const std::vector<unsigned int> &clusters)
    {
      const Entities &edges = entities<dim>(CellShape::simplex)[1];
      unsigned int within = 0;
      for (unsigned int e = 0; e < edges.size(); ++e)
        within |= clusters[edges[e][0]] == clusters[edges[e][1]] ? 1U << e : 0;
      return within;
    }
  } // namespace

  template <int dim>
  unsigned int FibreBasis<dim>::Entity::strong_edges(const unsigned int given) const
  {
    return std::bitset<6>(edges & given).count() > 1 ? edges : edges & given;
  }

  template <int dim>
  FullMatrix<double> FibreBasis<dim>::Entity::energy(const unsigned int strong) const
  {
    FullMatrix<double> sum(energies.begin()->second.m());
    for (const auto &[edge, of_edge] : energies)
      if ((strong >> edge & 1) != 0)
        sum.add(1., of_edge);
    return sum;
  }

  template <int dim>
  FibreBasis<dim>::FibreBasis(const NodalBasis<dim> &basis) : basis(basis), cell(describe(dim, 0))
  {
    for (unsigned int d = 1; d < dim; ++d)
      for (unsigned int e = 0; e < entities<dim>(basis.shape)[d].size(); ++e)
        if (basis.nodes_per_entity[d] > 0)
          parts.push_back(describe(d, e));
  }

  template <int dim>
  std::vector<std::map<unsigned int, FullMatrix<double>>>
  FibreBasis<dim>::sum_matrices(const unsigned int directions) const
  {
    // The sum over all patterns treats the entities alike, and so keeps the basis conforming.
    std::vector<std::map<unsigned int, FullMatrix<double>>> sums(parts.size());
    for (unsigned int strong = 1; strong < cell.edges; ++strong)
    {
      const std::vector<unsigned int> clusters = clusters_of<dim>(basis.shape, strong);
      if (std::set<unsigned int>(clusters.begin(), clusters.end()).size() != dim + 1 - directions ||
          strong != edges_within<dim>(clusters))
        continue;
      const auto pattern = static_cast<unsigned char>(strong);
      FullMatrix<double> matrix(basis.size()), product(basis.size());
      const FullMatrix<double> change = functions({pattern, pattern});
      cell.energy(strong).mmult(product, change);
      change.Tmmult(matrix, product);
      for (unsigned int k = 0; k < parts.size(); ++k)
        sums[k]
            .try_emplace(parts[k].strong_edges(strong), basis.size())
            .first->second.add(1., matrix);
    }
    return sums;
  }

  template <int dim>
  FibreBasis<dim>::FibreBasis(const NodalBasis<dim> &basis, const unsigned int directions)
      : FibreBasis(basis)
  {
    auto sums = sum_matrices(directions);
    for (unsigned int k = 0; k < parts.size(); ++k)
      for (const auto &[edges, sum] : sums[k])
        if (edges != 0)
          parts[k].combinations[edges] =
              inverse_square_root(block_of(sum, parts[k].inner, parts[k].inner));
    if (dim - directions < 2)
      return;
    // The faces come first, since the edges' functions reach into them.
    const std::size_t n_edges = std::min<std::size_t>(parts.size(), 6);
    for (std::size_t k = n_edges; k < parts.size(); ++k)
      parts[k].weak_energy = sums[k].at(0);
    sums = sum_matrices(directions);
    for (std::size_t k = 0; k < n_edges; ++k)
      parts[k].weak_energy = sums[k].at(0);
  }

  template <int dim>
  FibreBasis<dim>::FibreBasis(const NodalBasis<dim> &basis, const FibreBasis &triangles)
      : FibreBasis(basis)
  {
    for (Entity &edge : parts)
      edge.combinations[edge.edges] = triangles.parts[0].combinations.begin()->second;
  }

  template <int dim>
  auto FibreBasis<dim>::describe(const unsigned int d, const unsigned int number) const -> Entity
  {
    const CellShape shape = basis.shape;
    const std::vector<Entities> &all = entities<dim>(shape);
    const std::vector<unsigned int> &corners = all[d][number];
    const auto contains = [&](const std::vector<unsigned int> &other)
    {
      return std::all_of(other.begin(), other.end(),
                         [&](const unsigned int v)
                         { return std::count(corners.begin(), corners.end(), v) == 1; });
    };
    Entity entity;
    for (unsigned int c = 0; c <= d; ++c)
      for (unsigned int e = 0; e < all[c].size(); ++e)
        for (unsigned int k = 0; k < basis.nodes_per_entity[c] && contains(all[c][e]); ++k)
          (c < d ? entity.rim : entity.inner).push_back(basis.first_node(c, e) + k);

    const unsigned int degree = 2 * basis.full_degree;
    Quadrature<dim> rule = QSimplexExact<dim>(degree);
    if (d < dim)
      rule = (d == 1 ? rule_between<1, dim> : rule_between<2, dim>)(shape, corners, degree);
    else if (shape == CellShape::quadrilateral)
      rule = QGauss<dim>(basis.degree + 1);
    const FullMatrix<double> gradients = basis.gradients(rule.get_points());
    for (unsigned int e = 0; e < all[1].size(); ++e)
    {
      if (!contains(all[1][e]))
        continue;
      const Tensor<1, dim> edge =
          unit_vertex<dim>(shape, all[1][e][1]) - unit_vertex<dim>(shape, all[1][e][0]);
      FullMatrix<double> slopes(rule.size(), basis.size());
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int a = 0; a < dim; ++a)
          for (unsigned int i = 0; i < basis.size(); ++i)
            slopes(q, i) += std::sqrt(rule.weight(q)) * edge[a] * gradients(q * dim + a, i);
      slopes.Tmmult(entity.energies.try_emplace(e, basis.size()).first->second, slopes);
      entity.edges |= 1U << e;
    }
    return entity;
  }

  template <int dim>
  unsigned int FibreBasis<dim>::strong_edges_of(const unsigned int part,
                                                const EdgePattern &pattern) const
  {
    const bool is_weak_face = part >= 6 && (pattern.weak_faces >> (part - 6) & 1) != 0;
    return is_weak_face ? 0 : parts[part].strong_edges(pattern.shared);
  }

  template <int dim>
  FullMatrix<double> FibreBasis<dim>::functions(const EdgePattern &pattern) const
  {
    const unsigned int n = basis.size();
    FullMatrix<double> result{IdentityMatrix(n)};
    std::vector<unsigned int> all(n);
    std::iota(all.begin(), all.end(), 0);
    const auto extend = [&](const Entity &entity, const unsigned int strong)
    {
      if (entity.inner.empty() || (strong == 0 && entity.weak_energy.empty()))
        return;
      const FullMatrix<double> energy = strong == 0 ? entity.weak_energy : entity.energy(strong);
      FullMatrix<double> own = block_of(energy, entity.inner, entity.inner),
                         load(entity.inner.size(), n), values(load);
      FullMatrix<double> root = inverse_square_root(own);
      if (const auto combination = entity.combinations.find(strong);
          combination != entity.combinations.end())
        FullMatrix<double>(root).mmult(root, combination->second);
      block_of(energy, entity.inner, entity.rim).mmult(load, block_of(result, entity.rim, all));
      own.gauss_jordan();
      own *= -1;
      own.mmult(values, load);
      values.fill(root, 0, entity.inner[0]);
      result.fill(values, entity.inner[0]);
    };
    for (unsigned int k = 0; k < parts.size(); ++k)
      extend(parts[k], strong_edges_of(k, pattern));
    extend(cell, pattern.own != 0 ? pattern.own : cell.edges);
    return result;
  }

  template <int dim>
  RowPairs FibreBasis<dim>::neighbours(const EdgePattern &pattern) const
  {
    if (pattern.own == 0)
      return {};
    const std::vector<unsigned int> clusters = clusters_of<dim>(basis.shape, pattern.own);
    std::vector<unsigned int> nodes(clusters.size());
    std::iota(nodes.begin(), nodes.end(), 0);
    for (unsigned int k = 0; k < parts.size(); ++k)
      if (strong_edges_of(k, pattern) == 0)
        nodes.insert(nodes.end(), parts[k].inner.begin(), parts[k].inner.end());
    std::vector<Tensor<1, 4>> sums(nodes.size());
    RowPairs pairs;
    for (unsigned int k = 0; k < nodes.size(); ++k)
    {
      const std::vector<double> weights = vertex_weights(basis.shape, basis.nodes[nodes[k]]);
      for (unsigned int v = 0; v < weights.size(); ++v)
        sums[k][clusters[v]] += weights[v];
      for (unsigned int j = 0; j < k; ++j)
        if ((sums[k] - sums[j]).norm() < 1e-9)
          pairs.push_back({nodes[j], nodes[k]});
    }
    return pairs;
  }

  template class FibreBasis<2>;
  template class FibreBasis<3>;
} // namespace curvex::internal
