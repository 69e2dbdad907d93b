#ifndef CURVEX_GEOMETRY_FIND_ROOT_H
#define CURVEX_GEOMETRY_FIND_ROOT_H

#include <algorithm>
#include <cmath>
#include <limits>

namespace curvex::internal
{
  /**
   * The place in [low, high] where @p f changes from negative to positive, or the end beyond which
   * it would: secant steps from @p x, the first with the given @p slope, guarded by bisection. The
   * function is not called at the ends unless @p x is one, and may jump.
   */
  template <typename Function>
  double find_root(const Function &f, double low, double high, double x, double slope)
  {
    const double resolution =
        std::numeric_limits<double>::epsilon() * std::max(std::abs(low), std::abs(high));
    double value = f(x);
    for (unsigned int step = 0; step < 100 && value != 0; ++step)
    {
      (value > 0 ? high : low) = x;
      double next = x - value / slope;
      if (std::isfinite(slope) && std::abs(next - x) <= resolution)
        break;
      if (!(next > low && next < high) || step > 30)
        next = (low + high) / 2;
      if (high - low <= resolution)
        return next;
      const double next_value = f(next);
      slope = (next_value - value) / (next - x);
      x = next;
      value = next_value;
    }
    return x;
  }
} // namespace curvex::internal

#endif
