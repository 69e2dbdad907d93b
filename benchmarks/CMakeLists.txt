# The compiled part of run.py. Built on request: cmake --build build --target curvex-benchmark

add_executable(curvex-benchmark EXCLUDE_FROM_ALL)
curvex_sources(curvex-benchmark program)
target_link_libraries(curvex-benchmark PRIVATE curvex::curvex)
