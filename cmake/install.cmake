include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/lsnn)
set(data_directory ${CMAKE_INSTALL_DATADIR}/lsnn)

# The program must still find a deal.II that lies outside the system's paths.
get_property(helpers GLOBAL PROPERTY lsnn_helpers)
set_target_properties(lsnn ${helpers} PROPERTIES INSTALL_RPATH_USE_LINK_PATH TRUE)
install(TARGETS lsnn ${helpers})
install(TARGETS lsnn_library EXPORT lsnn-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/lsnn TYPE INCLUDE)
install(PROGRAMS report/lsnn-report python/lsnn-import TYPE BIN)
install(DIRECTORY prm tutorial DESTINATION ${data_directory}
        PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE)
install(DIRECTORY cookbooks DESTINATION ${data_directory} USE_SOURCE_PERMISSIONS
        FILES_MATCHING PATTERN *.py PATTERN *.prm PATTERN output EXCLUDE PATTERN __pycache__ EXCLUDE)
install(FILES report/paraview_view.py DESTINATION ${data_directory})
install(FILES README.md CHANGELOG.md LICENSE CITATION.cff TYPE DOC)
install(DIRECTORY doc TYPE DOC PATTERN Doxyfile EXCLUDE)

install(EXPORT lsnn-targets NAMESPACE lsnn:: DESTINATION ${package_directory})
configure_file(cmake/lsnn-config.cmake.in lsnn-config.cmake @ONLY)
write_basic_package_version_file(lsnn-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/lsnn-config.cmake ${PROJECT_BINARY_DIR}/lsnn-config-version.cmake
              cmake/deal_ii_target.cmake DESTINATION ${package_directory})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES TRUE)
set(CPACK_PACKAGE_CONTACT "The lsnn developers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "A C++ library and a program that solve linear transport problems whose\nsolutions jump, with LSFEM and DG for comparison.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS TRUE)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libdeal.ii-dev (>= ${DEAL_II_VERSION}), libhwy-dev, libtbb-dev, libicu-dev, libopenblas0, openmpi-bin, python3, python3-numpy, python3-matplotlib, python3-meshio")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "g++, cmake, make")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "paraview, python3-paraview, python3-scipy, python3-gmsh")
include(CPack)
