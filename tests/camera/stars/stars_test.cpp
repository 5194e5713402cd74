#include <opencv2/imgproc.hpp>
#include <rapidcheck.h>

#include "camera/image/image_file.hpp"
#include "ephem/bodies/brightness.hpp"
#include "ephem/core/csv.hpp"
#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/statistics.hpp"
#include "tests/support/fields.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

CameraSettings small_camera() {
  CameraSettings camera;
  camera.width_px = camera.height_px = 512;
  return camera;
}

double centre_miss_px(const Attitude& attitude, const Pointing& truth) {
  return angle_between(direction_of(pointing_of(attitude.lens, attitude.camera_from_icrf).centre),
                       direction_of(truth.centre)) *
         attitude.lens.focal_px;
}

TEST(Detection, CentroidsAreFineAndKnowTheirErrorsUnderGlare) {
  const CameraSettings camera = small_camera();
  SensorSettings sensor;
  sensor.response_spread_fraction = sensor.hot_pixel_fraction = 0;
  const Lens lens = true_lens(camera, sensor);
  Random random(1, "grid");
  Light light;
  light.stray = {{Vector3(0.2, 0, 1).normalized(), flux_of_magnitude(-14.5)}};
  for (int row = 16; row < 500; row += 24) {
    for (int column = 16; column < 500; column += 24) {
      light.points.push_back(
          {unproject(lens, {column + random.uniform(), row + random.uniform()}), flux_of_magnitude(4.5)});
    }
  }
  const auto spots = stars_among(
      detect_spots(EmulatedSensor(camera, sensor, 1).expose(light, 0.2, 0), {5, electrons_per_count(camera)}));
  // The glare saturates a few at the edge.
  ASSERT_NEAR(spots.size(), light.points.size() - 2, 2);
  Moments misses;
  Moments in_sigmas;
  for (const Spot& spot : spots) {
    double miss = 1e9;
    for (const PointLight& point : light.points)
      miss = std::min(miss, (*project(lens, point.direction) - spot.pixel).norm());
    misses.add(miss);
    in_sigmas.add(miss / spot.sigma_px / std::sqrt(2.0));
  }
  EXPECT_LT(misses.rms(), 0.04);
  EXPECT_NEAR(in_sigmas.rms(), 1, 0.25);
}

TEST(Detection, HotPixelsAreNotStars) {
  SensorSettings sensor;
  sensor.hot_pixel_fraction = 5e-4;
  const auto spots = detect_spots(EmulatedSensor(small_camera(), sensor, 1).expose({}, 0.2, 0));
  EXPECT_GT(spots.size(), 100);
  EXPECT_LE(stars_among(spots).size(), 4);
}

TEST(Identification, NoWrongAttitudeThroughOddLensesAndAmongFalseStars) {
  Solver solver({catalogue()});
  std::map<Verdict, int> counts;
  Moments nees;
  for (int index = 0; index < 150; ++index) {
    const Trial trial = identification_trial(solver, index);
    ++counts[trial.verdict];
    if (trial.verdict == Verdict::right) nees.add(trial.centre_nees + trial.roll_nees);
  }
  EXPECT_EQ(counts[Verdict::wrong], 0);
  EXPECT_GE(counts[Verdict::right], 144);
  EXPECT_NEAR(nees.mean(), 3, 1);
}

TEST(Identification, ARollingShutterInAWideFieldIsInTheRollsSigma) {
  Solver solver({catalogue()});
  const Trial trial = identification_trial(solver, 104542);
  ASSERT_THAT(trial.kind, HasSubstr("rolling"));
  ASSERT_EQ(trial.verdict, Verdict::right);
  EXPECT_LT(trial.roll_nees, 9);
}

TEST(Identification, NoiseAndRandomDotsAreNotSolved) {
  Solver solver({catalogue()});
  EmulatedSensor sensor(small_camera(), {}, 1);
  EXPECT_THAT(solver.solve(sensor.expose({}, 0.2, 0)).attitude.reason(), HasSubstr("too few star-like spots"));
  Random random(1, "dots");
  for (const double spread : {0.1, 0.02}) {
    Light dots;
    while (dots.points.size() < 150) {
      dots.points.push_back(
          {(Vector3::UnitZ() + spread * random.normal_vector()).normalized(), flux_of_magnitude(random.uniform(2, 6))});
    }
    const Solution solution = solver.solve(sensor.expose(dots, 0.2, 0));
    EXPECT_THAT(solution.attitude.reason(), HasSubstr("better than chance"));
    EXPECT_TRUE(solution.disks.empty());
  }
}

TEST(Identification, FindsTheLensDespiteAWrongHintAndSeesMirrors) {
  SensorSettings sensor;
  sensor.distortion = {.k1 = -0.15};
  Field field = star_field({}, sensor, {{1.4, 0}, 2}, 0, 1);
  Solver solver({catalogue()});
  for (const bool mirrored : {false, true}) {
    if (mirrored) cv::flip(field.image.pixels, field.image.pixels, 1);
    const Solution solution = solver.solve(field.image, {.fov = 35 * degree});
    ASSERT_TRUE(solution.attitude);
    EXPECT_EQ(solution.mirrored, mirrored);
    EXPECT_LT(centre_miss_px(*solution.attitude, pointing_of(field.lens, field.camera_from_icrf)), 0.02);
    EXPECT_NEAR(solution.lens.focal_px, field.lens.focal_px, 0.5);
    EXPECT_NEAR(solution.lens.distortion.k1, -0.15, 0.01);
  }
}

TEST(Identification, APictureThatNoLensExplainsIsRefused) {
  Field field = star_field({}, {}, {{1.4, 0}, 2}, 0, 1);
  // Four tiles, stitched badly: each is a true patch of sky.
  cv::Mat1w& pixels = field.image.pixels;
  const cv::Mat1w before = pixels.clone();
  for (const auto& [corner, shift] :
       {std::pair(cv::Point(0, 0), cv::Point(9, 0)), {{512, 0}, {-7, 8}}, {{0, 512}, {3, -11}}}) {
    const cv::Rect tile(corner, cv::Size(512, 512));
    before(tile + shift).copyTo(pixels(tile));
  }
  const Solution solution = Solver({catalogue()}).solve(field.image);
  EXPECT_THAT(solution.attitude.reason(), testing::AllOf(HasSubstr("from their places"), HasSubstr("crop it")));
}

TEST(Identification, AQuadsRatiosSurviveAnyStretch) {
  EXPECT_TRUE(rc::check([](std::uint64_t seed) {
    Random random(seed, "quad");
    std::array<PlanePoint, 4> points;
    for (PlanePoint& point : points) point = {static_cast<float>(random.normal()), static_cast<float>(random.normal())};
    const auto shape = shape_of(points);
    std::ranges::reverse(points);
    for (PlanePoint& point : points) point = {5 - 2 * point.y + 0.3F * point.x, 1 - 1.7F * point.x};
    const auto other = shape_of(points);
    RC_PRE(shape && other);
    RC_ASSERT(std::abs(shape->key[0] - other->key[0]) + std::abs(shape->key[1] - other->key[1]) < 1e-3);
  }));
}

TEST(Tracking, NeedsNoIndexAndHasAnHonestCovariance) {
  const CameraSettings camera = small_camera();
  Random random(1, "tracking");
  Moments nees;
  for (int trial = 0; trial < 40; ++trial) {
    const Field field = star_field(camera, {}, random_pointing(random), trial % 4 == 0 ? 100 : 5, trial);
    const Matrix3 expected = rotation_about(0.2 * degree * random.normal_vector()) * field.camera_from_icrf;
    const auto stars = stars_among(detect_spots(field.image, {5, electrons_per_count(camera)}));
    const auto attitude =
        track(stars, {catalogue()}, {field.lens, 1e-14 * LensMatrix::Identity()}, expected, 0.2 * degree);
    ASSERT_TRUE(attitude) << attitude.reason();
    nees.add(mahalanobis_squared(rotation_vector_of(attitude->camera_from_icrf * field.camera_from_icrf.transpose()),
                                 Matrix3(attitude->covariance.topLeftCorner<3, 3>())));
    EXPECT_FALSE(track(stars, {catalogue()}, uncalibrated(field.lens, 0.01), camera_from_icrf(random_pointing(random)),
                       0.2 * degree));
  }
  EXPECT_NEAR(nees.mean(), 3, 1.3);
}

class Photographs : public WithReference {
 protected:
  /// Solves each photograph after `spoil` has been at it.
  static void expect_all_solve(const std::function<void(Image&)>& spoil, double leeway) {
    const TextFile file = read_text_file(reference_path("photos/truth.csv"), megabyte);
    Solver solver({catalogue()});
    int count = 0;
    for (CsvReader csv(file, {"file"}); csv.next_row(); ++count) {
      const auto angle = [&csv](const char* name) { return csv.number(csv.column(name)) * degree; };
      const std::string name(csv.text(csv.column("file")));
      Image image = read_image(reference_path("photos") / name);
      spoil(image);
      const Solution solution = solver.solve(image);
      ASSERT_TRUE(solution.attitude) << name << ": " << solution.attitude.reason();
      const bool coarse = csv.text(csv.column("grade")) == "coarse";
      const double up_pa = pointing_of(solution.lens, solution.attitude->camera_from_icrf).up_pa;
      EXPECT_LT(centre_miss_px(*solution.attitude, {{angle("ra_deg"), angle("dec_deg")}}), leeway * (coarse ? 2 : 0.5))
          << name;
      EXPECT_NEAR(std::remainder(up_pa - angle("up_pa_deg"), 2 * pi), 0, leeway * (coarse ? 0.3 : 0.1) * degree)
          << name;
      EXPECT_NEAR(horizontal_fov(solution.lens) / angle("hfov_deg"), 1, 0.005) << name;
      EXPECT_TRUE(solution.disks.empty()) << name;
    }
    EXPECT_GE(count, 12);
  }
};

TEST_F(Photographs, AllSolveWithoutAHint) {
  expect_all_solve([](Image&) {}, 1);
}

TEST_F(Photographs, AllSolveBehindALitRoofAndATree) {
  expect_all_solve(
      [](Image& image) {
        const int width = image.pixels.cols;
        const int height = image.pixels.rows;
        const std::vector<cv::Point> roof{
            {0, height}, {0, height * 9 / 10}, {width / 4, height * 4 / 5}, {width / 2, height}};
        cv::fillConvexPoly(image.pixels, roof, image.white * 0.3);
        cv::RNG random(1);
        for (int leaf = 0; leaf < 3000; ++leaf) {
          const cv::Point at(cvRound(width * (0.9 + random.gaussian(0.03))),
                             cvRound(height * (0.85 + random.gaussian(0.05))));
          cv::circle(image.pixels, at, random.uniform(1, 4), image.white * random.uniform(0.0, 0.25), cv::FILLED);
        }
      },
      2);
}

TEST_F(Photographs, AllSolveAboveATownOfLampsBrighterThanTheStars) {
  expect_all_solve(
      [](Image& image) {
        cv::Mat1w town = image.pixels.rowRange(image.pixels.rows * 4 / 5, image.pixels.rows);
        town.setTo(0);
        cv::RNG random(1);
        for (int lamp = 0; lamp < 100; ++lamp) {
          cv::circle(town, {random.uniform(0, town.cols), random.uniform(0, town.rows)}, 2, image.white, cv::FILLED);
        }
      },
      2);
}

TEST_F(Photographs, OtherPeoplesCamerasAreAllRight) {
  const TextFile file = read_text_file(case_path("stars/truth.csv"), megabyte);
  Solver solver({catalogue()});
  int count = 0;
  for (CsvReader csv(file, {"file"}); csv.next_row(); ++count) {
    const auto angle = [&csv](const char* name) { return csv.number(csv.column(name)) * degree; };
    const std::string name(csv.text(csv.column("file")));
    const Solution solution = solver.solve(read_image(case_path("stars/" + name)));
    ASSERT_TRUE(solution.attitude) << name << ": " << solution.attitude.reason();
    EXPECT_LT(centre_miss_px(*solution.attitude, {{angle("ra_deg"), angle("dec_deg")}}), 0.8) << name;
    EXPECT_NEAR(std::remainder(
                    pointing_of(solution.lens, solution.attitude->camera_from_icrf).up_pa - angle("up_pa_deg"), 2 * pi),
                0, 0.08 * degree)
        << name;
    EXPECT_EQ(solution.mirrored, csv.text(csv.column("mirrored")) == "True") << name;
    EXPECT_EQ(solution.lens.is_fisheye, name == "fisheye_88deg.png" || name == "all_sky.jpg") << name;
    EXPECT_TRUE(solution.disks.empty()) << name;
  }
  EXPECT_GE(count, 18);
}

TEST_F(Photographs, TheDarkFrameIsNotSolved) {
  const Solution solution = Solver({catalogue()}).solve(read_image(reference_path("photos/creusot_dark_frame.png")));
  EXPECT_FALSE(solution.attitude);
  EXPECT_THAT(solution.attitude.reason(), HasSubstr("star-like spots"));
  EXPECT_TRUE(solution.disks.empty());
}

}  // namespace
}  // namespace starloop::test
