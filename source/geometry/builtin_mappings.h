#ifndef CURVEX_GEOMETRY_BUILTIN_MAPPINGS_H
#define CURVEX_GEOMETRY_BUILTIN_MAPPINGS_H

#include <map>
#include <string>

namespace curvex::internal
{
  /** The choices for GeometrySettings::mapping, each with a sentence of help. */
  const std::map<std::string, std::string> &builtin_mappings();
} // namespace curvex::internal

#endif
