starloop_sources(sources MATCH *.cpp EXCEPT "_driver.cpp|embree_tracer" UNITS "attitude|bodies|measuring" "terrain|landmarks")
starloop_library(camera ${sources})
target_link_libraries(starloop_camera
  PUBLIC Starloop::ephem OpenCV::core
  PRIVATE OpenCV::imgproc OpenCV::imgcodecs PkgConfig::CFITSIO $<BUILD_INTERFACE:Boost::boost> Threads::Threads ${CMAKE_DL_LIBS})

if(EMBREE_LIBRARY AND EMBREE_HEADER)
  starloop_module(embree terrain/embree_tracer.cpp ${EMBREE_LIBRARY})
endif()
if(TARGET OpenCV::videoio)
  starloop_module(video_capture devices/video_capture_driver.cpp OpenCV::videoio OpenCV::imgproc)
endif()
if(ARAVIS_FOUND)
  starloop_module(aravis devices/aravis_driver.cpp PkgConfig::ARAVIS)
endif()
