find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
starloop_find_opencv(calib3d)
include(GoogleTest)

# Tests spend their time in the libraries, so optimising them would only slow the build.
add_compile_options(-O1)

starloop_sources(support_sources MATCH support/*.cpp EXCEPT main.cpp)
starloop_library(test_support ${support_sources})
target_link_libraries(starloop_test_support PUBLIC Starloop::controller OpenCV::imgproc OpenCV::imgcodecs)
target_compile_definitions(starloop_test_support PRIVATE
  STARLOOP_SOURCE_DIR="${PROJECT_SOURCE_DIR}" STARLOOP_PROGRAM="$<TARGET_FILE:starloop>")
add_dependencies(starloop_test_support programs)

starloop_sources(test_sources MATCH *_test.cpp UNITS ephem nav "controller|end_to_end")
if(NOT TARGET starloop-range)
  list(FILTER test_sources EXCLUDE REGEX range_test)
endif()
add_executable(starloop_tests support/main.cpp ${test_sources})
target_link_libraries(starloop_tests PRIVATE Starloop::test_support GTest::gmock rapidcheck OpenCV::calib3d
  PkgConfig::HTTPLIB pugixml::pugixml ZLIB::ZLIB)
starloop_configure(starloop_tests)
set(timeout_s 400)
if(CMAKE_CXX_FLAGS MATCHES fsanitize)
  set(timeout_s 3600)
endif()
gtest_discover_tests(starloop_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES TEST_FILTER -SealedTracker.*
  PROPERTIES TIMEOUT ${timeout_s})

if(TARGET starloop_python)
  add_dependencies(starloop_tests python)
  # Its stand-in keeps to the wall clock, and needs a core.
  add_test(NAME SealedTracker COMMAND starloop_tests --gtest_filter=SealedTracker.*)
  set_tests_properties(SealedTracker PROPERTIES RUN_SERIAL ON TIMEOUT ${timeout_s})
  foreach(part Pictures Orbits Runs Nodes)
    add_test(NAME Python.${part} COMMAND ${Python_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/python/test_starloop.py ${part})
    set_tests_properties(Python.${part} PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python TIMEOUT ${timeout_s})
  endforeach()
endif()

# By itself, since its mock camera stands in for the C library's open and ioctl.
add_executable(v4l2_tests camera/devices/v4l2/mock_camera.cpp camera/devices/v4l2/cases.cpp)
target_link_libraries(v4l2_tests PRIVATE Starloop::test_support GTest::gmock_main)
set_target_properties(v4l2_tests PROPERTIES ENABLE_EXPORTS ON)
starloop_configure(v4l2_tests)
gtest_discover_tests(v4l2_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 180)

add_test(NAME Installed COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/system/install.sh ${PROJECT_BINARY_DIR})
add_test(NAME Layers COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/system/layers.sh)
add_test(NAME Slurm COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/system/slurm.sh $<TARGET_FILE:starloop>)
set_tests_properties(Slurm PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 400)

# These two are built here so that they are linted.
add_executable(library_example ../examples/library/example.cpp)
target_link_libraries(library_example PRIVATE Starloop::stimulator Starloop::nav)
starloop_configure(library_example)
add_library(fuzzed_parsers OBJECT fuzz/parsers.cpp)
target_link_libraries(fuzzed_parsers PUBLIC Starloop::controller)
starloop_configure(fuzzed_parsers)
if(CMAKE_CXX_FLAGS MATCHES fuzzer-no-link)
  add_executable(fuzzer)
  target_link_libraries(fuzzer PRIVATE fuzzed_parsers)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()

add_executable(identification_benchmark benchmarks/identification.cpp)
target_link_libraries(identification_benchmark PRIVATE Starloop::test_support)
starloop_configure(identification_benchmark)

add_executable(limb_benchmark benchmarks/limbs.cpp)
target_link_libraries(limb_benchmark PRIVATE Starloop::test_support)
starloop_configure(limb_benchmark)

add_executable(landmark_benchmark benchmarks/landmarks.cpp)
target_link_libraries(landmark_benchmark PRIVATE Starloop::test_support)
starloop_configure(landmark_benchmark)

find_library(SEP_LIBRARY sep REQUIRED)
add_executable(speed_benchmark benchmarks/speed.cpp)
target_link_libraries(speed_benchmark PRIVATE Starloop::test_support ${SEP_LIBRARY})
starloop_configure(speed_benchmark)

add_custom_target(results
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/benchmarks/real_time.sh $<TARGET_FILE:starloop>
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/benchmarks/calibration.sh $<TARGET_FILE:starloop> 20
  COMMAND identification_benchmark
  COMMAND limb_benchmark
  COMMAND landmark_benchmark
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/benchmarks/seeds.sh $<TARGET_FILE:starloop> run rigs/lunar_transfer.toml 20
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/benchmarks/seeds.sh $<TARGET_FILE:starloop> run rigs/mars_cruise.toml 10
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/benchmarks/seeds.sh $<TARGET_FILE:starloop> run rigs/collinear.toml 10
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/benchmarks/seeds.sh $<TARGET_FILE:starloop> run rigs/geo_telescope.toml 10
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/benchmarks/seeds.sh $<TARGET_FILE:starloop> od rigs/artemis.toml 100
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/benchmarks/missions.sh $<TARGET_FILE:starloop>
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
  USES_TERMINAL)
