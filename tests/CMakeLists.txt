find_package(GTest REQUIRED)

# One program, because each link against deal.II is slow.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *.cc)
add_executable(lsnn_tests ${test_sources})
set_target_properties(lsnn_tests PROPERTIES UNITY_BUILD ${LSNN_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 9)
# deal.II includes Sacado in a way that rules out this file's.
set_source_files_properties(learning/kernel/kernels.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION TRUE)
target_include_directories(lsnn_tests PRIVATE .)
target_compile_definitions(lsnn_tests PRIVATE LSNN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(lsnn_tests PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(lsnn_tests PRIVATE lsnn_program GTest::gtest)

# Tests build the tutorials as users do. These targets give the linter their compile commands.
foreach(name tutorial darcy)
  add_executable(${name} EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/tutorial/${name}.cc)
  target_link_libraries(${name} PRIVATE lsnn::lsnn)
endforeach()

# Debian's own Python has the packages that scripts/test installs, whichever comes first on PATH.
find_program(LSNN_PYTHON python3 HINTS /usr/bin REQUIRED)
find_program(LSNN_MPIRUN mpirun REQUIRED)

add_test(NAME units COMMAND lsnn_tests --gtest_brief=1)
foreach(ranks 2 3)
  add_test(NAME units_on_${ranks}_ranks
           COMMAND ${LSNN_MPIRUN} -np ${ranks} $<TARGET_FILE:lsnn_tests> --gtest_brief=1 --gtest_filter=Parallel*)
endforeach()

file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(file ${program_tests})
  get_filename_component(name ${file} NAME_WE)
  add_test(NAME ${name} COMMAND ${LSNN_PYTHON} -B -m pytest -q -p no:cacheprovider ${file})
endforeach()

set(environment
    LSNN_ASSERTIONS=1 LSNN=$<TARGET_FILE:lsnn> OPENBLAS_NUM_THREADS=1
    CXX=${CMAKE_CXX_COMPILER} "CXXFLAGS=${CMAKE_CXX_FLAGS}" CMAKE_BUILD_TYPE=$<CONFIG>
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_orte_execute_quiet=1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    # All ranks share one machine. Open MPI 5 would remark on its network, among the messages that tests read.
    OMPI_MCA_btl=^tcp)
get_directory_property(all_tests TESTS)
set_tests_properties(${all_tests} PROPERTIES TIMEOUT 1800 ENVIRONMENT "${environment}")
