# Without fused multiply-add, a seed gives the same frame whichever vector instructions the processor has.
function(starloop_configure target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra $<$<BOOL:${STARLOOP_WERROR}>:-Werror> -ffp-contract=off -fno-math-errno -fno-trapping-math)
  # GCC otherwise spends a tenth of its time freeing memory that it soon needs again.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=786432>)
  set_target_properties(${target} PROPERTIES
    CXX_STANDARD 20 CXX_EXTENSIONS OFF UNITY_BUILD ${STARLOOP_UNITY} UNITY_BUILD_MODE GROUP)
endfunction()

# Sets `variable` to the files under this folder that MATCH a pattern, less those that the expression EXCEPT finds.
#
# Most of a file's compile time would go in headers and templates that its neighbours use too, so files are compiled
# together: each of UNITS lists, as a|b, the sub-folders that make one unit, and the rest make another. Names in
# anonymous namespaces must differ within a unit.
function(starloop_sources variable)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "MATCH;EXCEPT" "UNITS")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${arg_MATCH})
  if(arg_EXCEPT)
    list(FILTER sources EXCLUDE REGEX "${arg_EXCEPT}")
  endif()
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP rest)
  foreach(unit IN LISTS arg_UNITS)
    set(members ${sources})
    list(FILTER members INCLUDE REGEX "^(${unit})/")
    string(MAKE_C_IDENTIFIER "${unit}" name)
    set_source_files_properties(${members} PROPERTIES UNITY_GROUP ${name})
  endforeach()
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

function(starloop_library name)
  add_library(starloop_${name} STATIC ${ARGN})
  add_library(Starloop::${name} ALIAS starloop_${name})
  # They go into the Python module too. Hidden names keep that code as quick as a program's own.
  set_target_properties(starloop_${name} PROPERTIES
    EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_include_directories(starloop_${name} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<INSTALL_INTERFACE:include/starloop>)
  target_compile_features(starloop_${name} PUBLIC cxx_std_20)
  target_link_libraries(starloop_${name} PRIVATE fmt::fmt)
  starloop_configure(starloop_${name})
endfunction()

# A device driver, which the program loads when a rig asks for it.
function(starloop_module name source)
  add_library(starloop_${name} MODULE ${source})
  target_include_directories(starloop_${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(starloop_${name} PRIVATE Eigen3::Eigen OpenCV::core fmt::fmt ${ARGN})
  set_target_properties(starloop_${name} PROPERTIES
    PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/starloop)
  starloop_configure(starloop_${name})
  add_dependencies(starloop_modules starloop_${name})
  set_property(GLOBAL APPEND PROPERTY STARLOOP_MODULES starloop_${name})
endfunction()
add_custom_target(starloop_modules)

# Compiles a file into a target as `std::string_view starloop::<name>()`.
function(starloop_embed target name file)
  cmake_path(ABSOLUTE_PATH file)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  # The hash is in the source so that ccache, which does not follow .incbin, notices new data.
  file(SHA256 ${file} hash)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  configure_file(${PROJECT_SOURCE_DIR}/cmake/embedded.cpp.in ${source} @ONLY)
  target_sources(${target} PRIVATE ${source})
endfunction()
