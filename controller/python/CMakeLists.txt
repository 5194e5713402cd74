set(package ${PROJECT_BINARY_DIR}/python/starloop)
Python_add_library(starloop_python MODULE WITH_SOABI module.cpp)
target_link_libraries(starloop_python PRIVATE Starloop::controller pybind11::headers)
set_target_properties(starloop_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden)
starloop_configure(starloop_python)

file(GLOB scripts CONFIGURE_DEPENDS starloop/*.py starloop/*.pyi starloop/py.typed)
file(MAKE_DIRECTORY ${package})
foreach(script IN LISTS scripts)
  cmake_path(GET script FILENAME name)
  file(CREATE_LINK ${script} ${package}/${name} SYMBOLIC)
endforeach()
add_custom_target(python DEPENDS starloop_python starloop)

# Optional, so that installing needs no more than the program to have been built.
set(installed lib/python3/dist-packages/starloop)
install(TARGETS starloop_python DESTINATION ${installed} COMPONENT python OPTIONAL)
install(FILES ${scripts} DESTINATION ${installed} COMPONENT python)
