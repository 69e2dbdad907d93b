#include "search.h"

#include <polynomials/least_squares.h>

#include <functional>
#include <numeric>
#include <random>

namespace curvex::rules
{
  namespace
  {
    /**
     * The moment equations in unknowns that cannot leave the admissible set. An orbit has the total
     * weight u^2, and the distinct coordinates v_i^2 / sum_j type_j v_j^2.
     */
    class Arrangement
    {
    public:
      Arrangement(const Invariants<double> &basis, const std::size_t n_equations,
                  const std::vector<OrbitType> &types)
          : basis(basis), types(types), first(1, 0), at(basis.dim, n_equations)
      {
        for (const OrbitType &type : types)
        {
          first.push_back(first.back() + 1 + type.size());
          n_points += internal::orbit_size(type);
        }
      }

      void operator()(const std::vector<double> &x, std::vector<double> &residual,
                      std::vector<double> *const jacobian) const
      {
        const std::size_t m = at.values.size(), n = x.size();
        residual.assign(m, 0);
        if (jacobian)
          jacobian->resize(m * n);
        for (std::size_t o = 0; o < types.size(); ++o)
        {
          const OrbitType &type = types[o];
          const double u = x[first[o]], sum = set_coordinates(x, o);
          basis.evaluate(type, lambda, at);
          for (std::size_t j = 0; j < m; ++j)
            residual[j] += u * u * at.values[j];
          if (!jacobian)
            continue;
          for (std::size_t j = 0; j < m; ++j)
            (*jacobian)[j * n + first[o]] = 2 * u * at.values[j];
          direction.resize(type.size());
          for (unsigned int i = 0; i < type.size(); ++i)
          {
            const std::size_t column = first[o] + 1 + i;
            for (unsigned int k = 0; k < type.size(); ++k)
              direction[k] = 2 * u * u * x[column] / sum * ((k == i ? 1 : 0) - type[i] * lambda[k]);
            basis.differentiate(type, lambda, direction, at);
            for (std::size_t j = 0; j < m; ++j)
              (*jacobian)[j * n + column] = at.derivatives[j];
          }
        }
        basis.orthonormalize(residual, 1);
        residual[0] -= 1;
        if (jacobian)
          basis.orthonormalize(*jacobian, n);
      }

      /** Draws orbit @p o anew, denser towards the boundary as the points of good rules are. */
      void draw(std::vector<double> &x, const std::size_t o, std::mt19937 &random) const
      {
        for (unsigned int i = 0; i < types[o].size(); ++i)
          x[first[o] + 1 + i] = (0.05 + double(random()) / std::mt19937::max()) / types[o][i];
        const double length = std::sqrt(set_coordinates(x, o));
        for (unsigned int i = 0; i < types[o].size(); ++i)
          x[first[o] + 1 + i] /= length;
        x[first[o]] = std::sqrt(0.3 * internal::orbit_size(types[o]) / n_points);
      }

      std::vector<double> draw_all(std::mt19937 &random) const
      {
        std::vector<double> x(first.back());
        for (std::size_t o = 0; o < types.size(); ++o)
          draw(x, o, random);
        return x;
      }

      /** Whether the orbits can meet all equations independently, which a count does not tell. */
      bool has_full_rank(std::mt19937 &random) const
      {
        std::vector<double> residual, jacobian;
        std::vector<std::size_t> columns(first.back());
        std::iota(columns.begin(), columns.end(), 0);
        for (unsigned int trial = 0; trial < 20; ++trial)
        {
          (*this)(draw_all(random), residual, &jacobian);
          const internal::PivotedQR qr(jacobian, columns.size(), columns, 1e-8);
          if (qr.independent_columns().size() == residual.size())
            return true;
        }
        return false;
      }

      Orbits orbits(const std::vector<double> &x) const
      {
        Orbits result;
        for (std::size_t o = 0; o < types.size(); ++o)
        {
          set_coordinates(x, o);
          result.push_back({x[first[o]] * x[first[o]] / internal::orbit_size(types[o]),
                            internal::repeat_values(types[o], lambda)});
        }
        return result;
      }

      std::size_t n_orbits() const { return types.size(); }

    private:
      /** Sets lambda, and returns the divisor. */
      double set_coordinates(const std::vector<double> &x, const std::size_t o) const
      {
        lambda.assign(x.begin() + first[o] + 1, x.begin() + first[o + 1]);
        double sum = 0;
        for (unsigned int i = 0; i < lambda.size(); ++i)
          sum += types[o][i] * (lambda[i] *= lambda[i]);
        for (double &value : lambda)
          value /= sum;
        return sum;
      }

      const Invariants<double> &basis;
      std::vector<OrbitType> types;
      std::vector<std::size_t> first;
      std::size_t n_points = 0;
      mutable Invariants<double>::Evaluation at;
      mutable std::vector<double> lambda, direction;
    };

    /** The lists of orbits that have @p n_points and at least @p n_equations unknowns. */
    std::vector<std::vector<OrbitType>>
    arrangements(const unsigned int dim, const std::size_t n_points, const std::size_t n_equations)
    {
      const std::vector<OrbitType> types = internal::orbit_types(dim);
      std::vector<std::vector<OrbitType>> result;
      std::vector<OrbitType> chosen;
      const std::function<void(std::size_t, std::size_t, std::size_t)> extend =
          [&](const std::size_t from, const std::size_t points, const std::size_t unknowns)
      {
        if (points == n_points && unknowns >= n_equations)
          result.push_back(chosen);
        for (std::size_t t = from; t < types.size(); ++t)
          if (const std::size_t more = points + internal::orbit_size(types[t]); more <= n_points)
          {
            chosen.push_back(types[t]);
            // There is only one centroid.
            extend(std::max<std::size_t>(t, 1), more, unknowns + types[t].size());
            chosen.pop_back();
          }
      };
      extend(0, 0, 0);
      return result;
    }

    std::optional<Orbits> hop(const Arrangement &arrangement, const MomentSolver &solver,
                              const unsigned int degree, const unsigned int attempts,
                              std::mt19937 &random)
    {
      constexpr unsigned int hops_before_restart = 100;
      internal::LevenbergMarquardtControl descent;
      descent.tolerance = 1e-10;
      descent.progress = 0.9;

      std::vector<double> base;
      double base_residual = 0;
      for (unsigned int attempt = 0; attempt < attempts; ++attempt)
      {
        const bool restart = attempt % hops_before_restart == 0;
        std::vector<double> x = restart ? arrangement.draw_all(random) : base;
        for (unsigned int k = 1 + random() % 3; k > 0; --k)
          arrangement.draw(x, random() % arrangement.n_orbits(), random);
        const double residual = internal::levenberg_marquardt(arrangement, x, descent);
        if (residual < 1e-7)
          if (std::optional<Orbits> rule = solver.solve(arrangement.orbits(x), degree);
              rule && is_positive_and_interior(*rule))
            return solver.solve(*rule, degree, 1e-2);
        if (restart || residual < 1.2 * base_residual)
        {
          base = x;
          base_residual = residual;
        }
      }
      return {};
    }
  } // namespace

  bool is_positive_and_interior(const Orbits &orbits)
  {
    // The margin keeps out solutions that have a point on the boundary or an orbit of no weight.
    constexpr double margin = 1e-9;
    return std::all_of(orbits.begin(), orbits.end(),
                       [](const internal::Orbit<double> &orbit)
                       {
                         const std::vector<double> &point = orbit.barycentric;
                         return orbit.weight > margin &&
                                *std::min_element(point.begin(), point.end()) > margin;
                       });
  }

  std::optional<Orbits> search(const MomentSolver &solver, const unsigned int degree,
                               const SearchControl &control)
  {
    const Invariants<double> basis = solver.rounded_basis();
    const std::size_t n_equations = basis.size(degree);
    std::mt19937 random(control.seed);
    for (std::size_t n_points = 1; n_points <= control.max_points; ++n_points)
      for (const std::vector<OrbitType> &types : arrangements(basis.dim, n_points, n_equations))
        if (const Arrangement arrangement(basis, n_equations, types);
            arrangement.has_full_rank(random))
          if (std::optional<Orbits> rule =
                  hop(arrangement, solver, degree, control.attempts, random))
            return rule;
    return {};
  }
} // namespace curvex::rules
