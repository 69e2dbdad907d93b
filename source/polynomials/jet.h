#ifndef CURVEX_POLYNOMIALS_JET_H
#define CURVEX_POLYNOMIALS_JET_H

#include <array>

namespace curvex::internal
{
  /**
   * A value with its derivatives up to @p order (0, 1 or 2) in @p dim variables. A polynomial
   * evaluated on jets gives its own derivatives.
   */
  template <int dim, int order>
  struct Jet
  {
    /** The value, the gradient, and the Hessian row by row. */
    std::array<double, 1 + (order > 0 ? dim : 0) + (order > 1 ? dim * dim : 0)> data{};

    explicit Jet(const double value = 0) { data[0] = value; }

    static Jet variable(const double value, [[maybe_unused]] const unsigned int direction)
    {
      Jet result(value);
      if constexpr (order > 0)
        result.data[1 + direction] = 1;
      return result;
    }

    friend Jet operator+(Jet a, const Jet &b)
    {
      for (unsigned int k = 0; k < a.data.size(); ++k)
        a.data[k] += b.data[k];
      return a;
    }

    friend Jet operator-(const Jet &a, const Jet &b) { return a + b * -1.; }

    friend Jet operator*(Jet a, const double factor)
    {
      for (double &entry : a.data)
        entry *= factor;
      return a;
    }

    friend Jet operator*(const Jet &a, const Jet &b)
    {
      Jet result = a * b.data[0] + b * a.data[0];
      result.data[0] = a.data[0] * b.data[0];
      if constexpr (order > 1)
        for (int i = 1; i <= dim; ++i)
          for (int j = 1; j <= dim; ++j)
            result.data[i * dim + j] += a.data[i] * b.data[j] + a.data[j] * b.data[i];
      return result;
    }
  };
} // namespace curvex::internal

#endif
