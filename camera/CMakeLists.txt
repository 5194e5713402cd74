starloop_library(camera
  api.cpp
  optics/glare.cpp
  optics/imaging.cpp
  optics/lens.cpp
  optics/light.cpp
  sensor/emulated_sensor.cpp
  sensor/readout.cpp
  image/fits.cpp
  image/image_file.cpp
  image/image_header.cpp
  image/overlay.cpp
  stars/attitude.cpp
  stars/candidates.cpp
  stars/centroid.cpp
  stars/detection.cpp
  stars/identification.cpp
  stars/matching.cpp
  stars/pattern_index.cpp
  stars/places.cpp
  bodies/disk.cpp
  bodies/limb_fit.cpp
  bodies/limb_profile.cpp
  bodies/limb_search.cpp
  bodies/limb_sector.cpp
  bodies/point_body.cpp
  bodies/reflectance.cpp
  bodies/sector_sums.cpp
  bodies/shading.cpp
  devices/drained_camera.cpp
  devices/frame_code.cpp
  devices/module.cpp
  settings.cpp
  solver.cpp
  tracker.cpp)
target_link_libraries(starloop_camera
  PUBLIC Starloop::ephem OpenCV::core
  PRIVATE OpenCV::imgproc OpenCV::imgcodecs PkgConfig::CFITSIO $<BUILD_INTERFACE:Boost::boost> Threads::Threads ${CMAKE_DL_LIBS})

if(TARGET OpenCV::videoio)
  starloop_module(video_capture devices/video_capture_driver.cpp OpenCV::videoio OpenCV::imgproc)
endif()
if(ARAVIS_FOUND)
  starloop_module(aravis devices/aravis_driver.cpp PkgConfig::ARAVIS)
endif()
