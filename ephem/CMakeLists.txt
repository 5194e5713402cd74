starloop_library(ephem
  api.cpp
  core/csv.cpp
  core/geometry.cpp
  core/interpolation.cpp
  core/linear_algebra.cpp
  core/parallel.cpp
  core/text.cpp
  time/earth_orientation.cpp
  time/epoch.cpp
  bodies/body.cpp
  bodies/body_id.cpp
  bodies/body_list.cpp
  bodies/body_model.cpp
  bodies/brightness.cpp
  bodies/elements.cpp
  bodies/ephemeris.cpp
  bodies/kernel_file.cpp
  bodies/rotation.cpp
  bodies/spk.cpp
  bodies/spk_records.cpp
  bodies/text_kernel.cpp
  sky/apparent.cpp
  sky/sighting.cpp
  sky/site.cpp
  sky/star_catalogue.cpp
  sky/telescope.cpp
  time/axes.cpp
  dynamics/centres.cpp
  dynamics/forces.cpp
  dynamics/gravity_field.cpp
  dynamics/gravity_file.cpp
  dynamics/jacchia_roberts.cpp
  dynamics/propagator.cpp
  dynamics/sgp4.cpp
  dynamics/sgp4/drag.cpp
  dynamics/sgp4/lunisolar.cpp
  dynamics/sgp4/resonance.cpp
  dynamics/shadow.cpp
  dynamics/surroundings.cpp
  dynamics/tle.cpp
  world.cpp)
starloop_embed(starloop_ephem embedded_de405 data/de405.bsp)
starloop_embed(starloop_ephem embedded_stars data/stars.csv)
starloop_embed(starloop_ephem embedded_egm96 data/egm96.gfc)
starloop_embed(starloop_ephem embedded_moon_gravity data/moon.gfc)
starloop_embed(starloop_ephem embedded_bodies data/bodies.tpc)
target_link_libraries(starloop_ephem PUBLIC Eigen3::Eigen PRIVATE $<BUILD_INTERFACE:Boost::boost> PkgConfig::ERFA)
