#include <curvex/base/exceptions.h>
#include <curvex/geometry/level_set.h>

#include <base/text.h>

namespace curvex
{
  using namespace dealii;

  namespace
  {
    /** Newton's method along the gradient. Moves @p x onto the level set and returns the normal. */
    template <int dim>
    Tensor<1, dim> descend_to_zero(const typename LevelSet<dim>::Function &function, Point<dim> &x)
    {
      const Point<dim> start = x;
      auto [value, gradient] = function(x);
      for (unsigned int iteration = 0; iteration < 100; ++iteration)
      {
        if (value == 0)
          return gradient / gradient.norm();
        Tensor<1, dim> step = gradient * (value / gradient.norm_square());
        const double length = step.norm(), scale = x.norm() + x.distance(start);
        if (!std::isfinite(length))
          break;
        if (length <= std::numeric_limits<double>::epsilon() * scale)
          return gradient / gradient.norm();

        auto trial = function(x - step);
        if (!(std::abs(trial.first) < std::abs(value)) && length <= 1e-10 * scale)
          return gradient / gradient.norm(); // What is left is the function's own rounding.
        for (unsigned int cut = 0; cut < 30 && !(std::abs(trial.first) < std::abs(value)); ++cut)
        {
          step /= 2;
          trial = function(x - step);
        }
        x -= step;
        std::tie(value, gradient) = trial;
      }
      AssertThrow(false, ExcInput("The level set has no zero with a nonzero gradient near ",
                                  internal::to_text(start), "."));
      return {};
    }
  } // namespace

  template <int dim>
  LevelSet<dim>::LevelSet(Function function) : function(std::move(function))
  {
  }

  template <int dim>
  Point<dim> LevelSet<dim>::project(const Point<dim> &point) const
  {
    // Gradient descent for the distance within the shape, with Barzilai and Borwein's step.
    Point<dim> x = point, previous;
    Tensor<1, dim> previous_pull;
    for (unsigned int iteration = 0; iteration < 100; ++iteration)
    {
      const Tensor<1, dim> n = descend_to_zero<dim>(function, x);
      const Tensor<1, dim> offset = point - x, pull = offset - (offset * n) * n;
      if (!(pull.norm() >
            2 * std::numeric_limits<double>::epsilon() * (x.norm() + offset.norm())) ||
          iteration == 99)
        break;
      const double curvature = (x - previous) * (previous_pull - pull);
      const double step = iteration > 0 && curvature > 0
                              ? std::clamp((x - previous).norm_square() / curvature, 0.05, 5.)
                              : 1.;
      previous = x;
      previous_pull = pull;
      x += step * pull;
    }
    return x;
  }

  template <int dim>
  Tensor<1, dim> LevelSet<dim>::normal(const Point<dim> &point) const
  {
    const Tensor<1, dim> gradient = function(point).second;
    return gradient / gradient.norm();
  }

  template class LevelSet<2>;
  template class LevelSet<3>;
} // namespace curvex
