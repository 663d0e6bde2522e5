set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wpedantic -fno-math-errno -fno-trapping-math
                    $<$<BOOL:${LSNN_WARNINGS_AS_ERRORS}>:-Werror>)
# An enclosing project without a build type would get a solver without optimisation.
add_compile_options($<$<CONFIG:>:-O3>)
add_compile_definitions(OMPI_SKIP_MPICXX $<$<CONFIG:Debug>:LSNN_DEBUG>)

# GNU ld needs several times as long for deal.II's hundred libraries.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=gold LSNN_HAVE_GOLD)
add_link_options($<$<BOOL:${LSNN_HAVE_GOLD}>:-fuse-ld=gold> LINKER:--as-needed)
