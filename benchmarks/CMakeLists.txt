# Built on request by benchmarks/run, so that they cost the tests no time.
file(GLOB benchmark_sources CONFIGURE_DEPENDS *.cc)
foreach(source ${benchmark_sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} PRIVATE lsnn_program)
endforeach()
# The readers look for their helpers beside the program.
set_target_properties(read_mesh trace_paths PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
