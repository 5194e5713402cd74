#include "ephem/bodies/elements.hpp"
#include "ephem/core/random.hpp"
#include "ephem/dynamics/propagator.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

const State low_orbit{{6000, 2500, 2000}, {-3.5, 4.0, 5.3}};

TEST(Gravity, DegreeTwoIsTheClosedFormOfJ2) {
  GravityModel model{"", 398600.4415, 6378.1363, 2, {1, 0, 0, -1.08263e-3 / std::sqrt(5), 0, 0}};
  const Vector3 r = low_orbit.position;
  const double z2 = 5 * square(r.z()) / r.squaredNorm();
  const Vector3 expected = -1.5 * 1.08263e-3 * model.gm * square(model.radius) / std::pow(r.norm(), 5) *
                           r.cwiseProduct(Vector3(1 - z2, 1 - z2, 3 - z2));
  EXPECT_LT((GravityField(model, 2).harmonic_pull(r).acceleration - expected).norm(), 1e-13 * expected.norm());
}

TEST(Gravity, GradientMatchesDifferencesEvenAtThePole) {
  const GravityField field(built_in_gravity(), 36);
  for (const Vector3& position : {low_orbit.position, Vector3(0, 0, 6700)}) {
    const Matrix3 gradient = field.harmonic_pull(position).gradient;
    for (int axis = 0; axis < 3; ++axis) {
      const Vector3 step = 0.01 * Vector3::Unit(axis);
      const Vector3 change =
          field.harmonic_pull(position + step).acceleration - field.harmonic_pull(position - step).acceleration;
      EXPECT_LT((change / 0.02 - gradient.col(axis)).norm(), 1e-8 * gradient.norm());
    }
  }
  EXPECT_THAT(input_error_of([] { GravityField(built_in_gravity(), 40); }), HasSubstr("only from 0 to 36"));
}

TEST(Gravity, DegreesAreLeftOutOnlyWhenTheyAreLostInRounding) {
  const GravityField field(built_in_gravity(), 36);
  EXPECT_EQ(field.degree_at(7000), 36);
  EXPECT_LT(field.degree_at(42164), 16);
  double distance = 20'000;
  while (field.degree_at(distance + 1) == field.degree_at(distance)) ++distance;
  // A jump would show in the third difference.
  const auto pull = [&](double offset) { return field.harmonic_pull({distance + offset, 0, 0}).acceleration; };
  EXPECT_LT((pull(2) - 3 * pull(1) + 3 * pull(0) - pull(-1)).norm(), 1e-14 * field.gm() / square(distance));
}

TEST(Gravity, AFileCountsOnlyAsFarAsItIsWhole) {
  const std::string header = "earth_gravity_constant 3.986D14\nradius 6378136.3 m\nend_of_head\n";
  EXPECT_EQ(read_gravity_model({"f", header + "gfc 2 0 1e-3 0\ngfc 2 1 0 0\ngfc 2 2 0 0\ngfc 3 0 1e-6 0\n"}).max_degree,
            2);
  EXPECT_EQ(read_gravity_model({"f", header + "gfc 2 1 0 0\ngfc 2 2 0 0\n"}).max_degree, 1);
  EXPECT_THAT(input_error_of([&] { read_gravity_model({"f", header + "gfc 2 0 x 0\n"}); }), HasSubstr("f:4: "));
  EXPECT_THAT(input_error_of([] {
                read_gravity_model({"f", "earth_gravity_constant 3.986e14\nradius 6378\n"});
              }),
              HasSubstr("radius in m"));
}

TEST(Elements, MatchValladosExample) {
  // Example 2-6 of Fundamentals of Astrodynamics and Applications.
  const State state = state_of(
      {11067.790 / (1 - square(0.83285)), 0.83285, 87.87 * degree, 227.89 * degree, 53.38 * degree, 92.335 * degree},
      398600.4418);
  EXPECT_LT((state.position - Vector3(6525.368, 6861.532, 6449.119)).norm(), 0.01);
  EXPECT_LT((state.velocity - Vector3(4.902279, 5.533140, -1.975710)).norm(), 1e-5);
  for (const double mean : {0.001, 2.0, 6.0})
    EXPECT_NEAR(mean_anomaly_of(true_anomaly_of(mean, 0.99), 0.99), mean, 1e-10);
  EXPECT_THAT(input_error_of([] { state_of({7000, 1.5}, 1); }), HasSubstr("negative for one above 1"));
}

TEST(Shadow, MatchesRaysAcrossTheSun) {
  const Vector3 to_sun(astronomical_unit, 0, 0);
  Random random(1, "shadow");
  for (const Vector3& to_earth : {Vector3(42000, 0, 0), Vector3(42000, 6300, 0), Vector3(42000, 6450, 0),
                                  Vector3(42000, 7000, 0), Vector3(3e6, 0, 0)}) {
    constexpr int rays = 40'000;
    int clear = 0;
    for (int ray = 0; ray < rays; ++ray) {
      const double turn = random.uniform(0, 2 * pi);
      const Vector3 point = to_sun + 695700 * std::sqrt(random.uniform()) * Vector3(0, std::cos(turn), std::sin(turn));
      clear += cross(point.normalized(), to_earth).norm() > 6378.1366 ? 1 : 0;
    }
    EXPECT_NEAR(sunlit_fraction(to_sun, to_earth, 6378.1366), static_cast<double>(clear) / rays, 0.01);
  }
}

TEST(Propagator, AnEllipseClosesAfterOnePeriod) {
  const World world;
  const ForceModel two_body(world, {0, {}, 1, 0, 0});
  const State perigee{{6600, 0, 0}, {0, 10, 4}};
  const double axis = 1 / (2 / 6600.0 - 116 / world.gravity.gm);
  const State end =
      propagate(two_body, perigee, Epoch(), Epoch() + 2 * pi * std::sqrt(std::pow(axis, 3) / world.gravity.gm));
  EXPECT_LT((end.position - perigee.position).norm(), 1e-4);
}

TEST(Propagator, PartialsMatchDifferences) {
  const World world;
  const ForceModel forces(world, {});
  const State start{{40'000, 20'000, 9000}, {-0.5, 2.9, 0.7}};
  const Epoch from = utc("2021-01-01");
  const Transition transition = propagate_with_partials(forces, start, from, from + day);
  const auto expect_slope = [&](const Vector6& slope, double step, const State& way, const Disturbance& push) {
    const auto end = [&](double size) {
      const State moved = start + State{size * way.position, size * way.velocity};
      const State state =
          propagate(forces, moved, from, from + day, {size * push.acceleration, size * push.radiation_coefficient});
      return (Vector6() << state.position, state.velocity).finished();
    };
    EXPECT_LT(((end(step) - end(-step)) / (2 * step) - slope).norm(), 1e-5 * slope.norm());
  };
  for (int axis = 0; axis < 3; ++axis) {
    expect_slope(transition.by_state.col(axis), 0.1, {Vector3::Unit(axis)}, {});
    expect_slope(transition.by_state.col(3 + axis), 1e-5, {Vector3::Zero(), Vector3::Unit(axis)}, {});
    expect_slope(transition.by_acceleration.col(axis), 1e-10, {}, {Vector3::Unit(axis)});
  }
  expect_slope(transition.by_radiation_coefficient, 0.5, {}, {Vector3::Zero(), 1});
  EXPECT_LT((propagate(forces, transition.state, from + day, from).position - start.position).norm(), 1e-5);
}

TEST(Propagator, EclipsesDoNotMakeThePathDependOnItsStops) {
  const World world;
  const ForceModel forces(world, {.mass_kg = 100, .area_m2 = 20});
  const Epoch from = utc("2021-03-20");
  const State geostationary{{42164, 0, 0}, {0, 3.0747, 0}};
  const State circular{{6800, 0, 0}, {0, 5.4, 5.4}};
  const State grazing{{2700, 6350, 0}, {0, 0, 7.6}};
  Random random(1, "stops");
  for (const State& start : {circular, grazing, geostationary}) {
    State state = start;
    for (Epoch epoch = from; epoch < from + day;) {
      const Epoch next = std::min(epoch + random.uniform(10, 900), from + day);
      state = propagate(forces, state, epoch, next);
      epoch = next;
    }
    EXPECT_LT((propagate(forces, start, from, from + day).position - state.position).norm(), 0.02 * metre);
    EXPECT_LT((propagate(forces, state, from + day, from).position - start.position).norm(), 0.02 * metre);
  }
}

TEST(Surroundings, StayCloseToTheWorld) {
  const World world;
  const Epoch start = utc("2021-01-01");
  Random random(1, "surroundings");
  for (const double span : {30 * day, -30 * day}) {
    Surroundings now(world, world.ephemeris.model(Body::earth), start, span);
    for (int trial = 0; trial < 200; ++trial) {
      now.move_to(random.uniform() * span);
      EXPECT_LT((now.position_of(world.ephemeris.model(Body::moon)) -
                 world.ephemeris.geocentric(Body::moon, now.epoch()).position)
                    .norm(),
                0.02 * metre);
      const Matrix3 exact = world.earth_orientation.itrf_from_icrf(now.epoch());
      EXPECT_LT(rotation_vector_of(now.itrf_from_icrf() * exact.transpose()).norm(), milliarcsec);
    }
  }
}

TEST(Propagator, ACrashIsNamed) {
  const World world;
  EXPECT_THAT(input_error_of([&] {
                propagate(ForceModel(world, {}), {{7000, 0, 0}, {0, 1, 0}}, Epoch(), Epoch() + hour);
              }),
              HasSubstr("inside earth"));
}

}  // namespace
}  // namespace starloop::test
