# The libraries as an outside project gets them, through FetchContent, with the tests of their parsers. `./build.sh sanitize`
# builds this under the sanitizers, which takes a fraction of the time that the whole program would.
cmake_minimum_required(VERSION 3.22)
project(StarloopSanitized LANGUAGES CXX)

cmake_path(SET STARLOOP_SOURCE NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
add_subdirectory(${STARLOOP_SOURCE}/examples/library example)

find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
add_executable(parser_tests ../support/files.cpp ../ephem/core/core_test.cpp ../ephem/bodies/spk_test.cpp
  ../nav/formats/oem_test.cpp ../nav/formats/horizons_test.cpp ../nav/formats/tracking_files_test.cpp
  ../nav/formats/orbit_files_test.cpp ../ephem/time/csv_times_test.cpp)
set_target_properties(parser_tests PROPERTIES UNITY_BUILD ON)
target_compile_definitions(parser_tests PRIVATE STARLOOP_SOURCE_DIR="${STARLOOP_SOURCE}")
target_link_libraries(parser_tests PRIVATE Starloop::nav GTest::gmock_main rapidcheck)

enable_testing()
add_test(NAME example COMMAND example)
add_test(NAME parsers COMMAND parser_tests)
set_tests_properties(parsers PROPERTIES ENVIRONMENT RC_PARAMS=seed=1)
