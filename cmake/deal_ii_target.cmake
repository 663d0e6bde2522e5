# Defines lsnn::deal_ii, after find_package(deal.II). Before 9.5, deal.II's own targets carry neither headers nor
# definitions, and its set-up macro brings flags such as -g -funroll-all-loops that triple compile times.
if(NOT TARGET lsnn::deal_ii)
  include(${DEAL_II_TARGET_CONFIG})
  if(DEAL_II_BUILD_TYPE MATCHES Debug AND (CMAKE_BUILD_TYPE STREQUAL Debug OR NOT DEAL_II_BUILD_TYPE MATCHES Release))
    set(lsnn_deal_ii_build DEBUG)
  else()
    set(lsnn_deal_ii_build RELEASE)
  endif()
  add_library(lsnn::deal_ii INTERFACE IMPORTED GLOBAL)
  target_include_directories(lsnn::deal_ii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(lsnn::deal_ii INTERFACE ${DEAL_II_USER_DEFINITIONS}
                             ${DEAL_II_USER_DEFINITIONS_${lsnn_deal_ii_build}})
  target_compile_features(lsnn::deal_ii INTERFACE cxx_std_$<IF:$<BOOL:${DEAL_II_WITH_CXX20}>,20,17>)
  target_link_libraries(lsnn::deal_ii INTERFACE ${DEAL_II_TARGET_${lsnn_deal_ii_build}})

  # deal.II's flags decide the instruction set, the standard library and with them the layout of its classes. Left
  # out are those for warnings, debugging, tuning, hardening and the choice of linker, which are the user's.
  separate_arguments(lsnn_flags UNIX_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${lsnn_deal_ii_build}}")
  list(FILTER lsnn_flags EXCLUDE REGEX
       "^-(W|w$|O|g$|g[0-9gdz]|pedantic|std=|fPIC|funroll|fstrict|fstack|fcf-|fopenmp-simd|f[a-z]*-prefix-map)|FORTIFY")
  separate_arguments(lsnn_link_flags UNIX_COMMAND "${DEAL_II_LINKER_FLAGS}")
  list(FILTER lsnn_link_flags EXCLUDE REGEX "^-(fuse-ld|rdynamic)")
  list(JOIN lsnn_flags " " lsnn_flags)
  list(JOIN lsnn_link_flags " " lsnn_link_flags)
  target_compile_options(lsnn::deal_ii INTERFACE "SHELL:${lsnn_flags}")
  target_link_options(lsnn::deal_ii INTERFACE "SHELL:${lsnn_flags} ${lsnn_link_flags}")
endif()
