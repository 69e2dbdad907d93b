# curvex::core needs deal.II alone. curvex::curvex adds meshes, operators, solvers and studies.

add_library(curvex_core SHARED)
add_library(curvex::core ALIAS curvex_core)
curvex_sources(curvex_core base polynomials quadrature fe geometry)
target_include_directories(curvex_core PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(curvex_core PUBLIC curvex_deal_ii)

if(CURVEX_CORE_ONLY)
  return()
endif()

add_library(curvex SHARED)
add_library(curvex::curvex ALIAS curvex)
curvex_sources(curvex grid operators solvers study)
target_include_directories(curvex SYSTEM PRIVATE ${GMSH_INCLUDE_DIR} ${MUPARSER_INCLUDE_DIR})
target_link_libraries(curvex PUBLIC curvex_core
                      PRIVATE ${GMSH_LIBRARY} ${MUPARSER_LIBRARY} CLI11::CLI11 Eigen3::Eigen hwy::hwy)
target_compile_options(curvex PRIVATE -fopenmp-simd)
