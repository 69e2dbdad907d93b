#ifndef CURVEX_RULES_MOMENT_SOLVER_H
#define CURVEX_RULES_MOMENT_SOLVER_H

#include "invariants.h"

#include <memory>
#include <optional>

namespace curvex::rules
{
  using Orbits = std::vector<internal::Orbit<double>>;

  /** Solves the moment equations of fully symmetric rules with 100 digits. */
  class MomentSolver
  {
  public:
    /** Starting coordinates closer than this are equal. */
    static constexpr double resolution = 1e-8;

    MomentSolver(unsigned int dim, unsigned int max_degree);
    ~MomentSolver();

    /**
     * The exact rule near @p start, each number rounded to the nearest double, or nothing if
     * Newton's method finds none. The weights may have any scale; those returned sum to 1/dim!.
     *
     * Coordinates that are zero stay so. Where the rule belongs to a family, the surplus unknowns
     * keep their values, so that solving a result again changes no bit. An orbit with a coordinate
     * below @p clearance is first moved inwards along the family.
     */
    std::optional<Orbits> solve(const Orbits &start, unsigned int degree,
                                double clearance = resolution) const;

    /** The orthonormal basis in double, which is good for a search at moderate degrees. */
    Invariants<double> rounded_basis() const;

  private:
    struct Implementation;
    std::unique_ptr<const Implementation> implementation;
  };
} // namespace curvex::rules

#endif
