# Before project(): takes the compiler that deal.II was built with, often an MPI wrapper, unless the user chose one.
# find_package() needs a compiler to know where to look, so the package file is found and read by hand.
if(DEFINED CMAKE_CXX_COMPILER OR DEFINED ENV{CXX} OR DEFINED CMAKE_TOOLCHAIN_FILE)
  return()
endif()
cmake_path(CONVERT "$ENV{CMAKE_PREFIX_PATH}" TO_CMAKE_PATH_LIST prefixes)
find_file(config deal.IIConfig.cmake NO_CACHE NO_DEFAULT_PATH
          PATHS ${deal.II_DIR} ${CMAKE_PREFIX_PATH} ${prefixes} ${DEAL_II_DIR} $ENV{DEAL_II_DIR} /usr/local /usr
          PATH_SUFFIXES lib/cmake/deal.II lib64/cmake/deal.II share/cmake/deal.II)
if(config)
  file(STRINGS ${config} line REGEX "^(set|SET)\\(DEAL_II_CXX_COMPILER ")
  if(line MATCHES "\"(.*)\"" AND EXISTS "${CMAKE_MATCH_1}")
    set(CMAKE_CXX_COMPILER ${CMAKE_MATCH_1} CACHE FILEPATH "The C++ compiler")
  endif()
endif()
