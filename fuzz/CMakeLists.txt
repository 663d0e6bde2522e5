# Built on request by scripts/fuzz. The readers need deal.II's include paths, for MPI, but not its libraries.
add_executable(fuzz_readers EXCLUDE_FROM_ALL readers.cc)
set(source ${PROJECT_SOURCE_DIR}/source)
target_include_directories(fuzz_readers PRIVATE ${source}/learning ${source}/solver ${source}/program
                           ${PROJECT_SOURCE_DIR}/include)
target_include_directories(fuzz_readers SYSTEM PRIVATE ${lsnn_header_paths})

if(CMAKE_CXX_FLAGS MATCHES "fuzzer")
  file(GLOB readers CONFIGURE_DEPENDS ${source}/program/text/*.cc ${source}/program/formula/*.cc
       ${source}/program/parameters/*.cc ${source}/program/readers/*.cc ${source}/learning/base/*.cc
       ${source}/learning/network/*.cc ${source}/learning/geometry/*.cc)
  list(FILTER readers EXCLUDE REGEX "/(print_parameters|library_vtk|library_gmsh|child_process).cc$")
  target_sources(fuzz_readers PRIVATE ${readers} ${source}/solver/symbolic/expression_graph.cc
                 ${source}/learning/blocks/block.cc ${source}/learning/blocks/block_tree.cc
                 ${source}/program/output/checkpoint_file.cc ${source}/program/output/summary_file.cc
                 ${source}/solver/api/summary.cc)
  target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_readers PRIVATE hwy::hwy nlohmann_json::nlohmann_json)
endif()
