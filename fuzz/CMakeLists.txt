# Built on request by scripts/fuzz. The readers need deal.II's include paths, for MPI, but not its libraries.
add_executable(fuzz_readers EXCLUDE_FROM_ALL readers.cc)
set(source ${PROJECT_SOURCE_DIR}/source)
target_include_directories(fuzz_readers PRIVATE ${source} ${PROJECT_SOURCE_DIR}/include)
target_include_directories(fuzz_readers SYSTEM PRIVATE ${DEAL_II_INCLUDE_DIRS})

if(CMAKE_CXX_FLAGS MATCHES "fuzzer")
  file(GLOB readers CONFIGURE_DEPENDS ${source}/input/*.cc)
  list(FILTER readers EXCLUDE REGEX "/print_parameters.cc$")
  target_sources(fuzz_readers PRIVATE ${readers} ${source}/base/files.cc ${source}/base/json.cc
                 ${source}/formula/expression_graph.cc ${source}/geometry/box_tree.cc
                 ${source}/network/network.cc ${source}/network/network_file.cc ${source}/network/block_layers.cc
                 ${source}/network/frame.cc ${source}/network/gated_network.cc
                 ${source}/blocks/block.cc ${source}/blocks/block_tree.cc
                 ${source}/output/checkpoint_file.cc ${source}/output/summary_file.cc)
  target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_readers PRIVATE hwy::hwy nlohmann_json::nlohmann_json)
endif()
