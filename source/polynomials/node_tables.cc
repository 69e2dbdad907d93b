#include <polynomials/node_tables.h>

#include <array>

namespace curvex::internal
{
  namespace
  {
    struct NodeRow
    {
      unsigned int dim;
      unsigned int degree;
      double weight;
      std::array<double, 4> barycentric;
    };

    const std::vector<NodeRow> &node_rows(const ElementFamily family)
    {
      static const std::vector<NodeRow> fekete = {
#include <polynomials/tables/fekete.inc>
      };
      static const std::vector<NodeRow> cubature = {
#include <polynomials/tables/cubature.inc>
      };
      return family == ElementFamily::fekete ? fekete : cubature;
    }
  } // namespace

  std::vector<Orbit<>> tabulated_orbits(const ElementFamily family, const unsigned int dim,
                                        const unsigned int degree)
  {
    std::vector<Orbit<>> orbits;
    for (const NodeRow &row : node_rows(family))
      if (row.dim == dim && row.degree == degree)
        orbits.push_back(
            {row.weight, {row.barycentric.begin(), row.barycentric.begin() + dim + 1}});
    return orbits;
  }

  unsigned int highest_tabulated_degree(const ElementFamily family, const unsigned int dim)
  {
    unsigned int highest = 0;
    for (const NodeRow &row : node_rows(family))
      if (row.dim == dim)
        highest = std::max(highest, row.degree);
    return highest;
  }
} // namespace curvex::internal
