find_package(GTest REQUIRED)

function(add_gtest_program name)
  add_executable(${name} ${ARGN})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${LSNN_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 11)
  # The readers look for their helpers beside the program.
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  add_dependencies(${name} lsnn)
  target_include_directories(${name} PRIVATE .)
  target_compile_definitions(${name} PRIVATE LSNN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O1>)
  target_link_libraries(${name} PRIVATE lsnn_program GTest::gtest)
endfunction()

# One program, because each link against deal.II is slow.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *.cc)
add_gtest_program(lsnn_tests ${test_sources})
# deal.II includes Sacado in a way that rules out this file's.
set_source_files_properties(learning/kernel/kernels.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION TRUE)

if(LSNN_SANITIZED_TESTS)
  list(FILTER test_sources INCLUDE REGEX "/tests/(main.cc|learning/|program/readers/)")
  add_gtest_program(lsnn_sanitized_tests ${test_sources})
  target_link_libraries(lsnn_sanitized_tests PRIVATE lsnn_sanitized)
  set_target_properties(lsnn_sanitized_tests PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  add_test(NAME units_sanitized COMMAND lsnn_sanitized_tests --gtest_brief=1)
endif()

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
    LSNN_ASSERTIONS=1 LSNN=$<TARGET_FILE:lsnn> PYTHONPATH=${PROJECT_BINARY_DIR}/python OPENBLAS_NUM_THREADS=1
    CXX=${CMAKE_CXX_COMPILER} "CXXFLAGS=${CMAKE_CXX_FLAGS}" CMAKE_BUILD_TYPE=$<CONFIG>
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_orte_execute_quiet=1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    # All ranks share one machine. Open MPI 5 would remark on its network, among the messages that tests read, and
    # a search for fabrics takes over a second for each run.
    OMPI_MCA_btl=^tcp,ofi,openib,uct OMPI_MCA_pml=ob1
    # Tests run side by side, so a waiting rank must give way, and none may be tied to a core.
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none PRTE_MCA_hwloc_default_binding_policy=none
    # Open MPI and PETSc keep memory until the process ends.
    LSAN_OPTIONS=detect_leaks=0)
get_directory_property(all_tests TESTS)
foreach(test ${all_tests})
  # Open MPI 4 removes its folder when a run ends, which can break a run that another test is just starting.
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/mpi/${test})
  set_tests_properties(${test} PROPERTIES TIMEOUT 1800
                       ENVIRONMENT "${environment};OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/mpi/${test}")
endforeach()
