#ifndef CURVEX_BASE_TEXT_H
#define CURVEX_BASE_TEXT_H

#include <deal.II/base/point.h>

#include <sstream>

namespace curvex::internal
{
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
