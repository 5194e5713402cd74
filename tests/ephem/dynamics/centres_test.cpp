#include "ephem/dynamics/centres.hpp"

#include "ephem/dynamics/propagator.hpp"
#include "nav/formats/trajectory_file.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

TEST(Centres, AYearAboutTheSunEndsWhereStkHasIt) {
  const World world;
  const Epoch start = utc("2000-01-01T12:00:00");
  const State from_sun{{30043412.09480308, 130974516.27911507, 59180508.12109978},
                       {-29.7159209230364, 5.5078704086639485, 2.5223121970051174}};
  const ForceModel forces(world, {0, {all_bodies.begin(), all_bodies.end()}, 1, 0, 0});
  const State end =
      propagate(forces, from_sun + world.ephemeris.geocentric(Body::sun, start), start, start + 365 * day);
  EXPECT_LT((end.position - Vector3(55410988.340, -1766057.828, 1632969.340)).norm(), 0.01);
}

TEST(Centres, MarsPullsThoughItIsNoThirdBody) {
  const World world;
  const Epoch start = utc("2004-06-01");
  const double period = 2 * pi * std::sqrt(std::pow(5000, 3) / facts_of(Body::mars).gm);
  const State orbit = state_of({5000, 0.1, 1, 2, 3, 4}, facts_of(Body::mars).gm);
  const State end = propagate(ForceModel(world, {0, {}, 1, 0, 0}),
                              orbit + world.ephemeris.geocentric(Body::mars, start), start, start + period);
  EXPECT_LT((end - world.ephemeris.geocentric(Body::mars, start + period) - orbit).position.norm(), metre);
}

TEST(Centres, MarssOblatenessTurnsTheNodeAtItsKnownRate) {
  const World world;
  const Epoch start = utc("2020-01-01");
  const Matrix3 axes = body_from_icrf(Body::mars, start);
  // Sun-synchronous, as Mars Global Surveyor was: 0.524 degrees a day.
  const State orbit = state_of({3775, 0, 92.9 * degree, 0, 0, 45 * degree}, facts_of(Body::mars).gm);
  const State first = State{axes.transpose() * orbit.position, axes.transpose() * orbit.velocity} +
                      world.ephemeris.geocentric(Body::mars, start);
  const State end = propagate(ForceModel(world, {.radiation_coefficient = 0, .oblate_planets = true}), first, start,
                              start + 10 * day) -
                    world.ephemeris.geocentric(Body::mars, start + 10 * day);
  const Vector3 normal = axes * cross(end.position, end.velocity);
  EXPECT_NEAR(std::atan2(normal.x(), -normal.y()) / degree, 5.24, 0.25);
}

TEST(Centres, ABodyThatIsMetPullsFromTheStart) {
  const World world;
  const Epoch pass = utc("2027-08-23");
  const ForceModel with_mars(world, {.third_bodies = {Body::sun, Body::moon, Body::mars}});
  const State periapsis = world.ephemeris.geocentric(Body::mars, pass) + State{{4000, 0, 0}, {0, 5.5, 0}};
  const State start = propagate(with_mars, periapsis, pass, pass - 20 * day);
  EXPECT_EQ(centre_at(world, pass - 20 * day, start.position).id, Body::sun);
  ForceSettings settings;
  const Voyage voyage = fly_feeling_what_it_meets(world, settings, start, pass - 20 * day, pass);
  EXPECT_THAT(settings.third_bodies, testing::Contains(BodyId(Body::mars)));
  EXPECT_EQ(voyage.centres.back(), Body::mars);
  // Each change of centre trades the pull of the planets that are left out on the Sun for that on Mars.
  EXPECT_LT((voyage.end - periapsis).position.norm(), 20);
}

TEST(Centres, PartialsHoldThroughAChangeOfCentre) {
  const World world;
  const ForceModel forces(world, {.moon_gravity_degree = 4});
  const Epoch pass = utc("2021-01-05");
  const State periapsis = world.ephemeris.geocentric(Body::moon, pass) + State{{2500, 0, 0}, {0, 2.2, 0.5}};
  const Epoch from = pass - 2 * day;
  const State start = propagate(forces, periapsis, pass, from);
  EXPECT_EQ(centre_at(world, from, start.position).id, Body::earth);
  const Transition transition = propagate_with_partials(forces, start, from, pass);
  EXPECT_LT((transition.state - periapsis).position.norm(), 0.05);
  const auto end = [&](double size) { return propagate(forces, start + State{{size, 0, 0}}, from, pass).position; };
  EXPECT_LT((end(0.5) - end(-0.5) - transition.by_state.col(0).head<3>()).norm(),
            1e-3 * transition.by_state.col(0).norm());
}

World with_moon_field() {
  DataFiles files;
  files.moon_gravity = reference_path("missions/GRGM660PRIM_to150.gfc");
  return load_world(files);
}

class RealOrbits : public WithReference {
 protected:
  /// How far a coast from one of the file's states ends from a later one.
  static double miss_after(const char* name, const World& world, const ForceSettings& forces, const Epoch& from,
                           double span) {
    const TabulatedOrbit table = TrajectoryFile(reference_path(name), "", world).table_over(from, from + span);
    const State end = propagate(ForceModel(world, forces), state_at(table, from, world.ephemeris), from, from + span);
    return (end - state_at(table, from + span, world.ephemeris)).position.norm();
  }
};

TEST_F(RealOrbits, GrailsFieldHoldsLroForFourHours) {
  const World world = with_moon_field();
  const Epoch start = utc("2022-01-01 TDB");
  EXPECT_LT(
      miss_after("missions/lro.oem", world, {.radiation_coefficient = 0, .moon_gravity_degree = 100}, start, 4 * hour),
      0.062);
  EXPECT_GT(miss_after("missions/lro.oem", world, {}, start, 4 * hour), 5);
}

TEST_F(RealOrbits, SaturnAndItsMoonsHoldCassiniPastRhea) {
  const char* kernel = "missions/cassini_2005_11.bsp";
  const World world{Ephemeris(EphemerisSources{.kernels = {reference_path(kernel)}}), built_in_gravity(), {}};
  const Epoch start = utc("2005-11-26T12:00:00");
  EXPECT_LT(miss_after(kernel, world, {.radiation_coefficient = 0, .oblate_planets = true}, start, 1.5 * day), 5);
  EXPECT_GT(miss_after(kernel, world, {.radiation_coefficient = 0}, start, 1.5 * day), 100);
}

}  // namespace
}  // namespace starloop::test
