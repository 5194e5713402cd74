starloop_sources(sources MATCH *.cpp EXCEPT sdl_display)
starloop_library(stimulator ${sources})
target_link_libraries(starloop_stimulator PUBLIC Starloop::camera PRIVATE OpenCV::imgproc Threads::Threads)

if(SDL2_FOUND)
  starloop_module(sdl display/sdl_display.cpp PkgConfig::SDL2 OpenCV::imgproc)
endif()
