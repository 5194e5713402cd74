#include "ephem/dynamics/jacchia_roberts.hpp"
#include "ephem/dynamics/propagator.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

const Epoch june = utc("2004-06-01T12:00");
const State orbit_in_air{{5800, 2500, 2150}, {-3.73, 4.2, 5.28}};
const ForceSettings with_drag{.mass_kg = 1000, .area_m2 = 20, .drag_coefficient = 2.2};

double density_at(double height, const SpaceWeather& weather = {}, double hour_angle = 0) {
  return air_density_kg_m3({height, 0.5, hour_angle, 0.3}, june, weather);
}

TEST(Air, IsNearTheStandardAtmosphere) {
  // The U.S. Standard Atmosphere of 1976 is for latitude 45 and no season, under an exosphere of 1,000 K like this one.
  const std::vector<std::pair<double, double>> standard{{90, 3.416e-6},   {100, 5.604e-7},  {110, 9.708e-8},
                                                        {120, 2.222e-8},  {150, 2.076e-9},  {200, 2.541e-10},
                                                        {300, 1.916e-11}, {500, 5.215e-13}, {1000, 3.561e-15}};
  for (const auto& [height, density] : standard) {
    EXPECT_NEAR(air_density_kg_m3({height, 45 * degree, -30 * degree, 0}, june, {140, 140, 1}) / density, 1, 0.3)
        << height;
  }
}

TEST(Air, ThinsWithHeightAndItsLayersMeet) {
  for (const SpaceWeather& weather : {SpaceWeather{50, 50, 0}, SpaceWeather{}, SpaceWeather{500, 500, 9}}) {
    for (int height = 90; height < top_of_atmosphere; ++height) {
      ASSERT_LT(density_at(height + 1, weather), density_at(height, weather) * (height == 500 ? 2 : 1)) << height;
    }
  }
  for (const double seam : {90, 100, 125, 200, 500}) {
    EXPECT_NEAR(density_at(seam + 1e-6) / density_at(seam - 1e-6), 1, 1e-3) << seam;
  }
  EXPECT_EQ(density_at(2501), 0);
  EXPECT_EQ(density_at(-6000), density_at(90));
}

TEST(Air, SwellsByDayAndWithTheSunsActivity) {
  EXPECT_GT(density_at(400, {}, 30 * degree), 2 * density_at(400, {}, -140 * degree));
  for (const SpaceWeather& weather :
       {SpaceWeather{200, 150, 3}, SpaceWeather{150, 200, 3}, SpaceWeather{150, 150, 6}}) {
    EXPECT_GT(density_at(400, weather), 1.1 * density_at(400));
  }
  EXPECT_THAT(input_error_of([] { ForceModel(World(), {.kp = 30}); }),
              HasSubstr("kp is 30, but must be between 0 and 9"));
}

TEST(Drag, TheAirTurnsWithEarth) {
  const World world;
  const ForceModel forces(world, with_drag);
  const auto place = [&](double elapsed) -> Vector3 {
    return world.earth_orientation.itrf_from_icrf(june + elapsed).transpose() * orbit_in_air.position;
  };
  const double hovering = forces.at(june, {place(0), (place(1) - place(-1)) / 2}).by_drag_coefficient.norm();
  EXPECT_LT(hovering, 1e-9 * forces.at(june, {place(0), Vector3::Zero()}).by_drag_coefficient.norm());
  EXPECT_EQ(forces.at(june, {{9000, 0, 0}, {0, 7, 0}}).by_drag_coefficient, Vector3::Zero());
}

TEST(Drag, PartialsMatchDifferences) {
  const World world;
  const ForceModel forces(world, with_drag);
  const Epoch to = june + 3 * hour;
  const Disturbance extra{.drag_coefficient = 0.5};
  const Transition transition = propagate_with_partials(forces, orbit_in_air, june, to, extra);
  const auto miss = [&](const Vector6& slope, double step, const Vector6& way, double drag) {
    const auto end = [&](double size) {
      const State state = propagate(forces, orbit_in_air + State{size * way.head<3>(), size * way.tail<3>()}, june, to,
                                    {.drag_coefficient = extra.drag_coefficient + size * drag});
      return (Vector6() << state.position, state.velocity).finished();
    };
    return ((end(step) - end(-step)) / (2 * step) - slope).norm() / slope.norm();
  };
  EXPECT_LT(miss(transition.by_drag_coefficient, 0.1, Vector6::Zero(), 1), 1e-5);
  for (int axis = 0; axis < 6; ++axis) {
    EXPECT_LT(miss(transition.by_state.col(axis), axis < 3 ? 0.01 : 1e-5, Vector6::Unit(axis), 0), 1e-5) << axis;
  }
  EXPECT_EQ(transition.state.position, propagate(forces, orbit_in_air, june, to, extra).position);
}

TEST(Drag, ADisturbanceAddsToTheCoefficient) {
  const World world;
  const ForceModel without(world, {.mass_kg = 1000, .area_m2 = 20});
  EXPECT_EQ(propagate(without, orbit_in_air, june, june + hour, {.drag_coefficient = 2.2}).position,
            propagate(ForceModel(world, with_drag), orbit_in_air, june, june + hour).position);
}

TEST(Drag, AFallEndsOnTheGroundOrGoesOnThroughIt) {
  const World world;
  const State doomed{{6490, 0, 0}, {0, 5.5, 5.5}};
  EXPECT_THAT(input_error_of([&] { propagate(ForceModel(world, with_drag), doomed, june, june + day); }),
              HasSubstr("inside earth"));
  const ForceModel passable(world, with_drag, ForceModel::Surfaces::passable);
  const Transition lost = propagate_with_partials(passable, doomed, june, june + 3 * day);
  EXPECT_LT(lost.state.position.norm(), 6400);
  EXPECT_TRUE(lost.by_state.allFinite() && lost.by_drag_coefficient.allFinite());
}

}  // namespace
}  // namespace starloop::test
