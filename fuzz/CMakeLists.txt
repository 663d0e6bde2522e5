# Built on request by scripts/fuzz. The readers need deal.II's include paths, for MPI, but not its libraries.
add_executable(fuzz_readers EXCLUDE_FROM_ALL readers.cc)
set(source ${PROJECT_SOURCE_DIR}/source)
target_include_directories(fuzz_readers PRIVATE ${source}/learning ${source}/solver ${source}/program
                           ${PROJECT_SOURCE_DIR}/include)
target_include_directories(fuzz_readers SYSTEM PRIVATE ${lsnn_header_paths})

if(CMAKE_CXX_FLAGS MATCHES "fuzzer")
  file(GLOB readers CONFIGURE_DEPENDS ${source}/solver/text/*.cc ${source}/solver/formula/*.cc
       ${source}/program/parameters/*.cc ${source}/program/readers/*.cc ${source}/learning/base/*.cc
       ${source}/learning/network/*.cc ${source}/learning/geometry/*.cc)
  list(FILTER readers EXCLUDE REGEX "/(print_parameters|helper_program).cc$")
  foreach(file solver/symbolic/expression_graph solver/mesh/linear_cells solver/mesh/cell_lattice solver/mesh/fill_value
          program/output/checkpoint_file program/output/summary_file
          solver/api/summary)
    list(APPEND readers ${source}/${file}.cc)
  endforeach()
  foreach(file ${readers})
    cmake_path(GET file PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${file} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
  set_target_properties(fuzz_readers PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  target_sources(fuzz_readers PRIVATE ${readers})
  target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_readers PRIVATE hwy::hwy TBB::tbb nlohmann_json::nlohmann_json ICU::uc ICU::i18n ZLIB::ZLIB)
endif()
