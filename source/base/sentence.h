#ifndef CURVEX_BASE_SENTENCE_H
#define CURVEX_BASE_SENTENCE_H

#include <curvex/base/exceptions.h>

namespace curvex::internal
{
  /** The parts, joined as in the message of an exception. */
  template <typename... Parts>
  std::string sentence(const Parts &...parts)
  {
    return ExcFailure(parts...).what();
  }
} // namespace curvex::internal

#endif
