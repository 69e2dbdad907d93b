#include <quadrature/symmetric_rules.h>

#include <array>

namespace curvex::internal
{
  namespace
  {
    struct TableEntry
    {
      const char *family;
      int degree;
      const char *source;
      std::initializer_list<double> numbers;
    };

    std::vector<SymmetricRule> unpack_table(const unsigned int dim,
                                            const std::initializer_list<TableEntry> table)
    {
      std::vector<SymmetricRule> rules;
      for (const TableEntry &entry : table)
      {
        rules.push_back({entry.family, entry.degree, entry.source, {}});
        for (const double *row = entry.numbers.begin(); row != entry.numbers.end(); row += dim + 2)
          rules.back().orbits.push_back({row[0], {row + 1, row + dim + 2}});
      }
      return rules;
    }
  } // namespace

  Rule SymmetricRule::expand() const
  {
    Rule rule;
    rule.dim = orbits.front().barycentric.size() - 1;
    rule.degree = degree;
    rule.source = source;
    for (const Orbit<double> &orbit : orbits)
      for (const std::vector<double> &point : orbit_points(orbit.barycentric))
      {
        rule.weights.push_back(orbit.weight);
        rule.coordinates.insert(rule.coordinates.end(), point.begin(), point.end() - 1);
      }
    return rule;
  }

  const std::vector<SymmetricRule> &tabulated_rules(const unsigned int dim)
  {
    // clang-format off
    static const std::array<std::vector<SymmetricRule>, 5> tables = {{
      {},
      {},
      unpack_table(2, {
#include "tables/triangle.inc"
      }),
      unpack_table(3, {
#include "tables/tetrahedron.inc"
      }),
      unpack_table(4, {
#include "tables/pentatope.inc"
      })}};
    // clang-format on
    return tables[dim < tables.size() ? dim : 0];
  }
} // namespace curvex::internal
