starloop_library(stimulator
  body_renderer.cpp
  renderer.cpp
  surface.cpp)
target_link_libraries(starloop_stimulator PUBLIC Starloop::camera PRIVATE OpenCV::imgproc)
