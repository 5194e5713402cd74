#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "controller/rig/rig.hpp"
#include "ephem/core/statistics.hpp"
#include "tests/support/ground.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

TEST(Landmarks, FixTheCameraWithinItsSigmasAndNeverSomewhereElse) {
  const Ephemeris ephemeris;
  Moments nees;
  std::vector<double> errors;
  for (std::uint64_t trial = 5000; trial < 5030; ++trial) {
    const GroundFrame frame = ground_frame(ephemeris, {.lowest_km = 100, .highest_km = 400, .size_px = 256}, trial);
    const GroundResult near = measure_ground(ephemeris, Body::moon, frame, 10, 10, {}, trial);
    if (near.sighting) {
      nees.add(near.nees);
      errors.push_back(near.error.norm());
    }
    EXPECT_FALSE(near.is_wrong()) << trial;
    EXPECT_FALSE(measure_ground(ephemeris, Body::moon, frame, 2 * frame.height, 10, {}, trial).is_wrong()) << trial;
  }
  ASSERT_GE(nees.count(), 21);
  EXPECT_LT(median(errors), 0.7);
  EXPECT_THAT(nees.mean(), testing::AllOf(testing::Gt(1.5), testing::Lt(4.5)));
}

TEST(Landmarks, ALostCameraSearchesAndAFrameOfOtherThingsIsRefused) {
  const Ephemeris ephemeris;
  GroundFrame frame =
      ground_frame(ephemeris, {.lowest_km = 300, .highest_km = 300, .size_px = 256, .aperture_mm = 4}, 3);
  const GroundResult found = measure_ground(ephemeris, Body::moon, frame, 250, 250, {}, 3);
  ASSERT_TRUE(found.sighting) << found.sighting.reason();
  EXPECT_LT(found.error.norm(), 2);

  const auto reason = [&] { return measure_ground(ephemeris, Body::moon, frame, 10, 10, {}, 3).sighting.reason(); };
  cv::flip(frame.image.pixels, frame.image.pixels, 1);
  EXPECT_THAT(reason(), HasSubstr("does not match the map"));
  frame.image.pixels = 0;
  EXPECT_THAT(reason(), HasSubstr("does not match the map"));
  frame.image.pixels = static_cast<std::uint16_t>(frame.image.white);
  EXPECT_THAT(reason(), HasSubstr("overexposed"));
}

TEST(OnBoardMap, IsShiftedAndWarpedByTheStatedAmounts) {
  const Ephemeris ephemeris;
  const BodyModel& moon = ephemeris.model(Body::moon);
  const Vector3 here = moon.radius() * Vector3::UnitX();
  const Vector3 there = moon.radius() * Vector3(1, 0.2, 0).normalized();
  Moments whole;
  Moments between;
  for (std::uint32_t seed = 0; seed < 300; ++seed) {
    const OnBoardMap map = *on_board_map(moon, {.shift_km = 0.3, .warp_km = 0.4, .seed = seed});
    whole.add((charted(map, here) - here).norm() / std::sqrt(3));
    between.add((charted(map, here) - here - charted(map, there) + there).norm() / std::sqrt(3));
  }
  EXPECT_NEAR(whole.rms(), 0.5, 0.04);
  EXPECT_NEAR(between.rms(), 0.4 * std::sqrt(2 - 2 * warp_correlation(here, there)), 0.03);
  EXPECT_EQ(charted(*on_board_map(moon, {.add_errors = false}), here), here);
  EXPECT_NEAR(on_board_map(moon, {})->cell, 2 * on_board_map(moon, {.coarsening = 1})->cell, 1e-9);
  EXPECT_THAT(on_board_map(ephemeris.model(Body::venus), {}).reason(), HasSubstr("no map or shape model of venus"));
}

/// A ball of about 10 km, with hills.
std::string hilly_obj() {
  constexpr int rows = 120;
  constexpr int columns = 240;
  Random random(1, "hills");
  std::vector<std::pair<Vector3, double>> waves(40);
  for (auto& wave : waves) wave = {random.uniform(3, 25) * random.direction(), random.uniform(0, 2 * pi)};
  std::string text;
  for (int index = 0; index < (rows + 1) * columns; ++index) {
    const std::div_t at = std::div(index, columns);
    const Vector3 up = direction_of({2 * pi * at.rem / columns, pi * at.quot / rows - pi / 2});
    double radius = 10;
    for (const auto& [number, phase] : waves) radius += 0.6 * std::cos(number.dot(up) + phase) / number.norm();
    text += fmt::format("v {} {} {}\n", radius * up.x(), radius * up.y(), radius * up.z());
  }
  // Each pole is one vertex.
  const auto vertex = [](int row, int column) { return 1 + row * columns + (row % rows == 0 ? 0 : column % columns); };
  for (int index = 0; index < rows * columns; ++index) {
    const auto [row, column] = std::div(index, columns);
    const std::array corners{vertex(row, column), vertex(row, column + 1), vertex(row + 1, column + 1),
                             vertex(row + 1, column)};
    if (row > 0) text += fmt::format("f {} {} {}\n", corners[0], corners[1], corners[2]);
    if (row < rows - 1) text += fmt::format("f {} {} {}\n", corners[0], corners[2], corners[3]);
  }
  return text;
}

TEST(Landmarks, AShapeModelIsMapEnough) {
  const Scratch scratch;
  scratch.write("hills.obj", hilly_obj());
  const std::string rig =
      "[trajectory]\nepoch = '2021-01-01'\nsemi_major_axis_km = 42164\n"
      "[bodies.hills]\nradii_km = 10\nepoch = '2021-01-01'\nsemi_major_axis_km = 2e8\nshape = 'hills.obj'\n";
  const Ephemeris ephemeris = load_ephemeris(read_rig({scratch / "rig.toml", rig}).data);
  const GroundTrials trials{BodyId::named("hills"), 15, 200, 256, 4};
  Moments nees;
  for (std::uint64_t trial = 0; trial < 24; ++trial) {
    const GroundFrame frame = ground_frame(ephemeris, trials, trial);
    // Under a high Sun the hills do not show, and the markings are not on this map.
    if (frame.sun_height > 35 * degree) continue;
    const GroundResult result = measure_ground(ephemeris, trials.body, frame, 1, 1, {}, trial);
    ASSERT_TRUE(result.sighting) << trial;
    nees.add(result.nees);
    EXPECT_LT(result.error.norm(), 0.01 * (frame.height + 10)) << trial;
  }
  EXPECT_GE(nees.count(), 8);
  EXPECT_LT(nees.mean(), 6);
}

}  // namespace
}  // namespace starloop::test
