#include <curvex/base/exceptions.h>
#include <curvex/quadrature/rule_file.h>

#include <deal.II/lac/full_matrix.h>

#include <base/text_file.h>
#include <quadrature/number_table.h>

#include <algorithm>
#include <optional>

namespace curvex
{
  using namespace dealii;

  namespace
  {
    /** A simplex on which people publish rules. */
    struct PublishedSimplex
    {
      std::string name;
      std::vector<double> origin;

      /** The columns are the edges from the origin. The matrix is upper triangular. */
      FullMatrix<double> edges;

      double volume() const
      {
        double result = simplex_volume(origin.size());
        for (unsigned int d = 0; d < origin.size(); ++d)
          result *= edges(d, d);
        return result;
      }

      void map_to_unit(double *const x) const
      {
        for (unsigned int i = origin.size(); i-- > 0;)
        {
          x[i] -= origin[i];
          for (unsigned int j = i + 1; j < origin.size(); ++j)
            x[i] -= edges(i, j) * x[j];
          x[i] /= edges(i, i);
        }
      }
    };

    /** The unit simplex comes first. */
    std::vector<PublishedSimplex> published_simplices(const unsigned int dim)
    {
      const std::vector<double> zero(dim);
      const FullMatrix<double> identity = IdentityMatrix(dim);
      std::vector<PublishedSimplex> list = {
          {"the unit simplex", zero, identity},
          {"the simplex on [-1, 1]", std::vector<double>(dim, -1.), identity}};
      list[1].edges *= 2;
      if (dim == 1)
        return list;

      // Each vertex of the regular simplex stands above the centroid of those before it.
      FullMatrix<double> ordered(dim, dim), regular(dim, dim);
      std::vector<double> centroid(dim);
      for (unsigned int i = 0; i < dim; ++i)
      {
        const double height = std::sqrt((i + 2.) / (2 * i + 2));
        centroid[i] = height / (i + 2);
        for (unsigned int j = i; j < dim; ++j)
        {
          ordered(i, j) = 1;
          regular(i, j) = j == i ? height : centroid[i];
        }
      }
      list.push_back({"the simplex 1 >= x1 >= x2 >= ... >= 0", zero, ordered});
      list.push_back({"the equilateral simplex with edge 1", zero, regular});
      list.push_back({"the centred equilateral simplex with edge 2", centroid, regular});
      list.back().edges *= 2;
      for (double &x : list.back().origin)
        x *= -2;
      return list;
    }

    /** The tolerance that the column with the fewest digits needs. Short numbers count as exact. */
    double tolerance_for_digits(const std::vector<unsigned int> &digits)
    {
      int fewest = 15;
      for (const int n : digits)
        if (n >= 6)
          fewest = std::min(fewest, n);
      return 1 / std::pow(10., fewest - 2);
    }

    /** A table's numbers with one column taken for the weights. */
    struct WeightedPoints
    {
      WeightedPoints(const internal::NumberTable &table, const std::size_t weight_column)
          : points(table.rows)
      {
        for (std::vector<double> &point : points)
        {
          weights.push_back(point[weight_column]);
          sum += weights.back();
          point.erase(point.begin() + weight_column);
          double total = 0;
          for (const double x : point)
            total += x;
          n_sum_to_one += std::abs(total - 1) < 1e-3;
        }
      }

      /** A misprint in a few rows does not change what the columns mean. */
      bool are_barycentric() const
      {
        return points[0].size() > 1 && 4 * n_sum_to_one >= 3 * points.size();
      }

      std::vector<std::vector<double>> points;
      std::vector<double> weights;
      long double sum = 0;
      std::size_t n_sum_to_one = 0;
    };

    /** One way to understand a table. */
    struct TableReading
    {
      RuleFile file;
      bool has_known_scale = false;
      bool has_own_volume = false;

      /**
       * The degree decides, except for one point on a line, where the weight does: the left end of
       * [0, 1] must not pass for the midpoint of [-1, 1].
       */
      std::tuple<bool, int, bool, bool> merit() const
      {
        const bool inside = file.properties.n_outside_points == 0;
        return {inside && has_own_volume && file.rule.dim == 1 && file.rule.size() == 1,
                std::max(file.properties.degree, 0), inside, has_known_scale};
      }
    };

    std::optional<TableReading> try_reading(const WeightedPoints &table,
                                            const PublishedSimplex &simplex, const double tolerance)
    {
      TableReading reading;
      Rule &rule = reading.file.rule;
      rule.dim = simplex.origin.size();
      const double unit = simplex_volume(rule.dim);

      // Dividing by the scale that was meant, not by the sum, leaves a misprint visible.
      double scale = table.sum;
      for (const double known : {1., unit, std::ldexp(unit, rule.dim), simplex.volume()})
        if (std::abs(table.sum - known) < 1e-3 * known)
        {
          scale = known;
          reading.has_known_scale = true;
        }
      reading.has_own_volume = scale == simplex.volume();

      for (std::size_t q = 0; q < table.points.size(); ++q)
      {
        rule.weights.push_back(table.weights[q] * (unit / scale));
        const std::vector<double> &point = table.points[q];
        rule.coordinates.insert(rule.coordinates.end(), point.begin(), point.begin() + rule.dim);
        simplex.map_to_unit(&rule.coordinates[q * rule.dim]);
      }
      const auto is_sane = [](const double x) { return std::abs(x) < 1e100; };
      if (!std::all_of(rule.weights.begin(), rule.weights.end(), is_sane) ||
          !std::all_of(rule.coordinates.begin(), rule.coordinates.end(), is_sane))
        return {};

      reading.file.properties = verify(rule, tolerance);
      reading.file.tolerance = tolerance;
      reading.file.reading =
          (table.points[0].size() > rule.dim ? "barycentric coordinates" : simplex.name) +
          ", with weights that sum to " + internal::number_to_text(scale) +
          (reading.has_known_scale ? "" : " (not a usual scale)");
      rule.degree = reading.file.properties.degree;
      return reading;
    }

    bool names_weights(const std::string &name)
    {
      return name == "w" || name.find("weight") != std::string::npos;
    }

    /** The weight and then the coordinates, if they are called x, y, z or x1, x2, ... or l1, ... */
    std::vector<std::size_t> named_columns(const std::vector<std::string> &header)
    {
      const auto column_of = [&](const std::string &name) -> std::size_t
      { return std::find(header.begin(), header.end(), name) - header.begin(); };
      std::vector<std::size_t> columns(
          1, std::find_if(header.begin(), header.end(), names_weights) - header.begin());
      if (columns[0] == header.size() || column_of("x0") < header.size() ||
          column_of("l0") < header.size())
        return {};
      for (std::size_t d = 1;; ++d)
      {
        const std::size_t column =
            std::min({column_of("x" + std::to_string(d)), column_of("l" + std::to_string(d)),
                      d <= 3 ? column_of(std::string(1, "xyz"[d - 1])) : header.size()});
        if (column == header.size())
          return d > 1 ? columns : std::vector<std::size_t>();
        columns.push_back(column);
      }
    }

    std::vector<std::size_t> possible_weight_columns(const internal::NumberTable &table)
    {
      for (std::size_t c = 0; c < table.header.size(); ++c)
        if (names_weights(table.header[c]))
          return {c};
      return {0, table.digits.size() - 1};
    }

    TableReading best_reading(const std::string &path, const int dim)
    {
      const internal::NumberTable table =
          internal::read_number_table(path, "rule file", named_columns);
      const int n_coordinates = table.digits.size() - 1;
      AssertThrow(n_coordinates >= 1 && n_coordinates <= RuleLimits::max_dim &&
                      table.rows.size() <= RuleLimits::max_points,
                  ExcInput("The rule file ", path, " has ", table.rows.size(), " rows of ",
                           n_coordinates + 1, " numbers. It needs a weight and 1 to ",
                           RuleLimits::max_dim, " coordinates for each of at most ",
                           RuleLimits::max_points, " points."));
      const double tolerance = tolerance_for_digits(table.digits);

      std::optional<TableReading> best;
      for (const std::size_t column : possible_weight_columns(table))
      {
        const WeightedPoints points(table, column);
        std::vector<PublishedSimplex> simplices;
        if ((dim == 0 || dim == n_coordinates - 1) && points.are_barycentric())
          simplices.push_back(published_simplices(n_coordinates - 1).front());
        if (dim == 0 || dim == n_coordinates)
          for (const PublishedSimplex &simplex : published_simplices(n_coordinates))
            simplices.push_back(simplex);
        for (const PublishedSimplex &simplex : simplices)
          if (std::optional<TableReading> reading = try_reading(points, simplex, tolerance);
              reading && (!best || reading->merit() > best->merit()))
          {
            best = std::move(reading);
            if (table.header.empty())
              best->file.reading += column == 0 ? " in the first column" : " in the last column";
          }
      }
      AssertThrow(best,
                  ExcInput("The rule file ", path, " holds no rule",
                           dim > 0 ? " of dimension " + std::to_string(dim) : "",
                           ": its rows have ", n_coordinates + 1, " numbers. Give a weight ",
                           "and the Cartesian or barycentric coordinates, with weights whose ",
                           "sum is not zero. With decimal commas, separate the columns by ",
                           "semicolons or blanks."));
      best->file.rule.source = path;
      return *best;
    }
  } // namespace

  RuleFile read_rule_file(const std::string &path, const int dim)
  {
    AssertThrow(dim >= 0, ExcInput("A dimension cannot be negative: ", dim, "."));
    TableReading reading = best_reading(path, dim);
    RuleFile file = std::move(reading.file);

    // Scaling makes any table exact for constants and any symmetric one for degree 1, even if an
    // orbit is missing, so that this proves nothing.
    if (!reading.has_known_scale && file.rule.degree <= 1)
    {
      file.rule.degree = file.properties.degree = -1;
      file.properties.defects.clear();
    }
    return file;
  }

  Rule load_rule(const std::string &path, const int dim, const int least_degree)
  {
    RuleFile file = read_rule_file(path, dim);
    const auto fault = [&](const auto &...parts)
    {
      return ExcInput("The rule in ", path, " (read as ", file.reading, ") ", parts...,
                      ". `curvex-rules --verify` shows its defects.");
    };
    AssertThrow(file.rule.degree >= 0,
                fault("does not integrate constants: look for a missing row or a wrong weight"));
    AssertThrow(file.rule.degree >= least_degree,
                fault("has degree ", file.rule.degree, ", but ", least_degree, " is needed"));
    AssertThrow(file.properties.n_outside_points == 0,
                fault("has ", file.properties.n_outside_points,
                      " points outside the simplex, where a cell's data are not defined"));
    return std::move(file.rule);
  }
} // namespace curvex
