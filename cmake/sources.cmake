# Most of a compiler's time goes into deal.II's headers, so each folder is compiled as one unit.
option(LSNN_UNITY_BUILD "Compile each folder as one unit" ON)

# Adds the .cc files of a part to the target. The variable of the part's name lists its folders.
function(lsnn_add_part target part)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${LSNN_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
  add_dependencies(${target} lsnn_includes)
  foreach(folder ${${part}})
    file(GLOB files CONFIGURE_DEPENDS ${part}/${folder}/*.cc)
    list(FILTER files EXCLUDE REGEX "/main.cc$")
    if(folder STREQUAL baselines AND NOT LSNN_WITH_BASELINES)
      list(FILTER files INCLUDE REGEX "/left_out.cc$")
    endif()
    target_sources(${target} PRIVATE ${files})
    # Highway includes a kernel's file again for each instruction set, which needs a unit of its own.
    list(FILTER files EXCLUDE REGEX "kernel.cc$")
    set_source_files_properties(${files} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()

# Defines the target lsnn_includes, which fails if a file includes from a later folder of these parts.
function(lsnn_check_includes)
  foreach(part ${ARGN})
    list(TRANSFORM ${part} PREPEND ${part}/ OUTPUT_VARIABLE own)
    list(APPEND folders ${own})
  endforeach()
  list(JOIN folders "," folders)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS *.h *.cc)
  set(script ${PROJECT_SOURCE_DIR}/cmake/check_includes.cmake)
  add_custom_command(OUTPUT includes_checked DEPENDS ${files} ${script} COMMENT "Checking the order of the folders"
                     COMMAND ${CMAKE_COMMAND} -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR} -DFOLDERS=${folders} -P ${script}
                     COMMAND ${CMAKE_COMMAND} -E touch includes_checked VERBATIM)
  add_custom_target(lsnn_includes DEPENDS includes_checked)
endfunction()
