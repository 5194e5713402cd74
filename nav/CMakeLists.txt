starloop_library(nav
  line_of_sight.cpp
  navigator.cpp
  targeting.cpp
  triangulation.cpp)
target_link_libraries(starloop_nav PUBLIC Starloop::ephem)
