starloop_library(nav
  accelerometer.cpp
  api.cpp
  estimation/belief.cpp
  estimation/filter.cpp
  estimation/kick_evidence.cpp
  estimation/smoother.cpp
  flown/flown_path.cpp
  flown/legs.cpp
  flown/seams.cpp
  formats/ccsds.cpp
  formats/geosc.cpp
  formats/gmd.cpp
  formats/horizons.cpp
  formats/oem.cpp
  formats/orbit_file.cpp
  formats/sp3.cpp
  formats/tabulated_orbit.cpp
  formats/tdm.cpp
  formats/tracking_csv.cpp
  formats/tracking_file.cpp
  formats/trajectory_file.cpp
  od/assessment.cpp
  od/batch.cpp
  od/determination.cpp
  od/initial_orbit.cpp
  od/jitter.cpp
  od/problem.cpp
  od/rephasing.cpp
  od/screening.cpp
  od/sequential.cpp
  od/simulation.cpp
  od/two_body.cpp
  range/circle.cpp
  range/dataset.cpp
  range/model.cpp
  range/passes.cpp
  range/sequence.cpp
  study/monte_carlo.cpp
  study/planar_transfer.cpp
  tracking/arc.cpp
  tracking/tracking_model.cpp
  ground_navigator.cpp
  guidance.cpp
  line_of_sight.cpp
  look_planner.cpp
  navigator.cpp
  sighting_filter.cpp
  sighting_model.cpp
  targeting.cpp
  triangulation.cpp)
target_link_libraries(starloop_nav PUBLIC Starloop::ephem PRIVATE $<BUILD_INTERFACE:Boost::boost> pugixml::pugixml PkgConfig::ERFA)

if(TARGET Torch::torch)
  add_library(starloop_range_layers STATIC range/layers.cpp)
  target_include_directories(starloop_range_layers PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(starloop_range_layers PRIVATE Torch::torch)
  starloop_configure(starloop_range_layers)
  set_target_properties(starloop_range_layers PROPERTIES CXX_STANDARD 17)
  # The time goes in LibTorch, so optimising its callers would only slow the build.
  target_compile_options(starloop_range_layers PRIVATE -O1)
  starloop_library(range_network range/network.cpp)
  target_link_libraries(starloop_range_network PUBLIC Starloop::nav PRIVATE starloop_range_layers)
endif()
