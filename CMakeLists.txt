cmake_minimum_required(VERSION 3.21)

# deal.II would turn an unset build type into Debug, which is many times slower.
if(NOT DEFINED PROJECT_NAME AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()

if(NOT DEFINED PROJECT_NAME)
  include(cmake/deal_ii_compiler.cmake)
endif()

file(STRINGS include/lsnn/version.h version_line REGEX "define LSNN_VERSION ")
string(REGEX MATCH "[0-9.]+" lsnn_version "${version_line}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS include/lsnn/version.h)

project(lsnn VERSION ${lsnn_version} LANGUAGES CXX
        DESCRIPTION "Least-squares ReLU neural networks for advection-reaction problems, on deal.II")

option(LSNN_BUILD_TESTS "Build the tests" OFF)
option(LSNN_SANITIZED_TESTS "Also test learning/ and the readers under ASan and UBSan" OFF)
option(LSNN_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)

include(cmake/dependencies.cmake)
include(cmake/compile_options.cmake)
include(cmake/sources.cmake)

add_subdirectory(source)
if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(benchmarks)
  add_subdirectory(fuzz)
  add_subdirectory(python)
  include(cmake/install.cmake)
endif()
if(LSNN_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
