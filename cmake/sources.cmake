# Most of a compiler's time goes into deal.II's headers, so each folder is compiled as one unit.
option(LSNN_UNITY_BUILD "Compile each folder as one unit" ON)

# Adds the .cc files of the named folders to the target.
function(lsnn_add_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${LSNN_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
  foreach(folder ${ARGN})
    file(GLOB files CONFIGURE_DEPENDS ${folder}/*.cc)
    list(FILTER files EXCLUDE REGEX "/main.cc$")
    target_sources(${target} PRIVATE ${files})
    # Highway includes a kernel's file again for each instruction set, which needs a unit of its own.
    list(FILTER files EXCLUDE REGEX "kernel.cc$")
    set_source_files_properties(${files} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()
