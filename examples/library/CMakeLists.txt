cmake_minimum_required(VERSION 3.22)
project(StarloopExample LANGUAGES CXX)

# An installed Starloop, or with -DSTARLOOP_SOURCE=URL_OR_FOLDER one that is built here.
if(STARLOOP_SOURCE)
  include(FetchContent)
  if(IS_DIRECTORY ${STARLOOP_SOURCE})
    set(FETCHCONTENT_SOURCE_DIR_STARLOOP ${STARLOOP_SOURCE})
  endif()
  FetchContent_Declare(Starloop GIT_REPOSITORY ${STARLOOP_SOURCE} GIT_TAG main)
  FetchContent_MakeAvailable(Starloop)
else()
  find_package(Starloop 0.1 REQUIRED)
endif()

add_executable(example example.cpp)
target_link_libraries(example PRIVATE Starloop::ephem Starloop::camera Starloop::stimulator Starloop::nav)
