#include <opencv2/imgproc.hpp>

#include "camera/optics/imaging.hpp"
#include "camera/sensor/readout.hpp"
#include "ephem/bodies/brightness.hpp"
#include "ephem/core/statistics.hpp"
#include "tests/support/fields.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

/// One count is one electron.
CameraSettings deep_camera() {
  CameraSettings camera;
  camera.width_px = camera.height_px = 256;
  camera.bit_depth = 16;
  camera.full_well_e = 65535;
  return camera;
}

Light lamp(const Vector3& direction, double flux) {
  Light light;
  light.points.push_back({direction.normalized(), flux});
  return light;
}

cv::Mat1f electrons(const SensorSettings& sensor, const Light& light, double exposure, std::uint64_t frame = 0) {
  return cv::Mat1f(EmulatedSensor(deep_camera(), sensor, 1).expose(light, exposure, frame).pixels) -
         sensor.black_level_e;
}

Vector2 centroid_of(const cv::Mat& image) {
  const cv::Moments moments = cv::moments(image);
  return Vector2(moments.m10, moments.m01) / moments.m00;
}

TEST(Noise, DrawsAreNormalOutToTheTails) {
  std::vector<float> draws(4096);
  Moments values;
  Moments neighbours;
  int beyond_4_sigma = 0;
  for (Random keys(1, "keys"); values.count() < 8'000'000;) {
    draw_normals(draws, keys.bits());
    for (std::size_t index = 0; index < draws.size(); ++index) {
      values.add(draws[index]);
      neighbours.add(draws[index] * (draws[(index + 1) % 4096] + draws[(index + 2048) % 4096]));
      beyond_4_sigma += std::abs(draws[index]) > 4 ? 1 : 0;
    }
  }
  EXPECT_NEAR(values.mean(), 0, 0.0015);
  EXPECT_NEAR(values.rms(), 1, 0.001);
  EXPECT_NEAR(neighbours.mean(), 0, 0.002);
  EXPECT_NEAR(beyond_4_sigma, 6.334e-5 * 8e6, 80);
}

TEST(Sensor, DarkFramesFollowThePhotonTransferCurve) {
  SensorSettings sensor = clean_sensor();
  sensor.read_noise_e = 10;
  sensor.dark_current_e_s = 1000;
  sensor.dark_spread_fraction = 0.1;
  for (const double exposure : {0.001, 0.1, 4.0}) {
    const cv::Mat1f first = electrons(sensor, {}, exposure, 0);
    const cv::Mat1f second = electrons(sensor, {}, exposure, 1);
    const double mean = 1000 * exposure;
    const double temporal = square(cv::norm(first - second)) / 2 / 65536;
    const double fixed = cv::mean((first - mean).mul(second - mean))[0];
    EXPECT_NEAR(cv::mean(first)[0], mean, 0.2 + 0.002 * mean);
    EXPECT_NEAR(temporal, 100 + mean, 0.02 * (100 + mean));
    EXPECT_NEAR(fixed, square(0.1 * mean), 2 + 0.03 * square(0.1 * mean));
  }
}

TEST(Sensor, ASeedAndAFrameNumberFixTheFrame) {
  EXPECT_EQ(cv::norm(electrons({}, {}, 0.2, 5), electrons({}, {}, 0.2, 5)), 0);
  EXPECT_GT(cv::norm(electrons({}, {}, 0.2, 5), electrons({}, {}, 0.2, 6)), 0);
}

TEST(Sensor, HotPixelsStayPut) {
  SensorSettings sensor;
  sensor.hot_pixel_fraction = 1e-3;
  const cv::Mat1b hot = electrons(sensor, {}, 1, 0) > 500;
  EXPECT_NEAR(cv::countNonZero(hot), 63, 5);
  EXPECT_LE(cv::countNonZero(hot != (electrons(sensor, {}, 1, 1) > 500)), 2);
}

TEST(Sensor, AStarGivesItsElectronsWhereTheLensPutsIt) {
  SensorSettings sensor = clean_sensor();
  sensor.distortion.k1 = -0.3;
  const Vector3 direction = Vector3(0.12, -0.1, 1).normalized();
  const cv::Mat1f image = electrons(sensor, lamp(direction, flux_of_magnitude(1)), 0.2);
  // 3e10 photons/s/m^2 at magnitude 0, through 11 mm, at half efficiency.
  const double expected = 3e10 / 2.5119 * pi * square(0.0055) * 0.5 * 0.2 * direction.z();
  EXPECT_NEAR(cv::sum(image)[0], expected, 0.01 * expected);
  EXPECT_LT((centroid_of(image) - *project(true_lens(deep_camera(), sensor), direction)).norm(), 0.01);

  sensor.vignetting_fraction = 0.5;
  const double reach_squared = (centroid_of(image) - Vector2(127.5, 127.5)).squaredNorm() / (2 * square(127.5));
  EXPECT_NEAR(cv::sum(electrons(sensor, lamp(direction, flux_of_magnitude(1)), 0.2))[0] / cv::sum(image)[0],
              1 - 0.5 * reach_squared, 0.01);
}

TEST(Sensor, SaturatesAtEachBitDepth) {
  for (const int bits : {8, 10, 16}) {
    CameraSettings camera = deep_camera();
    camera.bit_depth = bits;
    const Image image = EmulatedSensor(camera, {}, 1).expose(lamp(Vector3::UnitZ(), flux_of_magnitude(-8)), 0.2, 0);
    EXPECT_EQ(cv::norm(image.pixels, cv::NORM_INF), (1 << bits) - 1);
    EXPECT_EQ(image.white, (1 << bits) - 1);
  }
}

TEST(Sensor, TurningSmearsAndRowShiftsStreak) {
  const double focal_px = nominal_lens(deep_camera()).focal_px;
  Light light = lamp(Vector3::UnitZ(), flux_of_magnitude(0));
  light.turn_rate = {0, 12 / focal_px / 0.2, 0};
  const cv::Moments smeared = cv::moments(electrons(clean_sensor(), light, 0.2));
  EXPECT_NEAR((smeared.mu20 - smeared.mu02) / smeared.m00, square(12) / 12, 0.2);

  SensorSettings ccd = clean_sensor();
  ccd.row_shift_us = 100;
  const cv::Mat1f streaked = electrons(ccd, lamp(Vector3::UnitZ(), flux_of_magnitude(0)), 0.1);
  EXPECT_NEAR(cv::sum(streaked.rowRange(0, 100))[0] / cv::sum(streaked.rowRange(120, 136))[0], 100 * 1e-3 / 1.016,
              0.003);
}

TEST(Optics, APatchKeepsItsLightItsPlaceAndTheSameBlurAsAPoint) {
  const Lens lens = lens_with_fov(256, 256, 20 * degree, {.k1 = -0.2});
  for (const int cells_per_pixel : {2, 4, 9}) {
    Patch patch{
        .first_cell = {0.05, -0.08}, .pitch = 1 / (lens.focal_px * cells_per_pixel), .flux = cv::Mat1f::ones(12, 12)};
    Light whole;
    Light in_points;
    whole.patches = {patch};
    in_points.points = as_points(patch, 1);
    cv::Mat1f drawn = cv::Mat1f::zeros(256, 256);
    cv::Mat1f expected = drawn.clone();
    add_image(drawn, whole, projection_of(lens), 0.8, 0);
    add_image(expected, in_points, projection_of(lens), 0.8, 0);
    EXPECT_NEAR(cv::sum(drawn)[0], 144, 1);
    EXPECT_LT((centroid_of(drawn) - centroid_of(expected)).norm(), 0.01);
    EXPECT_LT(cv::norm(drawn, expected, cv::NORM_INF), 0.03 * cv::norm(expected, cv::NORM_INF));
  }
}

TEST(Optics, GlareHasItsShareAndFadesOutsideTheField) {
  const Lens lens = lens_with_fov(256, 256, 20 * degree);
  const auto glare_from = [&lens](double off_axis_deg) {
    Light light;
    light.stray = {{{std::sin(off_axis_deg * degree), 0, std::cos(off_axis_deg * degree)}, 1e15}};
    cv::Mat1f flux;
    draw_glare(flux, light, lens, {.halo_fraction = 0.01, .veil_fraction = 0.001});
    return cv::sum(flux)[0] / 1e15;
  };
  EXPECT_NEAR(glare_from(0), 0.011, 0.0005);
  EXPECT_GT(glare_from(15), 100 * glare_from(40));
  EXPECT_GT(glare_from(40), 0);
}

}  // namespace
}  // namespace starloop::test
