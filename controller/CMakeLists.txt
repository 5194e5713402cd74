# A run's time goes in the other libraries, so optimising this one harder would only slow the build.
add_compile_options($<$<CONFIG:Release>:-O1>)

starloop_sources(sources MATCH *.cpp EXCEPT "^main.cpp|^python/|range/program/" UNITS "bus|nodes|flight" commands)
starloop_library(controller ${sources})
starloop_embed(starloop_controller embedded_chart_js ${CHART_JS})
starloop_embed(starloop_controller embedded_completion commands/completion/completion.bash)
starloop_embed(starloop_controller embedded_page_js page/page.js)
starloop_embed(starloop_controller embedded_page_css page/page.css)
target_compile_definitions(starloop_controller PUBLIC STARLOOP_VERSION="${PROJECT_VERSION}")
target_link_libraries(starloop_controller
  PUBLIC Starloop::stimulator Starloop::nav nlohmann_json::nlohmann_json fmt::fmt PkgConfig::ZMQ
  PRIVATE CLI11::CLI11 PkgConfig::TOML SQLite::SQLite3 Threads::Threads
    PkgConfig::HTTPLIB pugixml::pugixml Boost::boost)

add_executable(starloop main.cpp)
target_link_libraries(starloop PRIVATE Starloop::controller)
add_dependencies(starloop starloop_modules)
starloop_configure(starloop)
add_custom_target(programs DEPENDS starloop)

if(TARGET starloop_range_network)
  starloop_sources(sources MATCH commands/range/program/*.cpp)
  add_executable(starloop-range ${sources})
  target_link_libraries(starloop-range PRIVATE Starloop::controller Starloop::range_network)
  starloop_configure(starloop-range)
  add_dependencies(programs starloop-range)
endif()

if(STARLOOP_PYTHON)
  add_subdirectory(python)
endif()
