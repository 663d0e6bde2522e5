# Three parts. Each folder may include only from those named before it, which the build checks.
set(learning base geometry network kernel optimize growth blocks)
set(solver parallel symbolic text formula mesh flows transport laws discretization verification audit equations methods api)
set(program parameters readers helpers baselines output app)
lsnn_check_includes(learning solver program)
list(REMOVE_ITEM program helpers)

# deal.II is here only to find ROL and LAPACK. The check above refuses its headers, and MPI's.
add_library(lsnn_learning OBJECT)
lsnn_add_part(lsnn_learning learning)
target_include_directories(lsnn_learning PRIVATE learning ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(lsnn_learning PRIVATE lsnn::deal_ii hwy::hwy TBB::tbb nlohmann_json::nlohmann_json)

add_library(lsnn_library STATIC $<TARGET_OBJECTS:lsnn_learning>)
lsnn_add_part(lsnn_library solver)
add_library(lsnn::lsnn ALIAS lsnn_library)
set_target_properties(lsnn_library PROPERTIES OUTPUT_NAME lsnn EXPORT_NAME lsnn)
target_include_directories(lsnn_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           PRIVATE learning solver)
target_link_libraries(lsnn_library PUBLIC lsnn::deal_ii PRIVATE hwy::hwy TBB::tbb ICU::uc ICU::i18n)

add_library(lsnn_program STATIC)
lsnn_add_part(lsnn_program program)
target_include_directories(lsnn_program PUBLIC learning solver program)
target_link_libraries(lsnn_program PUBLIC lsnn::lsnn hwy::hwy nlohmann_json::nlohmann_json Boost::program_options)
target_link_libraries(lsnn_program PUBLIC Boost::serialization ZLIB::ZLIB lsnn_with_CHOLMOD)
target_compile_definitions(lsnn_program PRIVATE $<$<BOOL:${LSNN_WITH_BASELINES}>:LSNN_WITH_BASELINES>)

add_executable(lsnn program/app/main.cc)
target_link_libraries(lsnn PRIVATE lsnn_program)
set_target_properties(lsnn PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Each library for mesh files has a program of its own, which lies beside lsnn.
function(lsnn_add_helper name library)
  if(LSNN_WITH_${library})
    list(TRANSFORM ARGN PREPEND program/helpers/)
    add_executable(${name} ${ARGN})
    target_link_libraries(${name} PRIVATE lsnn_program lsnn_with_${library})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} UNITY_BUILD ${LSNN_UNITY_BUILD})
    target_compile_definitions(lsnn_program PUBLIC LSNN_WITH_${library})
    add_dependencies(lsnn ${name})
    set_property(GLOBAL APPEND PROPERTY lsnn_helpers ${name})
    if(NOT PROJECT_IS_TOP_LEVEL)
      set_target_properties(${name} PROPERTIES EXCLUDE_FROM_ALL TRUE)
    endif()
  endif()
endfunction()
lsnn_add_helper(lsnn-read-vtk VTK read_vtk.cc netcdf_length.cc vtk_faces.cc)
lsnn_add_helper(lsnn-read-med GMSH read_med.cc)

# The parts that do arithmetic on indices or read users' bytes, once more. They go before the libraries in a link.
if(LSNN_BUILD_TESTS AND LSNN_SANITIZED_TESTS)
  add_library(lsnn_sanitized OBJECT)
  set(solver text)
  set(program readers)
  lsnn_add_part(lsnn_sanitized learning)
  lsnn_add_part(lsnn_sanitized solver)
  lsnn_add_part(lsnn_sanitized program)
  set_target_properties(lsnn_sanitized PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_link_libraries(lsnn_sanitized PUBLIC lsnn_program)
  target_compile_options(lsnn_sanitized PUBLIC -fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
  target_link_options(lsnn_sanitized PUBLIC -fsanitize=address,undefined)
endif()

# A project that fetches the library need not wait for the program.
if(NOT PROJECT_IS_TOP_LEVEL)
  set_target_properties(lsnn lsnn_program PROPERTIES EXCLUDE_FROM_ALL TRUE)
endif()
