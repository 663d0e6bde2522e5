cmake_minimum_required(VERSION 3.21)

# deal.II would turn an unset build type into Debug, which is many times slower.
if(NOT DEFINED PROJECT_NAME AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()

project(lsnn VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Least-squares ReLU neural networks for advection-reaction problems, on deal.II")

option(LSNN_BUILD_TESTS "Build the tests" OFF)
option(LSNN_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)

include(cmake/dependencies.cmake)
include(cmake/compile_options.cmake)
include(cmake/sources.cmake)

add_subdirectory(source)
if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(benchmarks)
  add_subdirectory(fuzz)
  include(cmake/install.cmake)
endif()
if(LSNN_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
