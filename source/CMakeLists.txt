function(sources_in variable)
  list(TRANSFORM ARGN APPEND /*.cc)
  file(GLOB files CONFIGURE_DEPENDS ${ARGN})
  set(${variable} ${files} PARENT_SCOPE)
endfunction()

# Each folder uses only those named before it.
sources_in(library_sources base network kernel optimize growth problem discretization elements verification methods)
add_library(lsnn_library STATIC ${library_sources})
add_library(lsnn::lsnn ALIAS lsnn_library)
set_target_properties(lsnn_library PROPERTIES OUTPUT_NAME lsnn EXPORT_NAME lsnn)
target_include_directories(lsnn_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE .)
target_link_libraries(lsnn_library PUBLIC lsnn::deal_ii
                      PRIVATE hwy::hwy $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

sources_in(program_sources output input app)
list(FILTER program_sources EXCLUDE REGEX "/main.cc$")
add_library(lsnn_program STATIC ${program_sources})
target_include_directories(lsnn_program PUBLIC .)
target_link_libraries(lsnn_program PUBLIC lsnn::lsnn hwy::hwy nlohmann_json::nlohmann_json Boost::program_options)

add_executable(lsnn app/main.cc)
target_link_libraries(lsnn PRIVATE lsnn_program)
set_target_properties(lsnn PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
