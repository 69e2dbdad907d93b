#include <fe/orientation.h>

#include <algorithm>
#include <numeric>

namespace curvex::internal
{
  template <int dim>
  Orientation<dim>::Orientation(const NodalBasis<dim> &basis) : table(64)
  {
    const std::vector<Entities> &parts = entities<dim>(basis.shape);
    std::vector<unsigned int> rank(parts[0].size());
    std::iota(rank.begin(), rank.end(), 0);
    do
    {
      std::vector<dealii::Point<dim>> vertices(rank.size());
      for (unsigned int v = 0; v < rank.size(); ++v)
        vertices[v][0] = rank[v];
      std::vector<unsigned int> &nodes = table[vertex_order(vertices.data(), vertices.size())];
      nodes.resize(basis.size());
      std::iota(nodes.begin(), nodes.end(), 0);
      for (unsigned int d = 1; d < dim; ++d)
        for (unsigned int e = 0; e < parts[d].size(); ++e)
        {
          std::vector<unsigned int> sorted = parts[d][e];
          std::sort(sorted.begin(), sorted.end(),
                    [&](const unsigned int a, const unsigned int b) { return rank[a] < rank[b]; });
          const std::vector<unsigned int> inside = basis.entity_nodes(sorted);
          std::copy(inside.begin(), inside.end(), nodes.begin() + basis.first_node(d, e));
        }
    } while (std::next_permutation(rank.begin(), rank.end()));
  }

  template <int dim>
  unsigned int Orientation<dim>::vertex_order(const dealii::Point<dim> *vertices,
                                              const unsigned int n_vertices)
  {
    unsigned int order = 0;
    for (unsigned int a = 0; a < n_vertices; ++a)
      for (unsigned int b = 0; b < a; ++b)
      {
        unsigned int d = 0;
        while (d + 1 < dim && vertices[a][d] == vertices[b][d])
          ++d;
        order = 2 * order + (vertices[a][d] < vertices[b][d]);
      }
    return order;
  }

  template class Orientation<2>;
  template class Orientation<3>;
} // namespace curvex::internal
