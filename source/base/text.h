#ifndef CURVEX_BASE_TEXT_H
#define CURVEX_BASE_TEXT_H

#include <curvex/base/exceptions.h>

#include <deal.II/base/point.h>

#include <sstream>

namespace curvex::internal
{
  /** The parts, joined as in the message of an exception. */
  template <typename... Parts>
  std::string sentence(const Parts &...parts)
  {
    return ExcFailure(parts...).what();
  }

  /** "(x, y)", for messages. */
  template <int dim>
  std::string to_text(const dealii::Point<dim> &point)
  {
    std::ostringstream stream;
    stream.imbue(std::locale::classic());
    for (unsigned int d = 0; d < dim; ++d)
      stream << (d == 0 ? "(" : ", ") << point[d];
    return stream.str() + ")";
  }
} // namespace curvex::internal

#endif
