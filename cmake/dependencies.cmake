# Finds what Curvex builds on, and wraps deal.II in the target curvex_deal_ii.

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "deal.II 9.4 or later was not found. Install it (Debian: libdeal.ii-dev), "
                      "or set DEAL_II_DIR to its prefix.")
endif()

set(features LAPACK)
if(NOT CURVEX_CORE_ONLY)
  list(APPEND features MPI METIS P4EST TRILINOS)
endif()
set(missing "")
foreach(feature IN LISTS features)
  if(NOT DEAL_II_WITH_${feature})
    list(APPEND missing DEAL_II_WITH_${feature})
  endif()
endforeach()
if(missing)
  message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} was built without: ${missing}")
endif()

if(CMAKE_BUILD_TYPE STREQUAL "Debug" AND DEAL_II_BUILD_TYPE MATCHES "Debug")
  set(CURVEX_FLAVOR DEBUG)
else()
  set(CURVEX_FLAVOR RELEASE)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/deal_ii_target.cmake)

if(NOT CURVEX_CORE_ONLY)
  find_package(Eigen3 3.4 REQUIRED NO_MODULE)
  find_package(hwy 1.0 REQUIRED)
  find_package(CLI11 2 REQUIRED)
  find_path(GMSH_INCLUDE_DIR gmsh.h REQUIRED)
  find_library(GMSH_LIBRARY gmsh REQUIRED)
  # Not through muparser's package, whose target would switch OpenMP on in our units.
  find_path(MUPARSER_INCLUDE_DIR muParser.h REQUIRED)
  find_library(MUPARSER_LIBRARY muparser REQUIRED)
endif()
