#include "nav/estimation/filter.hpp"

#include "ephem/core/random.hpp"
#include "ephem/core/statistics.hpp"
#include "ephem/sky/apparent.hpp"
#include "nav/sightings/sighting_model.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

const State high_orbit{{1.5e5, 2e4, 1e4}, {-0.2, 1.5, 0.3}};

Matrix6 diagonal(double position_sigma, double velocity_sigma) {
  return (Vector6() << Vector3::Constant(position_sigma), Vector3::Constant(velocity_sigma))
      .finished()
      .cwiseAbs2()
      .asDiagonal();
}

Matrix random_matrix(int rows, int columns, Random& random) {
  return Matrix::NullaryExpr(rows, columns, [&random] { return random.normal(); });
}

/// A measurement of position, and of the unknown at `bias` on its first axis.
Observation position_fix(const Belief& belief, const Vector3& measured, double sigma,
                         std::optional<Eigen::Index> bias = {}) {
  Matrix partials = Matrix::Identity(3, belief.mean.size());
  if (bias) partials(0, *bias) = 1;
  return {measured - partials * belief.mean, partials, square(sigma) * Matrix3::Identity()};
}

TEST(Belief, AnUpdateIsTheTextbookOne) {
  Random random(1, "belief");
  const Belief before{{}, random_matrix(8, 1, random), triangular_root(random_matrix(8, 8, random), Matrix(8, 0))};
  const Observation observation{random_matrix(2, 1, random), random_matrix(2, 8, random),
                                (Matrix2() << 2, 0.5, 0.5, 1).finished()};
  const Matrix& h = observation.partials;
  const Matrix p = before.root * before.root.transpose();
  const Matrix gain = p * h.transpose() * *inverse_spd(h * p * h.transpose() + observation.covariance);
  const Belief after = updated(before, observation);
  EXPECT_LT((after.mean - before.mean - gain * observation.residual).norm(), 1e-12);
  EXPECT_LT((after.root * after.root.transpose() - (p - gain * h * p)).norm(), 1e-12);

  const Belief considering = updated(before, observation, gain_for(before, observation, {7}));
  EXPECT_EQ(considering.mean[7], before.mean[7]);
  EXPECT_NEAR(considering.root.row(7).norm(), before.root.row(7).norm(), 1e-12);
}

TEST(Belief, SurvivesMeasurementsThatBreakTheConventionalForm) {
  // Bierman's example: 1 + epsilon^2 rounds to 1.
  constexpr double epsilon = 1e-9;
  Belief belief{{}, Vector2::Zero(), Matrix2::Identity() / epsilon};
  for (const Vector2& row : {Vector2(1, epsilon), Vector2(1, 1)})
    belief = updated(belief, {Vector::Zero(1), row.transpose(), Matrix::Ones(1, 1)});
  EXPECT_LT((belief.root * belief.root.transpose() - (Matrix2() << 1, -1, -1, 2).finished()).norm(), 1e-5);
}

class Filtering : public testing::Test {
 protected:
  World world;
  ForceModel forces{world, {0, {}, 200, 4, 0}};
};

TEST_F(Filtering, TheSmootherEqualsABatchFit) {
  Unknowns unknowns;
  const auto bias = unknowns.add({.sigma = 2, .treatment = Treatment::consider});
  Filter filter(forces, {Epoch(), high_orbit, diagonal(5, 1e-4)}, unknowns, true);
  Matrix information = Matrix::Identity(7, 7) / 4;
  information.topLeftCorner<6, 6>() = *inverse_spd(diagonal(5, 1e-4));
  Vector pull = Vector::Zero(7);
  Random random(1, "batch");
  for (int step = 1; step <= 20; ++step) {
    const Transition flight = propagate_with_partials(forces, high_orbit, Epoch(), Epoch() + step * hour);
    const Vector3 offset = random.normal_vector() + Vector3(2, 1, 0);
    filter.predict(Epoch() + step * hour);
    filter.update(position_fix(filter.belief(), flight.state.position + offset, 1, bias), 1e6);
    Matrix partials(3, 7);
    partials << flight.by_state.topRows<3>(), Vector3::UnitX();
    information += partials.transpose() * partials;
    pull += partials.transpose() * offset;
  }
  const Matrix covariance = *inverse_spd(information);
  const Belief start = filter.smoothed().front();
  EXPECT_LT((start.state().position - high_orbit.position - (covariance * pull).head<3>()).norm(), 1e-3);
  EXPECT_LT((start.orbit().covariance - covariance.topLeftCorner<6, 6>()).norm(), 1e-3 * covariance.norm());
}

TEST_F(Filtering, FilterAndSmootherAreHonestWithRandomPushesAndABurn) {
  constexpr double push_sigma = 3e-9;
  const double kept = std::exp(-0.1);
  Moments filter_nees;
  Moments smoother_nees;
  Moments filter_errors;
  Moments smoother_errors;
  for (int trial = 0; trial < 60; ++trial) {
    Random random(trial, "honesty");
    Unknowns unknowns;
    for (int axis = 0; axis < 3; ++axis)
      unknowns.add({push_sigma, 10 * hour, Treatment::estimate, {Vector3::Unit(axis)}});
    Filter filter(forces, {Epoch(), high_orbit, diagonal(5, 1e-4)}, unknowns, true);
    State truth = high_orbit + State{5 * random.normal_vector(), 1e-4 * random.normal_vector()};
    Vector3 push = push_sigma * random.normal_vector();
    std::map<std::size_t, State> truths;
    const auto score = [](const Belief& belief, const State& state, Moments& nees, Moments& errors) {
      const State error = belief.state() - state;
      nees.add(
          mahalanobis_squared((Vector6() << error.position, error.velocity).finished(), belief.orbit().covariance));
      errors.add(error.position.norm());
    };
    for (int step = 1; step <= 40; ++step) {
      truth = propagate(forces, truth, Epoch() + (step - 1) * hour, Epoch() + step * hour, {push});
      push = kept * push + push_sigma * std::sqrt(1 - square(kept)) * random.normal_vector();
      filter.predict(Epoch() + step * hour);
      if (step == 20) {
        truth.velocity += Vector3(1e-3, 0, 0) + 1e-4 * random.normal_vector();
        filter.add_impulse({Vector3::Zero(), {1e-3, 0, 0}}, diagonal(0, 1e-4));
      }
      filter.update(position_fix(filter.belief(), truth.position + random.normal_vector(), 1), 1e6);
      score(filter.belief(), truth, filter_nees, filter_errors);
      truths[filter.step_index()] = truth;
    }
    const std::vector<Belief> smoothed = filter.smoothed();
    for (const auto& [step, state] : truths) score(smoothed[step], state, smoother_nees, smoother_errors);
  }
  EXPECT_NEAR(filter_nees.mean(), 6, 0.5);
  EXPECT_NEAR(smoother_nees.mean(), 6, 0.6);
  EXPECT_LT(smoother_errors.rms(), 0.7 * filter_errors.rms());
}

TEST_F(Filtering, EditsAtThreeSigmaInAnyDimension) {
  Filter filter(forces, {Epoch(), high_orbit, diagonal(1e-6, 1e-9)}, {}, false);
  // Chi-square of three degrees passes 14.156 as rarely as one normal variable passes 3.
  const auto verdict = [&](double miss) {
    return filter.update(position_fix(filter.belief(), high_orbit.position + Vector3(miss, 0, 0), 1), 3);
  };
  EXPECT_NEAR(verdict(std::sqrt(14.156)).sigmas, 3, 0.001);
  EXPECT_TRUE(verdict(3.7).accepted);
  const Vector before = filter.belief().mean;
  EXPECT_FALSE(verdict(3.8).accepted);
  EXPECT_FALSE(verdict(1e9).accepted);
  EXPECT_EQ(filter.belief().mean, before);
  EXPECT_THAT(input_error_of([&] { filter.predict(Epoch() - 1); }), HasSubstr("cannot go back"));
}

TEST(SightingModel, PartialsMatchDifferences) {
  const Ephemeris ephemeris;
  Unknowns unknowns;
  const SightingModel model(ephemeris, {}, std::array{BodyId(Body::moon)}, unknowns);
  Belief belief{utc("2021-01-03"), Vector::Zero(unknowns.size()), {}};
  belief.mean.head<6>() << high_orbit.position, high_orbit.velocity;
  const auto seen_at = [&](double late) {
    const State state = high_orbit + State{-late * high_orbit.velocity};
    const ApparentBody moon = apparent_body(ephemeris, Body::moon, observer_at(ephemeris, belief.epoch - late, state));
    return Sighting{belief.epoch, Body::moon, moon.direction, Matrix3::Zero(),
                    AngularRadius{angular_radius(Body::moon, moon.distance)}};
  };
  const Observation observation = model.observe(belief, seen_at(0), 0);
  EXPECT_LT(observation.residual.norm(), 1e-15);
  Sighting ground = seen_at(0);
  ground.landmarks = {.map_shift_sigma = 0.1};
  const Observation by_ground = model.observe(belief, ground, 0);
  for (Eigen::Index index = 0; index < unknowns.size(); ++index) {
    if (index >= 3 && index < 6) continue;  // velocity acts only through aberration, at 0.0007 arcsec for each m/s
    Belief moved = belief;
    moved.mean[index] += 0.1;
    const Matrix partials = (Matrix(3, 2) << observation.partials.col(index), by_ground.partials.col(index)).finished();
    const Matrix residuals =
        (Matrix(3, 2) << model.observe(moved, seen_at(0), 0).residual, model.observe(moved, ground, 0).residual)
            .finished();
    EXPECT_LT((residuals / -0.1 - partials).norm(), 1e-3 * partials.norm()) << index;
  }
  constexpr Eigen::Index clock = 8;
  EXPECT_LT((model.observe(belief, seen_at(1), 0).residual + observation.partials.col(clock)).norm(),
            1e-3 * observation.partials.col(clock).norm());
}

}  // namespace
}  // namespace starloop::test
