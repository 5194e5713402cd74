starloop_sources(sources MATCH *.cpp EXCEPT _driver.cpp UNITS "attitude|bodies|measuring")
starloop_library(camera ${sources})
target_link_libraries(starloop_camera
  PUBLIC Starloop::ephem OpenCV::core
  PRIVATE OpenCV::imgproc OpenCV::imgcodecs PkgConfig::CFITSIO $<BUILD_INTERFACE:Boost::boost> Threads::Threads ${CMAKE_DL_LIBS})

if(TARGET OpenCV::videoio)
  starloop_module(video_capture devices/video_capture_driver.cpp OpenCV::videoio OpenCV::imgproc)
endif()
if(ARAVIS_FOUND)
  starloop_module(aravis devices/aravis_driver.cpp PkgConfig::ARAVIS)
endif()
