starloop_library(stimulator
  api.cpp
  bench/bench_optics.cpp
  bench/emulated_bench.cpp
  calibration/bench_calibration.cpp
  calibration/calibrate.cpp
  calibration/display_map.cpp
  calibration/painter.cpp
  calibration/prewarp.cpp
  calibration/spot_grid.cpp
  calibration/survey.cpp
  display/display.cpp
  body_renderer.cpp
  body_shader.cpp
  night_sky.cpp
  renderer.cpp
  surface.cpp)
target_link_libraries(starloop_stimulator PUBLIC Starloop::camera PRIVATE OpenCV::imgproc Threads::Threads)

if(SDL2_FOUND)
  starloop_module(sdl display/sdl_display.cpp PkgConfig::SDL2 OpenCV::imgproc)
endif()
