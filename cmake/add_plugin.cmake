# curvex_add_plugin(NAME SOURCE...) builds libNAME.so for `Additional shared libraries`, against
# the same build of deal.II as Curvex.
function(curvex_add_plugin name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE curvex::curvex)
endfunction()
