#include <rapidcheck.h>

#include "ephem/core/random.hpp"
#include "ephem/time/axes.hpp"
#include "nav/od/initial_orbit.hpp"
#include "nav/od/two_body.hpp"
#include "nav/tracking/tracking_model.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

const double gm = facts_of(Body::earth).gm;

// Vallado, Crawford, Hujsak and Kelso (2006), appendix C.
TEST(Axes, MatchAPublishedExample) {
  const Epoch epoch = utc("2004-04-06T07:51:28.386009");
  DataFiles data;
  data.ut1_minus_utc_s = -0.4399619;
  data.pole_arcsec = {-0.140682, 0.333309};
  const EarthOrientation earth = load_world(data).earth_orientation;
  const State icrf{{5102.508958, 6123.011401, 6378.136928}, {-4.74322016, 0.79053650, 5.53375528}};
  const State fixed{{-1033.4793830, 7901.2952754, 6380.3565958}, {-3.225636520, -2.872451450, 5.531924446}};
  const State miss = transformed(icrf_state_from(Axes::itrf, epoch, earth), fixed) - icrf;
  EXPECT_LT(miss.position.norm(), 0.1 * metre);
  EXPECT_LT(miss.velocity.norm(), 1e-3 * metre);
  const Vector3 teme(5094.18016210, 6127.64465950, 6380.34453270);
  EXPECT_LT((icrf_from(Axes::teme, epoch, earth) * teme - icrf.position).norm(), 0.1 * metre);
}

// Bennett's formula gives 5.4 and 1.0 arcminutes at these apparent elevations.
TEST(Site, RefractionIsTheAlmanacs) {
  EXPECT_NEAR(refraction_at({}, (10 - 5.4 / 60) * degree) / arcsec, 5.4 * 60, 8);
  for (const auto& [seen_deg, minutes] : {std::pair(0.0, 34.5), {1, 24.3}, {2, 18.3}, {3, 14.4}, {5, 9.9}})
    EXPECT_NEAR(refraction_at({}, (seen_deg - minutes / 60) * degree) / arcsec, minutes * 60, 10) << seen_deg;
  // The ray leaves the air 2.3 m times tan z / cos z to the side of the site.
  EXPECT_NEAR((refraction_at({}, 45 * degree) - refraction_at({}, 45 * degree, 500)) * 500 / metre, 3.2, 0.4);
  EXPECT_NEAR(refraction_at({}, 45 * degree) / arcsec, 59, 2);
}

// Curtis, Orbital Mechanics for Engineering Students, example 5.2.
TEST(TwoBody, LambertMatchesAPublishedExample) {
  const auto velocity = lambert({5000, 10000, 2100}, {-14600, 2500, 7000}, 3600, false, 398600);
  EXPECT_LT((velocity.value_or(Vector3::Zero()) - Vector3(-5.9925, 1.9254, 3.2456)).norm(), 1e-4);
}

TEST(TwoBody, LambertUndoesKepler) {
  EXPECT_TRUE(rc::check([](std::uint64_t seed) {
    Random random(seed, "orbit");
    const Vector3 position = random.uniform(7000, 50000) * random.direction();
    const double circular = std::sqrt(gm / position.norm());
    const State start{position,
                      circular * (cross(position, random.direction()).normalized() + 0.2 * random.direction())};
    const double time = random.uniform(0.05, 1.5) * position.norm() / circular;
    const State end = kepler(start, time, gm);
    RC_ASSERT((kepler(end, -time, gm).position - position).norm() < 1e-5);
    RC_ASSERT((lambert(position, end.position, time, false, gm).value_or(Vector3::Zero()) - start.velocity).norm() <
              1e-6);
  }));
}

TEST(InitialOrbit, GoodingFindsTheOrbitThroughThreeLines) {
  const Epoch start = utc("2021-01-01");
  const Site site{30, 20, 100};
  const Vector3 above = pose_of(site, start, {}).state.position.normalized();
  const State truth{26000 * above, 4.1 * cross(Vector3(0.3, 0.5, 1), above).normalized()};
  std::array<LineFromGround, 3> lines;
  for (int index = 0; index < 3; ++index) {
    const Vector3 station = pose_of(site, start + 2000.0 * index, {}).state.position;
    lines.at(index) = {start + 2000.0 * index, station,
                       (kepler(truth, 2000.0 * index, gm).position - station).normalized()};
  }
  EXPECT_LT((gooding(lines, {30000, 30000}, false, gm).value_or(State{}).position - truth.position).norm(), 1);
}

TEST(TrackingModel, PartialsMatchFiniteDifferences) {
  const World world;
  const Station station{.name = "home",
                        .site = {30, 20, 100},
                        .aberration = Aberration::annual,
                        .clock_sigma_s = 1,
                        .track_time_sigma_s = 1,
                        .track_sigma_arcsec = 1,
                        .track_range_sigma_km = 1};
  for (const Observable observable : {Observable::ra_dec, Observable::az_el, Observable::range}) {
    Arc arc{{station}};
    add_to(arc, {utc("2021-01-01"), observable, Vector2::Zero(), "home"}, 0, world);
    ArcPoint& point = arc.points.front();
    const State satellite{point.pose.state.position * 1.2 + Vector3(300, -500, 200), {5, -3, 4}};
    point.measured.value = expected_value(station, point, satellite) + Vector2(1e-3, -2e-3);
    Unknowns unknowns;
    const TrackingModel model(arc.stations, unknowns);
    Vector about = Vector::Zero(unknowns.size());
    about.head<7>() << satellite.position, satellite.velocity, 0.3;
    const Matrix partials = model.observe(about, point).partials;
    for (Eigen::Index column = 0; column < about.size(); ++column) {
      const Vector step = 1e-3 * Vector::Unit(about.size(), column);
      const Vector slope =
          (model.observe(about - step, point).residual - model.observe(about + step, point).residual) / 2e-3;
      EXPECT_LE((slope - partials.col(column)).norm(), 1e-3 * slope.norm()) << name_of(observable) << " " << column;
    }
  }
}

}  // namespace
}  // namespace starloop::test
