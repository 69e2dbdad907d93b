#include <geometry/minimize.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <utility>

namespace curvex::internal
{
  namespace
  {
    using Unknowns = std::vector<double>;

    double dot_product(const Unknowns &a, const Unknowns &b)
    {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0.);
    }

    Unknowns add_multiple(Unknowns a, const double factor, const Unknowns &b)
    {
      for (unsigned int i = 0; i < a.size(); ++i)
        a[i] += factor * b[i];
      return a;
    }

    struct Secant
    {
      Unknowns step, change;
      double curvature;
    };

    /** The two-loop recursion: the approximate inverse Hessian times @p v. */
    Unknowns apply_inverse_hessian(const std::deque<Secant> &history, Unknowns v)
    {
      std::vector<double> alpha(history.size());
      for (unsigned int k = history.size(); k-- > 0;)
      {
        alpha[k] = dot_product(history[k].step, v) / history[k].curvature;
        v = add_multiple(std::move(v), -alpha[k], history[k].change);
      }
      if (!history.empty())
      {
        const Secant &last = history.back();
        const double scale = last.curvature / dot_product(last.change, last.change);
        for (double &entry : v)
          entry *= scale;
      }
      for (unsigned int k = 0; k < history.size(); ++k)
      {
        const double beta = dot_product(history[k].change, v) / history[k].curvature;
        v = add_multiple(std::move(v), alpha[k] - beta, history[k].step);
      }
      return v;
    }
  } // namespace

  void minimize(const Objective &objective, std::vector<double> &x, const unsigned int max_steps,
                const double tolerance)
  {
    Unknowns gradient(x.size()), next_gradient(x.size());
    double value = objective(x, gradient), checkpoint = value;
    std::deque<Secant> history;
    for (unsigned int step = 1; step <= max_steps; ++step)
    {
      const Unknowns ascent = apply_inverse_hessian(history, gradient);
      const double slope = dot_product(ascent, gradient);
      if (!(slope > 0))
        return;
      double largest = 0;
      for (const double entry : ascent)
        largest = std::max(largest, std::abs(entry));

      Unknowns next;
      double length = std::min(1., (history.empty() ? 0.05 : 0.5) / largest);
      for (unsigned int cut = 0;; ++cut, length /= 3)
      {
        if (cut == 20)
          return;
        next = add_multiple(x, -length, ascent);
        if (const double trial = objective(next, next_gradient);
            trial <= value - 1e-4 * length * slope)
        {
          value = trial;
          break;
        }
      }

      Secant secant{add_multiple(next, -1, x), add_multiple(next_gradient, -1, gradient), 0};
      secant.curvature = dot_product(secant.step, secant.change);
      if (secant.curvature > 0)
        history.push_back(std::move(secant));
      if (history.size() > 20)
        history.pop_front();
      x.swap(next);
      gradient.swap(next_gradient);
      if (step % 10 == 0 && std::exchange(checkpoint, value) - value < tolerance)
        return;
    }
  }
} // namespace curvex::internal
