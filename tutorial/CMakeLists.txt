cmake_minimum_required(VERSION 3.21)
project(tutorial LANGUAGES CXX)

# A project that got lsnn through FetchContent has the target already.
if(NOT TARGET lsnn::lsnn)
  find_package(lsnn REQUIRED)
endif()

add_executable(tutorial tutorial.cc)
target_link_libraries(tutorial PRIVATE lsnn::lsnn)

add_executable(darcy darcy.cc)
target_link_libraries(darcy PRIVATE lsnn::lsnn)
