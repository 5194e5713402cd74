#include <opencv2/core.hpp>
#include <rapidcheck.h>

#include "ephem/core/random.hpp"
#include "ephem/core/statistics.hpp"
#include "stimulator/bench/emulated_bench.hpp"
#include "stimulator/calibration/calibrate.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

CameraSettings half_camera() { return {512, 512, 20, {}}; }

/// Half the shipped bench each way, for speed.
struct SmallBench {
  explicit SmallBench(EmulatedBenchSettings settings, int bit_depth = 12) {
    sheet.camera.bit_depth = bit_depth;
    settings.width_px /= 2;
    settings.height_px /= 2;
    settings.white_cd_m2 /= 4;
    const Lens lens = true_lens(sheet.camera, sensor);
    sheet.prewarp = {LensSource::measured, lens.focal_px, lens.principal_point, lens.distortion,
                     sensor.vignetting_fraction};
    devices = emulated_bench(settings, sheet.display_focal_px, sheet.camera, sensor, 1);
  }

  BenchPorts ports() const { return {*devices.display, *devices.camera}; }

  SensorSettings sensor;
  BenchSheet sheet{half_camera(), {}, 1905};
  Devices devices;
};

/// Stars over four magnitudes, of which the brightest fill most of a pixel's well in one second.
Light star_grid(const CameraSettings& camera) {
  Light light;
  Random random(1, "stars");
  for (int row = 1; row < 12; ++row) {
    for (int column = 1; column < 12; ++column) {
      const Vector2 pixel =
          camera.width_px / 12.0 * Vector2{column + random.uniform(-0.2, 0.2), row + random.uniform(-0.2, 0.2)};
      light.points.push_back({unproject(nominal_lens(camera), pixel),
                              60000 / collecting_area(camera) * std::pow(10, -0.4 * ((row + column) % 5))});
    }
  }
  return light;
}

/// Each star's spot, on the bench and with nothing in front of the same sensor. The calibration never sees the latter.
std::vector<std::pair<Spot, Spot>> bench_beside_sky(const SmallBench& bench, const BenchCalibration& calibration) {
  constexpr int frames = 200;
  const CameraSettings& camera = bench.sheet.camera;
  const Light light = star_grid(camera);
  Painter painter(calibration, camera, bench.sheet.prewarp);
  EXPECT_EQ(painter.paint(light, 1, Overflow::clip, 0).clipped_points, 0);
  const BenchPorts ports = as_calibrated(bench.ports(), calibration);
  const cv::Mat1f black = photograph(ports, cv::Mat1b::zeros(calibration.display.size()), 1, frames);
  const cv::Mat1f on_bench = photograph(ports, painter.picture(), 1, frames) - black;
  EmulatedSensor sensor(camera, bench.sensor, 1);
  cv::Mat1f under_sky = cv::Mat1f::zeros(black.size());
  for (int frame = 0; frame < frames; ++frame)
    under_sky +=
        (cv::Mat1f(sensor.expose(light, 1, frame).pixels) - cv::Mat1f(sensor.expose({}, 1, frames + frame).pixels)) /
        frames;

  std::vector<std::pair<Spot, Spot>> pairs;
  const std::array spots{spots_in(on_bench, camera.bit_depth), spots_in(under_sky, camera.bit_depth)};
  for (const PointLight& star : light.points) {
    const Vector2 pixel = *project(true_lens(camera, bench.sensor), star.direction);
    pairs.emplace_back(nearest_spot(spots[0], pixel, 8).value(), nearest_spot(spots[1], pixel, 1).value());
    for (auto [spot, counts] : {std::pair(&pairs.back().first, on_bench), std::pair(&pairs.back().second, under_sky)})
      spot->counts = cv::sum(counts(cv::Rect(cvRound(spot->pixel.x()) - 4, cvRound(spot->pixel.y()) - 4, 9, 9)))[0];
  }
  return pairs;
}

double rms_apart(std::span<const std::pair<Spot, Spot>> pairs) {
  Moments distances;
  for (const auto& [a, b] : pairs) distances.add((a.pixel - b.pixel).norm());
  return distances.rms();
}

class AnyBench : public testing::TestWithParam<int> {};

TEST_P(AnyBench, OnceCalibratedLooksLikeTheSky) {
  const SmallBench bench({.seed = GetParam(), .mirror_chance = GetParam() % 2 * 1.0});
  const CalibrationResult result = calibrate(bench.ports(), bench.sheet);
  EXPECT_GT(residual_rms(result.stars, &TrialStar::error_before), 1.5);
  EXPECT_LT(residual_rms(result.stars, &TrialStar::error_after), 0.03);
  EXPECT_EQ(determinant_of(slope_of(result.calibration.map)) < 0, GetParam() % 2 == 1);
  EXPECT_NEAR(result.calibration.black_fraction.value(), 0.001, 0.0003);
  const auto pairs = bench_beside_sky(bench, result.calibration);
  EXPECT_LT(rms_apart(pairs), 0.03);
  for (const auto& [on_bench, under_sky] : pairs) EXPECT_NEAR(on_bench.counts / under_sky.counts, 1, 0.05);
}
INSTANTIATE_TEST_SUITE_P(Seeds, AnyBench, testing::Range(1, 5));

/// Against the same sensor under the sky, with no processing, which the calibration never sees.
void expect_like_the_sky(const SmallBench& bench, const CalibrationResult& result) {
  EXPECT_LT(residual_rms(result.stars, &TrialStar::error_after), 0.03);
  EXPECT_LT(worst_brightness_error(result.brightness), 0.06);
  const auto pairs = bench_beside_sky(bench, result.calibration);
  EXPECT_LT(rms_apart(pairs), 0.04);
  Moments ratios;
  for (const auto& [on_bench, under_sky] : pairs) ratios.add(on_bench.counts / under_sky.counts - 1);
  EXPECT_LT(ratios.rms(), 0.05);
}

TEST(OrdinaryParts, ACamerasGammaIsMeasuredAndUndone) {
  const SmallBench bench({.seed = 5, .processing = {.gamma = 2.2}});
  const CalibrationResult result = calibrate(bench.ports(), bench.sheet);
  EXPECT_NEAR(result.calibration.camera_curve.gamma, 2.2, 0.1);
  expect_like_the_sky(bench, result);
}

TEST(OrdinaryParts, AClippedBlackIsLifted) {
  const SmallBench bench({.seed = 6, .processing = {.black_clip_fraction = 0.01}});
  const CalibrationResult result = calibrate(bench.ports(), bench.sheet);
  EXPECT_GT(result.calibration.black_code, 20);
  EXPECT_EQ(result.calibration.camera_curve.gamma, 1);
  expect_like_the_sky(bench, result);
}

TEST(OrdinaryParts, ADisplayThatDimsWhenWhiteIsMeasuredOnPatches) {
  const SmallBench bench({.seed = 7, .white_dimming_fraction = 0.25});
  const CalibrationResult result = calibrate(bench.ports(), bench.sheet);
  EXPECT_NEAR(result.white_dimming, 0.25, 0.04);
  expect_like_the_sky(bench, result);
}

TEST(OrdinaryParts, EightQuietBitsPassWithOrWithoutCompression) {
  for (const int quality : {0, 85}) {
    const SmallBench bench({.seed = 8, .processing = {.jpeg_quality = quality}}, 8);
    const CalibrationResult result = calibrate(bench.ports(), bench.sheet);
    EXPECT_EQ(result.is_compressed, quality > 0);
    EXPECT_LT(residual_rms(result.stars, &TrialStar::error_after), 0.08) << quality;
    EXPECT_LT(worst_brightness_error(result.brightness), 0.05) << quality;
    // The brightest are held to the limit itself.
    EXPECT_LT(result.brightness.front().rounding, 0.03);
  }
}

TEST(OrdinaryParts, VideosWhiteIsSeenAsSaturation) {
  const SmallBench bench({.seed = 9, .processing = {.is_limited_range = true}}, 8);
  const BenchCalibration calibration = calibrate(bench.ports(), bench.sheet).calibration;
  EXPECT_EQ(calibration.camera_curve.ceiling, 235);
  EXPECT_LT(brightest_in(photograph(bench.ports(), bench.ports().filled(255), 1)), 225);
  const Image image = linearised({cv::Mat1w({1, 2}, {234, 235}), 255}, calibration.camera_curve);
  EXPECT_EQ(image.pixels(0), 234);
  EXPECT_EQ(image.pixels(1), image.white);
}

TEST(OrdinaryParts, VibrationAndDriftAreMeasuredAndASteadyBenchHasNeither) {
  const auto motion_of = [](const EmulatedBenchSettings& settings) {
    const SmallBench bench(settings);
    const CalibrationResult result = calibrate(bench.ports(), bench.sheet);
    EXPECT_LT(residual_rms(result.stars, &TrialStar::error_after), 0.03);
    return result.calibration.motion;
  };
  EXPECT_TRUE(motion_of({.seed = 1}).is_steady());
  EXPECT_NEAR(motion_of({.seed = 1, .vibration_px = 0.1}).vibration_px, 0.1, 0.035);
  EXPECT_NEAR(motion_of({.seed = 1, .drift_px_min = 0.5}).drift_px_min, 0.5, 0.1);
}

TEST(Bench, TheDataSheetsLensHidesTheCamerasDistortion) {
  SmallBench bench({.seed = 1});
  bench.sheet.prewarp = {};
  const auto pairs = bench_beside_sky(bench, calibrate(bench.ports(), bench.sheet).calibration);
  EXPECT_GT(rms_apart(pairs), 1);
  EXPECT_LT((pairs.front().first.pixel -
             *project(nominal_lens(bench.sheet.camera), star_grid(bench.sheet.camera).points.front().direction))
                .norm(),
            0.05);
}

TEST(Bench, ACrookedOneThatHalfFillsTheFieldIsCalibratedWhereItDoes) {
  const SmallBench bench({.seed = 3,
                          .height_px = 1100,
                          .tilt_spread_deg = 2,
                          .roll_spread_deg = 150,
                          .keystone_spread_deg = 8,
                          .magnification_spread_percent = 25,
                          .k1_spread = 0.4});
  const CalibrationResult result = calibrate(bench.ports(), bench.sheet);
  EXPECT_LT(residual_rms(result.stars, &TrialStar::error_after), 0.03);
  EXPECT_LT(worst_brightness_error(result.brightness), 0.05);
  EXPECT_LT(result.calibration.window.area(), 0.9 * 512 * 512);
}

TEST(Bench, LatencyFollowsTheLag) {
  const auto latency_with = [](double lag_ms) {
    return survey_light(SmallBench({.seed = 1, .lag_ms = lag_ms}).ports(), {}).latency;
  };
  EXPECT_NEAR(latency_with(312) - latency_with(12), 0.3, 0.02);
}

TEST(Bench, ABumpOrADimmedDisplayIsFound) {
  const SmallBench bench({.seed = 1});
  const BenchCalibration calibration = calibrate(bench.ports(), bench.sheet).calibration;
  const auto excess_with = [&](const EmulatedBenchSettings& settings) {
    return excess_of(measure_drift(SmallBench(settings).ports(), bench.sheet, calibration), 0.2)
        .value_or(Failure{})
        .reason;
  };
  EXPECT_EQ(excess_with({.seed = 1}), "");
  EXPECT_THAT(excess_with({.seed = 1, .tilt_spread_deg = 0.165}), HasSubstr("px RMS from their places"));
  EXPECT_THAT(excess_with({.seed = 1, .white_cd_m2 = 6}), HasSubstr("of their proper brightness"));
}

TEST(Bench, ADarkOneSaysWhatToCheck) {
  const SmallBench bench({.seed = 1, .white_cd_m2 = 0});
  EXPECT_THAT(error_of<BenchError>([&] { calibrate(bench.ports(), bench.sheet); }), HasSubstr("the lens cap"));
}

/// A bright display makes the exposure short, so that frames catch it part of the way through its scan.
TEST(Bench, NoFrameHoldsAnyOfAnotherScene) {
  for (const double roll_deg : {0.6, 120.0}) {
    const SmallBench bench(
        {.seed = 2, .white_cd_m2 = 150, .flicker_fraction = 0, .response_ms = 0.1, .roll_spread_deg = roll_deg});
    const BenchCalibration calibration = calibrate(bench.ports(), bench.sheet).calibration;
    Painter painter(calibration, bench.sheet.camera, bench.sheet.prewarp);
    const cv::Rect area = scene_area(calibration.window);
    Light stars;
    for (const cv::Point& corner :
         {area.tl(), area.br(), cv::Point(area.x, area.br().y), cv::Point(area.br().x, area.y)})
      stars.points.push_back(
          {unproject(nominal_lens(bench.sheet.camera), 0.93 * Vector2(corner.x, corner.y) + 0.07 * Vector2(256, 256)),
           1e9});
    SightCounts seen{};
    for (int code = 0; code < 60; ++code) {
      painter.paint(code % 2 == 0 ? stars : Light{}, 1, Overflow::clip, code);
      bench.devices.display->show(painter.picture());
      const Result<Capture> capture = await_scene(*bench.devices.camera, {code, calibration.window}, 1, seen);
      ASSERT_TRUE(capture) << capture.reason();
      const std::vector<Spot> spots =
          stars_among(detect_spots({capture->image.pixels(area).clone(), 4095}, {.threshold_sigma = 30}));
      EXPECT_EQ(spots.size(), code % 2 == 0 ? 4 : 0);
    }
    EXPECT_GT(seen[static_cast<int>(Sight::stale)], 0);
    EXPECT_GT(seen[static_cast<int>(Sight::torn)], 0);
  }
}

TEST(Painter, SaysWhatItHadToClipAndKeepsCentres) {
  const CameraSettings camera = half_camera();
  const BenchCalibration calibration = assumed_calibration({"", 512, 512}, {"", format_of(camera)}, 1);
  Painter painter(calibration, camera, {});
  const Vector2 aim(200.3, 300.8);
  const auto paint_star = [&](double electrons) {
    return painter.paint({{{unproject(nominal_lens(camera), aim), electrons / collecting_area(camera)}}, {}, {}}, 1,
                         Overflow::clip, 0);
  };
  EXPECT_EQ(paint_star(1e4).widened_points, 0);
  EXPECT_EQ(paint_star(1e5).widened_points, 1);
  EXPECT_EQ(paint_star(1e8).clipped_points, 1);
  Vector3 moments = Vector3::Zero();
  for (int y = 290; y < 310; ++y) {
    for (int x = 190; x < 210; ++x) moments += calibration.response[painter.picture()(y, x)] * Vector3(x, y, 1);
  }
  EXPECT_LT((moments.head<2>() / moments.z() - aim).norm(), 0.01);

  const Light square_of_light{
      .points = {}, .patches = {{Matrix3::Identity(), {0, 0}, 1e-3, cv::Mat1f(20, 20, 1e10F)}}, .stray = {}};
  EXPECT_GT(painter.paint(square_of_light, 1, Overflow::clip, 0).clipped_pixels, 500);
  const Clipping dimmed = painter.paint(square_of_light, 1, Overflow::dim, 0);
  EXPECT_EQ(dimmed.clipped_pixels, 0);
  EXPECT_LT(dimmed.exposure_share, 0.1);
}

TEST(DisplayMap, FitsAnyTurnedAndBentGridDespiteOutliersAndInverts) {
  EXPECT_TRUE(rc::check([](std::uint32_t seed, bool mirrored) {
    Random random(seed, "map");
    const Matrix2 turn = random.uniform(0.5, 3) * rotation_about({0, 0, random.uniform(-pi, pi)}).topLeftCorner<2, 2>();
    const double bend = random.uniform(-1e-7, 1e-7);
    const auto truth = [&](Vector2 pixel) {
      pixel = (pixel - Vector2(400, 300)).cwiseProduct(Vector2(mirrored ? -1 : 1, 1));
      return Vector2(Vector2(1000, 700) + turn * pixel * (1 + bend * pixel.squaredNorm()));
    };
    std::vector<PointPair> pairs(200);
    for (PointPair& pair : pairs) {
      pair.camera = {random.uniform(0, 800), random.uniform(0, 600)};
      pair.display = truth(pair.camera);
    }
    pairs[1].display.x() += 40;
    const DisplayMap map = *fit_map(pairs);
    const Vector2 pixel{random.uniform(100, 700), random.uniform(100, 500)};
    RC_ASSERT((to_display(map, pixel) - truth(pixel)).norm() < 1e-3);
    RC_ASSERT((to_camera(map, truth(pixel)) - pixel).norm() < 1e-3);
  }));
  EXPECT_FALSE(fit_map(std::vector<PointPair>(50, {{1, 1}, {2, 2}})));
}

}  // namespace
}  // namespace starloop::test
