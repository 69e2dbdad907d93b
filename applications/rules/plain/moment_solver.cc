#include "moment_solver.h"

#include <polynomials/least_squares.h>
#include <quadrature/grundmann_moeller.h>

#include <boost/multiprecision/cpp_bin_float.hpp>

#include <map>

namespace curvex::rules
{
  namespace
  {
    using Real = boost::multiprecision::cpp_bin_float_100;

    /** Newton's method ends at this step, and rounding is checked within a wider margin. */
    constexpr double step_tolerance = 1e-45, rounding_margin = 1e-40;

    Real factorial(const unsigned int n)
    {
      return n == 0 ? Real(1) : factorial(n - 1) * n;
    }

    /** The means of all monomials up to @p degree, by a rule that is known in closed form. */
    std::map<std::vector<unsigned int>, Real> monomial_means(const unsigned int dim,
                                                             const unsigned int degree)
    {
      const Invariants<Real> basis(dim, degree);
      Invariants<Real>::Evaluation at(dim, basis.monomials.size());
      std::vector<Real> sums(at.values.size());
      for (const auto &[weight, point] : internal::grundmann_moeller_orbits<Real>(dim, degree))
      {
        basis.evaluate(OrbitType(dim + 1, 1), point, at);
        const Real total = weight * internal::orbit_points(point).size();
        for (std::size_t j = 0; j < sums.size(); ++j)
          sums[j] += total * at.values[j];
      }
      std::map<std::vector<unsigned int>, Real> means;
      for (std::size_t j = 0; j < sums.size(); ++j)
        means[basis.monomials[j].exponents] = sums[j] / sums[0];
      return means;
    }

    Invariants<Real> orthonormal_invariants(const unsigned int dim, const unsigned int degree)
    {
      const auto means = monomial_means(dim, 2 * degree);
      Invariants<Real> basis(dim, degree);
      for (std::size_t i = 0; i < basis.monomials.size(); ++i)
      {
        std::vector<Real> &row = basis.cholesky.emplace_back();
        for (std::size_t j = 0; j <= i; ++j)
        {
          std::vector<unsigned int> product = basis.monomials[i].exponents;
          for (unsigned int g = 0; g < dim; ++g)
            product[g] += basis.monomials[j].exponents[g];
          Real entry = means.at(product);
          for (std::size_t k = 0; k < j; ++k)
            entry -= row[k] * basis.cholesky[j][k];
          row.push_back(j < i ? entry / basis.cholesky[j][j] : sqrt(entry));
        }
      }
      return basis;
    }

    /**
     * The equations for one arrangement of orbits. An orbit's unknowns are its weight and its
     * distinct coordinates but the largest, which follows from the others.
     */
    struct MomentEquations
    {
      const Invariants<Real> &basis;
      std::size_t n_equations;
      std::vector<OrbitType> types;

      static std::vector<Real> coordinates(const OrbitType &type, const Real *const unknowns)
      {
        std::vector<Real> lambda(unknowns + 1, unknowns + type.size());
        Real rest = 1;
        for (unsigned int i = 0; i < lambda.size(); ++i)
          rest -= lambda[i] * type[i];
        lambda.push_back(rest / type.back());
        return lambda;
      }

      void operator()(const std::vector<Real> &x, std::vector<Real> &residual,
                      std::vector<double> *const jacobian) const
      {
        const std::size_t n = x.size();
        Invariants<Real>::Evaluation at(basis.dim, n_equations);
        std::vector<Real> matrix(jacobian ? n_equations * n : 0);
        residual.assign(n_equations, 0);
        std::size_t first = 0;
        for (const OrbitType &type : types)
        {
          const std::vector<Real> lambda = coordinates(type, &x[first]);
          const Real scale = factorial(basis.dim) * internal::orbit_size(type);
          const Real weight = scale * x[first];
          basis.evaluate(type, lambda, at);
          for (std::size_t j = 0; j < n_equations; ++j)
          {
            residual[j] += weight * at.values[j];
            if (jacobian)
              matrix[j * n + first] = scale * at.values[j];
          }
          for (unsigned int i = 0; jacobian && i + 1 < type.size(); ++i)
          {
            std::vector<Real> direction(type.size());
            direction[i] = weight;
            direction.back() = -weight * type[i] / type.back();
            basis.differentiate(type, lambda, direction, at);
            for (std::size_t j = 0; j < n_equations; ++j)
              matrix[j * n + first + 1 + i] = at.derivatives[j];
          }
          first += type.size();
        }

        basis.orthonormalize(residual, 1);
        residual[0] -= 1;
        if (jacobian)
        {
          basis.orthonormalize(matrix, n);
          jacobian->clear();
          for (const Real &entry : matrix)
            jacobian->push_back(static_cast<double>(entry));
        }
      }

      /** The least weight and the least coordinate. */
      std::pair<Real, Real> least(const std::vector<Real> &x) const
      {
        Real weight = 1, coordinate = 1;
        std::size_t first = 0;
        for (const OrbitType &type : types)
        {
          weight = std::min(weight, x[first]);
          for (const Real &lambda : coordinates(type, &x[first]))
            coordinate = std::min(coordinate, lambda);
          first += type.size();
        }
        return {weight, coordinate};
      }

      /**
       * Follows the family of solutions while the coordinate x[j] grows, until another one is
       * smaller or the least weight has halved.
       */
      void move_inwards(std::vector<Real> &x, const std::size_t j) const
      {
        const Real weight_floor = least(x).first / 2;
        for (double target =
                 std::max(10 * MomentSolver::resolution, 1.25 * static_cast<double>(x[j]));
             target < 0.01; target *= 1.25)
        {
          std::vector<Real> trial = x;
          trial[j] = target;
          if (!internal::refine_solution(*this, trial, 1e-20, {j}))
            return;
          const auto [weight, coordinate] = least(trial);
          if (weight < weight_floor || coordinate < target)
            return;
          x = trial;
        }
      }
    };

    /** Whether the error of a computed number cannot change its nearest double. */
    bool rounds_safely(const Real &x)
    {
      return x == 0 ||
             static_cast<double>(x - rounding_margin) == static_cast<double>(x + rounding_margin);
    }
  } // namespace

  struct MomentSolver::Implementation
  {
    Invariants<Real> basis;
  };

  MomentSolver::MomentSolver(const unsigned int dim, const unsigned int max_degree)
      : implementation(new Implementation{orthonormal_invariants(dim, max_degree)})
  {
  }

  MomentSolver::~MomentSolver() = default;

  std::optional<Orbits> MomentSolver::solve(const Orbits &start, const unsigned int degree,
                                            const double clearance) const
  {
    const Invariants<Real> &basis = implementation->basis;
    MomentEquations equations{basis, basis.size(degree), {}};
    std::vector<Real> x;
    std::vector<std::size_t> weights, zeros, touching;
    Real sum = 0;
    for (const auto &[weight, point] : start)
    {
      const auto [type, values] = internal::distinct_values(point, resolution);
      equations.types.push_back(type);
      weights.push_back(x.size());
      x.emplace_back(weight);
      sum += factorial(basis.dim) * weight * internal::orbit_size(type);
      for (unsigned int i = 0; i + 1 < values.size(); ++i)
      {
        if (std::abs(values[i]) < clearance)
          (values[i] == 0 ? zeros : touching).push_back(x.size());
        x.emplace_back(values[i]);
      }
    }
    if (abs(sum - 1) > 1e-14)
      for (const std::size_t j : weights)
        x[j] /= sum;
    if (zeros.empty())
      for (const std::size_t j : touching)
        equations.move_inwards(x, j);

    // Those unknowns that do not move must be stored without error.
    for (Real &entry : x)
      entry = static_cast<double>(entry);
    const std::vector<Real> first_x = x;
    if (!internal::refine_solution(equations, x, step_tolerance, zeros))
      return {};

    Orbits result;
    bool certain = true;
    for (std::size_t o = 0; o < weights.size(); ++o)
    {
      const OrbitType &type = equations.types[o];
      const Real *const unknowns = &x[weights[o]];
      // An orbit that did not move has no error, and its last coordinate may well be a tie.
      const bool exact = std::equal(unknowns + 1, unknowns + type.size(), &first_x[weights[o]] + 1);
      std::vector<double> values;
      for (const Real &lambda : MomentEquations::coordinates(type, unknowns))
      {
        values.push_back(static_cast<double>(lambda));
        certain &= exact || rounds_safely(lambda);
      }
      certain &= rounds_safely(*unknowns);
      result.push_back({static_cast<double>(*unknowns), internal::repeat_values(type, values)});
      std::sort(result.back().barycentric.begin(), result.back().barycentric.end());
      // An orbit that has collapsed into a smaller one would lose points.
      certain &= internal::distinct_values(values, resolution).type.size() == type.size();
    }
    if (!certain)
      return {};
    return result;
  }

  Invariants<double> MomentSolver::rounded_basis() const
  {
    const Invariants<Real> &basis = implementation->basis;
    Invariants<double> rounded(basis.dim, basis.monomials.back().degree);
    for (const std::vector<Real> &row : basis.cholesky)
    {
      rounded.cholesky.emplace_back();
      for (const Real &entry : row)
        rounded.cholesky.back().push_back(static_cast<double>(entry));
    }
    return rounded;
  }
} // namespace curvex::rules
