starloop_library(nav
  estimation/belief.cpp
  estimation/filter.cpp
  estimation/smoother.cpp
  formats/ccsds.cpp
  formats/oem.cpp
  study/monte_carlo.cpp
  study/planar_transfer.cpp
  guidance.cpp
  line_of_sight.cpp
  look_planner.cpp
  navigator.cpp
  sighting_model.cpp
  targeting.cpp
  triangulation.cpp)
target_link_libraries(starloop_nav PUBLIC Starloop::ephem PRIVATE Boost::boost pugixml::pugixml)
