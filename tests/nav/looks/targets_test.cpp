#include "nav/looks/targets.hpp"

#include "ephem/core/random.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

std::vector<BodyId> visible_from(const Vector3& position, const TargetSettings& settings = {}) {
  const Ephemeris ephemeris;
  std::vector<BodyId> bodies;
  for (const ApparentBody& body :
       visible_targets(ephemeris, observer_at(ephemeris, utc("2021-01-01"), {position}), settings)) {
    bodies.push_back(body.id());
  }
  return bodies;
}

TEST(Targets, KeepsClearOfTheSunAndOfNearerBodies) {
  // On this date Venus, Jupiter and Saturn are all within 25 degrees of the Sun.
  EXPECT_THAT(visible_from({-1e5, 0, 0}), testing::ElementsAre(Body::earth, Body::moon, Body::mars));
  EXPECT_THAT(visible_from({-1e5, 0, 0}, {.sun_keepout_deg = 15}), testing::Contains(Body::venus));
  const auto toward = [](Body body) { return Ephemeris().geocentric(body, utc("2021-01-01")).position.normalized(); };
  EXPECT_THAT(visible_from(-1e5 * toward(Body::sun)), testing::ElementsAre(Body::moon, Body::mars));
  EXPECT_THAT(visible_from(-1e5 * toward(Body::mars)), testing::ElementsAre(Body::earth, Body::moon));
}

TEST(Targets, ANearBodyIsSightedAtItsLitLimb) {
  const ApparentBody earth{
      &Ephemeris().model(Body::earth), Vector3::UnitX(), {20'000, 0, 0}, 20'000, {0, astronomical_unit, 0}};
  const Vector3 aim = aim_at(earth, 20 * degree);
  EXPECT_NEAR(aim.y(), 6378.1366 / 20'000, 1e-9);
  EXPECT_EQ(aim_at(earth, 60 * degree), earth.direction);
}

TEST(Targets, TheSearchLeavesNoGap) {
  constexpr double fov = 10 * degree;
  Random random(1, "search");
  for (int trial = 0; trial < 500; ++trial) {
    const Vector3 lost = direction_of({random.uniform(0, 2 * pi), pi / 2 - random.uniform(0, 2.2 * fov)});
    double nearest = angle_between(lost, Vector3::UnitZ());
    for (int step = 1; step <= 48; ++step)
      nearest = std::min(nearest, angle_between(lost, search_field(Vector3::UnitZ(), fov, step)));
    EXPECT_LT(nearest, fov / 2);
  }
}

}  // namespace
}  // namespace starloop::test
