#include <curvex/base/exceptions.h>
#include <curvex/geometry/parametric_curve.h>

#include <geometry/find_root.h>

namespace curvex
{
  using namespace dealii;

  namespace
  {
    constexpr double rounding_unit = std::numeric_limits<double>::epsilon();
    constexpr unsigned int n_curve_steps = 2048;

    /** The place in [0, 1] of the point of a segment that is closest to @p point. */
    double place_on_segment(const Point<2> &point, const Point<2> &a, const Point<2> &b)
    {
      const double along = (point - a) * (b - a), square = (b - a).norm_square();
      return along <= 0 ? 0 : along >= square ? 1 : along / square;
    }
  } // namespace

  ParametricCurve::ParametricCurve(Function function, const double first, const double last)
      : function(std::move(function)), first(first), last(last)
  {
    AssertThrow(first < last && std::isfinite(last - first),
                ExcInput("A curve's parameter range must be finite and ascending, not ", first,
                         ", ", last, "."));
    for (unsigned int i = 0; i <= n_curve_steps; ++i)
    {
      samples.push_back(this->function(parameter_of_sample(i)).first);
      AssertThrow(std::isfinite(samples[i].norm_square()),
                  ExcInput("The curve is not finite at t = ", parameter_of_sample(i), "."));
      lengths.push_back(i == 0 ? 0 : lengths.back() + samples[i].distance(samples[i - 1]));
    }
    AssertThrow(lengths.back() > 0, ExcInput("The curve does not depend on its parameter."));
    closed = samples.front().distance(samples.back()) <= 1e-10 * lengths.back();
  }

  double ParametricCurve::parameter_of_sample(const unsigned int sample) const
  {
    return sample == n_curve_steps ? last : first + (last - first) * sample / n_curve_steps;
  }

  double ParametricCurve::length_to(const double t) const
  {
    const double place = (t - first) / (last - first) * n_curve_steps;
    const unsigned int step = std::min(static_cast<unsigned int>(place), n_curve_steps - 1);
    return lengths[step] + (place - step) * (lengths[step + 1] - lengths[step]);
  }

  double ParametricCurve::parameter_in_step(const Point<2> &point, const unsigned int step) const
  {
    const double low = parameter_of_sample(step), high = parameter_of_sample(step + 1);
    const double place = place_on_segment(point, samples[step], samples[step + 1]);
    const auto slope_of_distance = [&](const double t)
    {
      const auto [x, tangent] = function(t);
      return (x - point) * tangent;
    };
    // The start avoids the step's ends, where a corner's tangent would be that of the other side.
    const double t = internal::find_root(
        slope_of_distance, low, high, low + std::clamp(place, 1e-3, 1 - 1e-3) * (high - low),
        std::pow((lengths[step + 1] - lengths[step]) / (high - low), 2));
    for (const unsigned int end : {step, step + 1})
      if (point.distance(samples[end]) <= 4 * rounding_unit * point.norm())
        return parameter_of_sample(end);
    return t;
  }

  double ParametricCurve::parameter(const Point<2> &point) const
  {
    // No point of the curve within a length l of a sample is closer than the sample by more than l,
    // so the walk can skip ahead.
    std::vector<std::pair<double, unsigned int>> candidates;
    double bound = std::numeric_limits<double>::max();
    for (unsigned int i = 0; i <= n_curve_steps; i += 64)
      bound = std::min(bound, point.distance(samples[i]));
    for (unsigned int i = 0; i < n_curve_steps; ++i)
    {
      const double distance = point.distance(samples[i]);
      bound = std::min(bound, distance);
      const double reach = lengths[i] + (distance - bound) / 2;
      if (lengths[i + 1] < reach)
        i = std::lower_bound(lengths.begin() + i, lengths.end(), reach) - lengths.begin() - 2;
      else
      {
        const double place = place_on_segment(point, samples[i], samples[i + 1]);
        candidates.emplace_back(point.distance(samples[i] + place * (samples[i + 1] - samples[i])),
                                i);
      }
    }
    std::sort(candidates.begin(), candidates.end());

    // A step's chord estimates its distance to well within a quarter of its length.
    double best = first, least = std::numeric_limits<double>::max();
    for (const auto &[estimate, step] : candidates)
    {
      const double length = lengths[step + 1] - lengths[step];
      if (estimate - length / 4 > least || least <= 8 * rounding_unit * (point.norm() + length))
        continue;
      const double t = parameter_in_step(point, step);
      const double distance = point.distance(function(t).first);
      if (distance < least)
        std::tie(best, least) = std::pair(t, distance);
    }
    return best;
  }

  Point<2> ParametricCurve::project(const Point<2> &point) const
  {
    return function(parameter(point)).first;
  }

  Tensor<1, 2> ParametricCurve::normal(const Point<2> &point) const
  {
    const Tensor<1, 2> tangent = function(parameter(point)).second;
    return cross_product_2d(tangent) / tangent.norm();
  }

  Arc<2> ParametricCurve::arc(const Point<2> &a, const Point<2> &b) const
  {
    const double from = parameter(a), period = last - first;
    double to = parameter(b);
    double length = std::abs(length_to(to) - length_to(from));
    if (closed && length > lengths.back() / 2)
    {
      length = lengths.back() - length;
      to += to > from ? -period : period;
    }

    // A range that overlaps itself, or all but closes, gives neighbours distant parameters.
    if (length > 4 * a.distance(b) + 2 * lengths.back() / n_curve_steps)
      return BoundaryShape<2>::arc(a, b);
    return [this, from, to, period](const double s)
    {
      double t = from + s * (to - from);
      if (closed)
        t += t < first ? period : t > last ? -period : 0;
      return function(std::clamp(t, first, last)).first;
    };
  }
} // namespace curvex
