#include "nav/fixes/triangulation.hpp"

#include <rapidcheck.h>

#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/random.hpp"
#include "ephem/core/statistics.hpp"
#include "ephem/sky/apparent.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

constexpr std::array paper_methods{Method::two_planet, Method::ls, Method::wls};

LineOfSight line_to(const Vector3& point, const Vector3& from, double sigma, Random& random) {
  const Matrix23 axes = tangent_axes(point - from);
  const Vector3 error = sigma * axes.transpose() * random.normal_vector().head<2>();
  return {point, ((point - from).normalized() + error).normalized(), square(sigma) * axes.transpose() * axes};
}

TEST(Triangulation, ExactLinesMeetAtTheObserver) {
  EXPECT_TRUE(rc::check([](std::uint64_t seed) {
    Random random(seed, "lines");
    const Vector3 observer = 1e5 * random.normal_vector();
    std::vector<LineOfSight> lines;
    for (const double range : {1e8, 1e5, 3e5})
      lines.push_back(line_to(observer + range * random.direction(), observer, 0, random));
    for (const Method method : paper_methods) {
      RC_ASSERT((triangulate(method, lines, observer + Vector3(1000, 0, 0))->position - observer).norm() < 1e-4);
    }
  }));
}

TEST(Triangulation, CovarianceMatchesTheScatterAndFarBodiesHurtOnlyLs) {
  Random random(1, "scatter");
  std::map<Method, Moments> errors;
  std::map<Method, Moments> nees;
  for (int trial = 0; trial < 4000; ++trial) {
    std::vector<LineOfSight> lines;
    for (const Vector3& point : {Vector3(-1e8, 1e8, 3e7), Vector3(2e5, 0, 0), Vector3(0, 2e5, 0)}) {
      lines.push_back(line_to(point, Vector3::Zero(), 10 * arcsec, random));
    }
    for (const Method method : paper_methods) {
      const PositionFix fix = *triangulate(method, lines, Vector3::Zero());
      errors[method].add(fix.position.norm());
      nees[method].add(mahalanobis_squared(fix.position, fix.covariance));
    }
  }
  for (const Method method : paper_methods) EXPECT_NEAR(nees[method].mean(), 3, 0.15) << name_of(method);
  // Two lines at a right angle: each fixes one axis alone, and they share the third.
  EXPECT_NEAR(errors[Method::two_planet].rms(), 2e5 * 10 * arcsec * std::sqrt(2.5), 0.4);
  EXPECT_NEAR(errors[Method::wls].rms(), errors[Method::two_planet].rms(), 0.01);
  EXPECT_GT(errors[Method::ls].rms(), 100 * errors[Method::wls].rms());
}

TEST(Triangulation, TheCovarianceSurvivesVeryUnequalWeights) {
  Random random(1, "far");
  const std::array lines{line_to({7e3, 5e3, 2e3}, Vector3::Zero(), 1e-5, random),
                         line_to({-1e8, 1e8, 3e7}, Vector3::Zero(), 1e-5, random)};
  const PositionFix fix = *triangulate(Method::wls, lines, Vector3::Zero());
  EXPECT_NEAR(fix.covariance.trace() / triangulate(Method::lost, lines, Vector3::Zero())->covariance.trace(), 1, 0.01);
  EXPECT_LT(mahalanobis_squared(fix.position, fix.covariance), 20);
}

TEST(Triangulation, NearlyCollinearIsFlaggedAndCollinearFails) {
  Random random(1, "unused");
  const auto fix_at = [&](double angle_deg) {
    const std::array lines{line_to(Vector3::UnitX(), Vector3::Zero(), 0, random),
                           line_to(2 * direction_of({angle_deg * degree, 0}), Vector3::Zero(), 0, random)};
    return triangulate(Method::wls, lines, Vector3::Zero());
  };
  for (const double angle : {9, 171}) EXPECT_TRUE(fix_at(angle)->nearly_collinear);
  for (const double angle : {11, 169}) EXPECT_FALSE(fix_at(angle)->nearly_collinear);
  EXPECT_EQ(fix_at(180).reason(), "the lines of sight are parallel");
  EXPECT_EQ(triangulate(Method::ls, {}, Vector3::Zero()).reason(), "a fix needs two bodies");
}

TEST(Lost, NeedsNoPreviousFixAndBeatsWlsWhenTheNoiseIsUneven) {
  Random random(1, "lost");
  std::map<Method, Moments> errors;
  Moments nees;
  for (int trial = 0; trial < 4000; ++trial) {
    const std::array lines{line_to({1, 0, 0}, Vector3::Zero(), 1e-3, random),
                           line_to({0, 2, 0}, Vector3::Zero(), 1e-4, random),
                           line_to({-2, -1, 2}, Vector3::Zero(), 1e-4, random)};
    const PositionFix lost = *triangulate(Method::lost, lines, Vector3(1e9, 0, 0));
    errors[Method::lost].add(lost.position.norm());
    errors[Method::wls].add(triangulate(Method::wls, lines, Vector3::Zero())->position.norm());
    nees.add(mahalanobis_squared(lost.position, lost.covariance));
  }
  EXPECT_NEAR(nees.mean(), 3, 0.15);
  EXPECT_LT(errors[Method::lost].rms(), 0.5 * errors[Method::wls].rms());
}

TEST(Lost, ARangeFixesAPositionFromOneBodyOrTwoInLine) {
  Random random(1, "range");
  std::vector<LineOfSight> lines{line_to({2e5, 0, 0}, Vector3::Zero(), 1e-5, random)};
  lines[0].range = BodyRange{2e5 + 30, square(50)};
  EXPECT_FALSE(triangulate(Method::lost, lines, Vector3::Zero()));
  const PositionFix alone = *triangulate(Method::lost_range, lines, Vector3::Zero());
  EXPECT_NEAR(alone.position.x(), -30, 0.01);
  EXPECT_NEAR(alone.covariance.trace(), square(50) + 2 * square(2), 0.01);
  lines.push_back(line_to({-2e5, 0, 0}, Vector3::Zero(), 1e-5, random));
  lines[1].range = BodyRange{2e5 + 10, square(50)};
  const PositionFix between = *triangulate(Method::lost_range, lines, Vector3::Zero());
  EXPECT_NEAR(between.position.x(), -10, 0.01);
  EXPECT_FALSE(between.nearly_collinear);
}

TEST(LineOfSight, RemovesLightTimeAndAberrationGivenARoughState) {
  const Ephemeris ephemeris;
  const Epoch epoch = utc("2021-01-02");
  const State truth{{-2e5, 1e4, 3e4}, {-1.2, -0.3, 0.1}};
  for (const Body body : {Body::earth, Body::moon, Body::mars}) {
    const Vector3 seen = apparent_body(ephemeris, body, observer_at(ephemeris, epoch, truth)).direction;
    const LineOfSight line = line_of_sight(ephemeris, {epoch, body, seen}, truth + State{{1000, 0, 0}, {0, 0.005, 0}});
    EXPECT_LT(angle_between(line.direction, line.point - truth.position), 0.01 * arcsec);
    EXPECT_GT(angle_between(seen, line.point - truth.position), 0.1 * arcsec);
  }
}

}  // namespace
}  // namespace starloop::test
