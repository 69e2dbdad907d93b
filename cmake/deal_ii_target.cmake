# Defines curvex_deal_ii: the DEBUG or RELEASE library of deal.II, as CURVEX_FLAVOR says, with the
# flags that its binary interface depends on. Its warning and optimisation flags are left out.

if(TARGET curvex_deal_ii)
  return()
endif()
if(NOT DEAL_II_TARGET_CONFIG_INCLUDED)
  include(${DEAL_II_TARGET_CONFIG})
  set(DEAL_II_TARGET_CONFIG_INCLUDED TRUE)
endif()

separate_arguments(curvex_abi_flags UNIX_COMMAND
                   "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${CURVEX_FLAVOR}}")
list(FILTER curvex_abi_flags INCLUDE REGEX "^-(m|std=|pthread|fopenmp)")

add_library(curvex_deal_ii INTERFACE IMPORTED GLOBAL)
target_compile_features(curvex_deal_ii INTERFACE cxx_std_17)
target_compile_options(curvex_deal_ii INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${curvex_abi_flags}>")
target_compile_definitions(curvex_deal_ii INTERFACE
                           ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${CURVEX_FLAVOR}})
target_include_directories(curvex_deal_ii INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_link_libraries(curvex_deal_ii INTERFACE ${DEAL_II_TARGET_${CURVEX_FLAVOR}})
