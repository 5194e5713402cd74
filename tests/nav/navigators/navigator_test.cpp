#include "nav/navigators/navigator.hpp"

#include <utility>

#include "ephem/core/random.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

constexpr double sigma = 2 * arcsec;

/// Nav in a loop with ideal angles in place of a camera.
class IdealLoop : public testing::Test {
 protected:
  void start(double prior_error_km = 1000) {
    const Vector6 variances =
        (Vector6() << Vector3::Constant(square(prior_error_km)), Vector3::Constant(square(0.005))).finished();
    const StateEstimate prior{now, truth + State{{prior_error_km, 0, 0}, {0, 0.005, 0}}, variances.asDiagonal()};
    navigator.emplace(world, ForceSettings{}, settings, 20 * degree, MissionPlan{now, prior, aim});
  }

  void fly(double seconds) {
    truth = propagate(forces, truth, now, now + seconds);
    now = now + seconds;
  }

  Sighting sight(const BodyId& body) {
    const Vector3 direction = apparent_body(world.ephemeris, body, observer_at(world.ephemeris, now, truth)).direction;
    const Matrix3 across = Matrix3::Identity() - direction * direction.transpose();
    return {now, body, (direction + sigma * across * random.normal_vector()).normalized(), square(sigma) * across};
  }

  NavReport step() {
    std::vector<Sighting> sightings;
    looks = navigator->plan_looks(now, std::exchange(readings, {}));
    sightings.reserve(looks.size());
    for (const Look& look : looks) sightings.push_back(sight(look.body));
    NavReport report = navigator->update(sightings);
    navigator->steer(report);
    error = (report.filter->state.position - truth.position).norm();
    if (report.burn) truth.velocity += report.burn->delta_v;
    fly(1800);
    return report;
  }

  World world;
  ForceModel forces{world, {}};
  Epoch now = utc("2021-01-02");
  State truth{{-1.9e5, 2e4, 3e4}, {-1.2, -0.35, -0.05}};
  NavSettings settings;
  std::optional<AimPoint> aim;
  std::optional<Navigator> navigator;
  Random random{1, "angles"};
  std::vector<Look> looks;
  std::vector<Thrust> readings;
  double error = 0;
};

TEST_F(IdealLoop, StartsFromAFix) {
  start(30'000);
  EXPECT_THAT(step().events, testing::ElementsAre(HasSubstr("started from a fix")));
  EXPECT_LT(error, 15);
}

TEST_F(IdealLoop, KeepsAPriorThatIsBetterThanTheFirstFix) {
  start(0.1);
  EXPECT_TRUE(step().events.empty());
  EXPECT_LT(error, 0.2);
}

TEST_F(IdealLoop, RejectsOneBadSightingButRecoversFromAnUnknownBurn) {
  start();
  for (int count = 0; count < 20; ++count) step();
  navigator->plan_looks(now);
  Sighting wrong = sight(Body::mars);
  wrong.body = Body::moon;
  EXPECT_FALSE(navigator->update({wrong}).residuals.at(0).verdict.accepted);

  Sighting backward = sight(Body::earth);
  backward.direction *= -1;
  EXPECT_FALSE(navigator->update({backward}).residuals.at(0).verdict.accepted);

  truth.velocity += Vector3(0.01, 0.02, 0);
  int restarts = 0;
  for (int count = 0; count < 20; ++count) restarts += static_cast<int>(step().events.size());
  EXPECT_EQ(restarts, 1);
  EXPECT_LT(error, 8);
}

TEST_F(IdealLoop, FindsAnUnknownBurnAndDoesNotSmoothAcrossIt) {
  start();
  std::vector<State> truths;
  std::vector<std::string> events;
  for (int count = 0; count < 40; ++count) {
    truths.push_back(truth);
    const NavReport report = step();
    if (count > 0) std::ranges::copy(report.events, std::back_inserter(events));
    const Vector3 miss = report.filter->state.position - truths.back().position;
    EXPECT_LT(mahalanobis_squared(miss, report.filter->covariance.topLeftCorner<3, 3>()), 16) << count;
    if (count >= 22) {
      EXPECT_LT(error, 12) << count;
    }
    if (count == 19) {
      const Epoch set = now;
      fly(-900);
      truth.velocity += Vector3(0.03, -0.04, 0);
      fly(set - now);
    }
  }
  EXPECT_THAT(events, testing::ElementsAre(
                          testing::ContainsRegex("manoeuvre of about (4[5-9]|5[0-5]) m/s between 2021-01-02T09:30")));
  const std::vector<StateEstimate> smoothed = navigator->smoothed();
  ASSERT_EQ(smoothed.size(), truths.size());
  for (std::size_t set = 0; set < truths.size(); ++set) {
    EXPECT_LT((smoothed[set].state - truths[set]).position.norm(), 6) << set;
    EXPECT_LT((smoothed[set].state - truths[set]).velocity.norm(), 0.5 * metre) << set;
  }
}

TEST_F(IdealLoop, RaisesItsProcessNoiseForASteadyLeak) {
  const auto worst_nees = [this] {
    start();
    Random leaks(1, "leaks");
    double worst = 0;
    for (int count = 0; count < 150; ++count) {
      const Vector3 position = truth.position;
      const StateEstimate estimate = *step().filter;
      if (count > 100)
        worst = std::max(
            worst, mahalanobis_squared(estimate.state.position - position, estimate.covariance.topLeftCorner<3, 3>()));
      truth.velocity += 0.1 * metre * leaks.normal_vector();
    }
    return worst;
  };
  const std::pair departure(now, truth);
  EXPECT_LT(worst_nees(), 20);
  std::tie(now, truth) = departure;
  settings.filter.find_manoeuvres = false;
  EXPECT_GT(worst_nees(), 50);
}

TEST_F(IdealLoop, ADriftInAFarPlanetIsNoManoeuvre) {
  start(10);
  for (int count = 0; count < 10; ++count) step();
  for (int count = 1; count <= 24; ++count) {
    navigator->plan_looks(now, {});
    Sighting sighting = sight(Body::saturn);
    sighting.direction = rotation_about(0.1 * count * sigma * Vector3::UnitZ()) * sighting.direction;
    EXPECT_LT((navigator->update({sighting}).filter->state.position - truth.position).norm(), 200);
    fly(120);
  }
}

TEST_F(IdealLoop, FollowsABurnThatTheAccelerometerReadsALittleWrongly) {
  settings.accelerometer.enabled = true;
  start();
  for (int count = 0; count < 20; ++count) step();
  const Epoch set = now;
  fly(-1000);
  const Thrust burn{now, now + 200, {0.1, 0.2, 0}};
  truth = propagate(forces, truth, burn.start, burn.end, {burn.acceleration()});
  now = burn.end;
  fly(set - now);
  readings = {{burn.start, burn.end, 1.0005 * burn.delta_v}};
  for (int count = 0; count < 20; ++count) {
    EXPECT_TRUE(step().events.empty());
    EXPECT_LT(error, 6);
  }
}

TEST_F(IdealLoop, TakesSightingsAtDifferentInstantsInAnyOrder) {
  start(100);
  for (int count = 0; count < 12; ++count) {
    navigator->plan_looks(now);
    const Sighting earlier = sight(Body::earth);
    fly(600);
    const NavReport report = navigator->update({sight(Body::moon), earlier});
    EXPECT_EQ(report.filter->epoch, now);
    EXPECT_TRUE(report.fixes.empty());
    error = (report.filter->state.position - truth.position).norm();
    fly(1200);
  }
  EXPECT_LT(error, 8);
}

TEST_F(IdealLoop, OneHeadAlternatesBetweenTheTellingBodies) {
  settings.targets.per_set = 1;
  start();
  std::map<BodyId, int> counts;
  for (int count = 0; count < 20; ++count) {
    step();
    ++counts[looks.at(0).body];
  }
  EXPECT_GE(counts[Body::earth], 5);
  EXPECT_GE(counts[Body::moon], 5);
  EXPECT_LT(error, 12);
}

TEST_F(IdealLoop, ASlowHeadStaysWithinItsSlew) {
  settings.targets.per_set = 1;
  settings.targets.slew_rate_deg_s = 5.0 / 1800;
  start();
  step();
  const BodyId first = looks.at(0).body;
  for (int count = 0; count < 5; ++count) {
    step();
    EXPECT_EQ(looks.at(0).body, first);
  }
}

TEST_F(IdealLoop, SteersToTheAimPoint) {
  aim = {now + day, propagate(forces, truth, now, now + day).position + Vector3(300, -200, 100)};
  settings.guidance = {true, {6, 18}};
  start();
  int burns = 0;
  for (int count = 0; count < 48; ++count) burns += step().burn ? 1 : 0;
  EXPECT_EQ(burns, 2);
  EXPECT_LT((truth.position - aim->position).norm(), 10);
  EXPECT_EQ(navigator->smoothed().size(), 50);
}

TEST_F(IdealLoop, SkipsABurnThatIsTooLarge) {
  aim = {now + 2 * hour, truth.position + Vector3(0, 30'000, 0)};
  settings.guidance = {true, {0}};
  start();
  const NavReport report = step();
  EXPECT_FALSE(report.burn);
  EXPECT_THAT(report.events, testing::Contains(HasSubstr("outside the allowed sizes")));
}

}  // namespace
}  // namespace starloop::test
