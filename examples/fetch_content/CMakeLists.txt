# Builds Curvex as a part of your project:
#   cmake -B build -DCURVEX_REPOSITORY=URL -DCURVEX_REVISION=COMMIT && cmake --build build

cmake_minimum_required(VERSION 3.18)
project(with_curvex LANGUAGES C CXX)

include(FetchContent)
FetchContent_Declare(curvex GIT_REPOSITORY ${CURVEX_REPOSITORY} GIT_TAG ${CURVEX_REVISION})
FetchContent_MakeAvailable(curvex)

add_executable(fast_solver ../fast_solver.cc)
target_link_libraries(fast_solver PRIVATE curvex::curvex)
