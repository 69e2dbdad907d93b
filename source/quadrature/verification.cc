#include <curvex/base/exceptions.h>
#include <curvex/quadrature/verification.h>

#include <polynomials/orthonormal.h>

#include <algorithm>
#include <map>
#include <numeric>

namespace curvex
{
  namespace
  {
    /** The defects of the degrees 0 to @p degree. */
    std::vector<double> measure_defects(const Rule &rule, const unsigned int degree)
    {
      const double scale = std::sqrt(simplex_volume(rule.dim));
      std::vector<long double> errors(internal::n_polynomials(rule.dim, degree));
      errors[0] = -1;
      internal::OrthonormalBasis<double> basis(rule.dim, degree);
      for (std::size_t q = 0; q < rule.size(); ++q)
      {
        const std::vector<double> &values = basis.at(&rule.coordinates[q * rule.dim]);
        const long double weight = rule.weights[q] / scale;
        for (std::size_t j = 0; j < values.size(); ++j)
          errors[j] += weight * values[j];
      }

      std::vector<double> defects(degree + 1);
      for (std::size_t n = 0, j = 0; n <= degree; ++n)
        for (const std::size_t end = internal::n_polynomials(rule.dim, n); j < end; ++j)
          defects[n] =
              std::isnan(errors[j]) ? HUGE_VAL : std::max<double>(defects[n], std::abs(errors[j]));
      return defects;
    }

    /** Whether measure_defects() takes at most some seconds and some hundred megabytes. */
    bool is_affordable(const Rule &rule, const unsigned int degree)
    {
      // The basis is built one variable at a time, so that all lower dimensions count.
      double size = 1, work = 0;
      for (unsigned int d = 1; d <= rule.dim; ++d)
        work += (size *= double(degree + d) / d) + 10. * degree * (d > 1 ? degree : 1);
      return size <= 1e7 && work * rule.size() <= 1e9;
    }

    void measure_degree(const Rule &rule, const double tolerance, RuleProperties &properties)
    {
      // The claimed degree only suggests how far to look first.
      const int claimed = std::clamp(rule.degree, 0, RuleLimits::max_degree + 1);
      for (int next = claimed + 1;; next = properties.degree * 5 / 4 + 2)
      {
        while (next > properties.degree + 1 && !is_affordable(rule, next))
          --next;
        if (next > 0 && !is_affordable(rule, next))
          return;
        properties.defects = measure_defects(rule, next);
        for (int n = 0; n <= next; ++n)
        {
          const double allowed = (n + rule.dim) * tolerance * properties.absolute_weight_sum;
          if (!(properties.defects[n] <= std::min(allowed, 0.01)))
          {
            properties.defects.resize(n + 1);
            properties.degree_is_sharp = true;
            return;
          }
          properties.degree = n;
        }
      }
    }

    /** Finds the images of a rule's points among its points. */
    class SymmetryTest
    {
    public:
      SymmetryTest(const Rule &rule, const double tolerance) : rule(rule), tolerance(tolerance)
      {
        // Irrational steps keep the keys of different points apart.
        for (unsigned int i = 0; i <= rule.dim; ++i)
          direction.push_back(std::abs(std::sin((i + 1.) * (i + 1.))));
        for (std::size_t q = 0; q < rule.size(); ++q)
          points.emplace(key(rule.barycentric(q)), q);
      }

      /** Whether this permutation of the barycentric coordinates maps the rule to itself. */
      bool is_invariant(const std::vector<unsigned int> &permutation) const
      {
        const double window = tolerance * (rule.dim + 1);
        std::multimap<double, std::size_t> unmatched = points;
        std::vector<double> image(rule.dim + 1);
        for (std::size_t q = 0; q < rule.size(); ++q)
        {
          const std::vector<double> point = rule.barycentric(q);
          for (unsigned int i = 0; i <= rule.dim; ++i)
            image[i] = point[permutation[i]];
          const double wanted = key(image);
          auto match = unmatched.lower_bound(wanted - window);
          for (;; ++match)
          {
            if (match == unmatched.end() || match->first > wanted + window)
              return false;
            if (coincides(match->second, image, rule.weights[q]))
              break;
          }
          unmatched.erase(match);
        }
        return true;
      }

    private:
      double key(const std::vector<double> &point) const
      {
        return std::inner_product(point.begin(), point.end(), direction.begin(), 0.);
      }

      bool coincides(const std::size_t q, const std::vector<double> &point,
                     const double weight) const
      {
        for (unsigned int d = 0; d < rule.dim; ++d)
          if (std::abs(rule.coordinates[q * rule.dim + d] - point[d]) > tolerance)
            return false;
        return std::abs(rule.weights[q] - weight) <= tolerance * std::max(std::abs(weight), volume);
      }

      const Rule &rule;
      double tolerance;
      double volume = simplex_volume(rule.dim);
      std::vector<double> direction;
      std::multimap<double, std::size_t> points;
    };

    RuleProperties::Symmetry measure_symmetry(const Rule &rule, const double tolerance)
    {
      const SymmetryTest test(rule, tolerance);
      std::vector<unsigned int> permutation(rule.dim + 1);
      std::iota(permutation.begin(), permutation.end(), 0);

      // A swap and a cycle generate all permutations.
      std::vector<unsigned int> swap = permutation, cycle = permutation;
      std::swap(swap.front(), swap.back());
      std::rotate(cycle.begin(), cycle.begin() + 1, cycle.end());
      const bool has_swap = test.is_invariant(swap), has_cycle = test.is_invariant(cycle);
      if (has_swap && has_cycle)
        return RuleProperties::Symmetry::full;

      // Above dimension 5 there are too many permutations to try them all.
      bool has_any = has_swap || has_cycle;
      while (!has_any && rule.dim <= 5 &&
             std::next_permutation(permutation.begin(), permutation.end()))
        has_any = test.is_invariant(permutation);
      return has_any ? RuleProperties::Symmetry::partial : RuleProperties::Symmetry::none;
    }
  } // namespace

  double RuleProperties::accuracy() const
  {
    return degree < 0 ? 0 : *std::max_element(defects.begin(), defects.begin() + degree + 1);
  }

  RuleProperties verify(const Rule &rule, const double tolerance)
  {
    const auto all_finite = [](const std::vector<double> &v)
    { return std::all_of(v.begin(), v.end(), [](const double x) { return std::isfinite(x); }); };
    AssertThrow(rule.dim >= 1 && rule.dim <= RuleLimits::max_dim && rule.size() > 0 &&
                    rule.coordinates.size() == rule.size() * rule.dim && all_finite(rule.weights) &&
                    all_finite(rule.coordinates),
                ExcInput("A rule needs a dimension from 1 to ", RuleLimits::max_dim,
                         ", at least one point, and a finite weight and coordinates for each."));
    AssertThrow(tolerance > 0 && tolerance < 1,
                ExcInput("The tolerance must lie between 0 and 1, but is ", tolerance, "."));

    RuleProperties properties;
    properties.n_points = rule.size();
    for (std::size_t q = 0; q < rule.size(); ++q)
    {
      properties.n_negative_weights += rule.weights[q] < 0;
      properties.n_zero_weights += rule.weights[q] == 0;
      properties.absolute_weight_sum += std::abs(rule.weights[q]);
      const std::vector<double> lambda = rule.barycentric(q);
      const double distance = *std::min_element(lambda.begin(), lambda.end());
      properties.n_outside_points += distance < -tolerance;
      properties.n_boundary_points += std::abs(distance) <= tolerance;
    }
    properties.absolute_weight_sum /= simplex_volume(rule.dim);
    properties.symmetry = measure_symmetry(rule, tolerance);
    measure_degree(rule, tolerance, properties);
    return properties;
  }

  template <int dim>
  RuleProperties verify(const dealii::Quadrature<dim> &quadrature, const double tolerance)
  {
    Rule rule{dim, -1, "", quadrature.get_weights(), {}};
    for (const dealii::Point<dim> &point : quadrature.get_points())
      for (unsigned int d = 0; d < dim; ++d)
        rule.coordinates.push_back(point[d]);
    return verify(rule, tolerance);
  }

  template RuleProperties verify(const dealii::Quadrature<1> &, double);
  template RuleProperties verify(const dealii::Quadrature<2> &, double);
  template RuleProperties verify(const dealii::Quadrature<3> &, double);
} // namespace curvex
