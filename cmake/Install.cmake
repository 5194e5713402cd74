include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# Each of these is a promise: a program written against one keeps building. The rest of the headers are private.
set(public_headers
  camera/api.hpp
  ephem/api.hpp
  ephem/bodies/body.hpp
  ephem/core/geometry.hpp
  ephem/core/result.hpp
  ephem/core/units.hpp
  ephem/time/epoch.hpp
  nav/api.hpp
  stimulator/api.hpp)
foreach(header IN LISTS public_headers)
  cmake_path(GET header PARENT_PATH folder)
  install(FILES ${header} DESTINATION include/starloop/${folder} COMPONENT dev)
endforeach()
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Starloop)
install(TARGETS starloop_ephem starloop_camera starloop_stimulator starloop_nav EXPORT Starloop COMPONENT dev)
install(EXPORT Starloop NAMESPACE Starloop:: FILE Targets.cmake DESTINATION ${package_folder} COMPONENT dev)
write_basic_package_version_file(StarloopConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/StarloopConfig.cmake cmake/LibraryDependencies.cmake ${PROJECT_BINARY_DIR}/StarloopConfigVersion.cmake
  DESTINATION ${package_folder} COMPONENT dev)

# The program finds its rigs and drivers from its own place, so these folders are fixed within the prefix.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/starloop)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/rigs ${PROJECT_BINARY_DIR}/share/starloop/rigs SYMBOLIC)
get_property(modules GLOBAL PROPERTY STARLOOP_MODULES)
install(TARGETS starloop ${modules} COMPONENT program RUNTIME DESTINATION bin COMPONENT program
  LIBRARY DESTINATION lib/starloop COMPONENT program)
install(DIRECTORY rigs DESTINATION share/starloop COMPONENT program FILES_MATCHING PATTERN *.toml)
install(DIRECTORY examples docs DESTINATION share/doc/starloop COMPONENT program PATTERN __pycache__ EXCLUDE)
install(FILES README.md LICENSE NOTICE DESTINATION share/doc/starloop COMPONENT program)
install(FILES controller/commands/completion/completion.bash RENAME starloop DESTINATION share/bash-completion/completions COMPONENT program)
if(TARGET starloop-range)
  install(TARGETS starloop-range DESTINATION bin COMPONENT range)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Starloop project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "hardware-in-the-loop testbed for optical navigation")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_NAME starloop)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SUGGESTS "starloop-range, gstreamer1.0-plugins-good, ffmpeg")
set(CPACK_DEBIAN_PROGRAM_DESCRIPTION "The starloop program, with its device drivers, rigs and manual.")
set(CPACK_DEBIAN_RANGE_PACKAGE_NAME starloop-range)
set(CPACK_DEBIAN_RANGE_PACKAGE_DEPENDS "starloop (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_RANGE_PACKAGE_RECOMMENDS libopenblas0-serial)
set(CPACK_DEBIAN_RANGE_DESCRIPTION "The network that learns a satellite's range from its angles.")
set(CPACK_DEBIAN_PYTHON_PACKAGE_NAME python3-starloop)
set(CPACK_DEBIAN_PYTHON_PACKAGE_SECTION python)
set(CPACK_DEBIAN_PYTHON_PACKAGE_DEPENDS "starloop (= ${PROJECT_VERSION}), python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}, python3-numpy")
set(CPACK_DEBIAN_PYTHON_PACKAGE_RECOMMENDS python3-zmq)
set(CPACK_DEBIAN_PYTHON_DESCRIPTION "Rendering, solving, propagation, runs and nodes, from Python.")
set(CPACK_DEBIAN_DEV_PACKAGE_NAME libstarloop-dev)
set(CPACK_DEBIAN_DEV_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEV_PACKAGE_DEPENDS "pkg-config, libeigen3-dev, liberfa-dev, libcfitsio-dev, libfmt-dev, libpugixml-dev, zlib1g-dev, \
libopencv-core-dev, libopencv-imgproc-dev, libopencv-imgcodecs-dev")
set(CPACK_DEBIAN_DEV_DESCRIPTION "The static libraries, their headers and their CMake package.")
include(CPack)
