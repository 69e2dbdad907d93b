# Builds Curvex as a part of your project:
#   cmake -B build -DCURVEX_REPOSITORY=URL -DCURVEX_REVISION=COMMIT && cmake --build build
# With -DCURVEX_CORE_ONLY=ON it builds the rules, elements and manifolds, which need deal.II alone.

cmake_minimum_required(VERSION 3.18)
project(with_curvex LANGUAGES C CXX)

include(FetchContent)
FetchContent_Declare(curvex GIT_REPOSITORY ${CURVEX_REPOSITORY} GIT_TAG ${CURVEX_REVISION})
FetchContent_MakeAvailable(curvex)

if(CURVEX_CORE_ONLY)
  add_executable(poisson ../poisson.cc)
  target_link_libraries(poisson PRIVATE curvex::core)
else()
  add_executable(fast_solver ../fast_solver.cc)
  target_link_libraries(fast_solver PRIVATE curvex::curvex)
endif()
