# Each folder uses only those named before it.
add_library(lsnn_library STATIC)
lsnn_add_folders(lsnn_library base geometry formula network kernel optimize growth blocks
                 mesh transport discretization elements verification methods api)
add_library(lsnn::lsnn ALIAS lsnn_library)
set_target_properties(lsnn_library PROPERTIES OUTPUT_NAME lsnn EXPORT_NAME lsnn)
target_include_directories(lsnn_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE .)
target_link_libraries(lsnn_library PUBLIC lsnn::deal_ii
                      PRIVATE hwy::hwy $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

add_library(lsnn_program STATIC)
lsnn_add_folders(lsnn_program output input app)
target_include_directories(lsnn_program PUBLIC .)
target_link_libraries(lsnn_program PUBLIC lsnn::lsnn hwy::hwy nlohmann_json::nlohmann_json Boost::program_options)

add_executable(lsnn app/main.cc)
target_link_libraries(lsnn PRIVATE lsnn_program)
set_target_properties(lsnn PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# A project that fetches the library need not wait for the program.
if(NOT PROJECT_IS_TOP_LEVEL)
  set_target_properties(lsnn lsnn_program PROPERTIES EXCLUDE_FROM_ALL TRUE)
endif()
