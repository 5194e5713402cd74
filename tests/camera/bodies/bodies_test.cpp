#include <opencv2/imgproc.hpp>

#include "camera/image/image_file.hpp"
#include "camera/measuring/tracker.hpp"
#include "ephem/core/csv.hpp"
#include "ephem/core/statistics.hpp"
#include "stimulator/sky/renderer.hpp"
#include "tests/support/fields.hpp"
#include "tests/support/limbs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

TEST(Reflectance, WholeDisksMatchTheClosedForms) {
  for (const double phase : {0.3, 1.5, 2.6}) {
    const double lambert = std::sin(phase) + (pi - phase) * std::cos(phase);
    EXPECT_NEAR(disk_brightness(phase, 1), 2 * lambert / (3 * pi), 1e-9);
    EXPECT_NEAR(photocentre_offset(phase, 1), 3 * pi / 16 * std::sin(phase) * (1 + std::cos(phase)) / lambert, 1e-9);
    EXPECT_NEAR(disk_brightness(phase, 0),
                1 + std::sin(phase / 2) * std::tan(phase / 2) * std::log(std::tan(phase / 4)), 1e-6);
  }
}

using Disks = WithReference;

TEST_F(Disks, RayTracedSpheresAloneAndWithHints) {
  const TextFile file = read_text_file(reference_path("disks/truth.csv"), megabyte);
  Moments hinted_misses;
  for (CsvReader csv(file, {"file"}); csv.next_row();) {
    const auto number = [&csv](const char* name) { return csv.number(csv.column(name)); };
    const Image image = read_image(reference_path("disks") / csv.text(csv.column("file")));
    const Lens lens = lens_with_fov(image.pixels.cols, image.pixels.rows, number("hfov_deg") * degree);
    const Vector2 centre(number("x_px"), number("y_px"));
    const double radius = number("radius_deg") * degree;
    const auto alone = find_disks(image, lens);
    const auto hinted =
        find_disks(image, lens, {Vector3(number("sun_x"), number("sun_y"), number("sun_z")), 1.1 * radius});
    ASSERT_EQ(hinted.disks.size(), 1) << hinted.failure().reason;
    ASSERT_EQ(alone.disks.size(), 1);
    EXPECT_LT((alone.disks.front().pixel - centre).norm(), 0.1);
    EXPECT_NEAR(alone.disks.front().radius, radius, 0.1 / lens.focal_px);
    hinted_misses.add((hinted.disks.front().pixel - centre).norm());
    EXPECT_TRUE(find_disks(image, lens, {.radius = 2 * radius}).disks.empty());
  }
  EXPECT_LT(hinted_misses.rms(), 0.04);
}

TEST_F(Disks, MoonPhotographsGetACircleOnTheLimb) {
  for (const auto& [name, circle] : {std::pair("gibbous_2018-02-27", Vector3(891, 1038, 964)),
                                     {"half", {46, 298, 284}},
                                     {"crescent_2016-03-13", {7, 156, 148}}}) {
    const Image image = read_image(reference_path(std::string("disks/moon_") + name + ".jpg"));
    const Lens lens = lens_with_fov(image.pixels.cols, image.pixels.rows, degree);
    const auto disks = find_disks(image, lens).disks;
    ASSERT_EQ(disks.size(), 1) << name;
    EXPECT_LT((disks.front().pixel - circle.head<2>()).norm(), 1.5) << name;
    EXPECT_NEAR(disks.front().radius * lens.focal_px, circle.z(), 1.5) << name;
  }
}

TEST(Limbs, SigmasHoldOnRealSurfaces) {
  for (const auto& [trials, most_error_px] :
       {std::pair(LimbTrials{"Moon"}, 0.045),
        {{"Earth", Body::earth}, 0.13},
        {{.name = "sharp", .body = Body::earth, .smallest_px = 15, .blur_px = 0.35}, 0.13},
        {{.name = "overexposed", .overexposure = 8}, 0.12},
        {{.name = "not the Moon of the map", .mottling = 0}, 0.07}}) {
    const LimbScore score = score_of(trials, 40, 77);
    EXPECT_LE(score.missed, 1) << trials.name;
    EXPECT_LT(score.centre_px_rms, most_error_px) << trials.name;
    EXPECT_LT(score.nees_mean, 4.5) << trials.name;
    // The sigma allows for markings that the map lacks, and a bare sphere has none.
    EXPECT_GT(score.nees_mean, trials.mottling > 0 ? 0.7 : 0.3) << trials.name;
  }
}

TEST(Limbs, TheMoonsMapsMoreThanHalveItsError) {
  EXPECT_LT(score_of({.smallest_px = 40}, 25, 78).centre_px_rms,
            score_of({.smallest_px = 40, .map_coarsening = 0}, 25, 78).centre_px_rms / 2);
}

Image drawn(const auto& draw) {
  cv::Mat1f light(400, 500, 100.0F);
  draw(light);
  cv::GaussianBlur(light, light, {}, 0.9);
  cv::Mat1f noise(light.size());
  cv::RNG(1).fill(noise, cv::RNG::NORMAL, 0, 3);
  return {cv::Mat1w(light + noise)};
}

TEST(Limbs, TwoThatOverlapAreBothFoundAndARingIsNoDisk) {
  const Lens lens = lens_with_fov(500, 400, degree);
  const auto both = find_disks(drawn([](cv::Mat1f& light) {
                                 cv::circle(light, {200, 200}, 110, 3000, cv::FILLED);
                                 cv::circle(light, {335, 200}, 45, 2500, cv::FILLED);
                               }),
                               lens);
  ASSERT_EQ(both.disks.size(), 2) << both.failure().reason;
  EXPECT_LT((both.disks[0].pixel - Vector2(200, 200)).norm(), 1);
  EXPECT_LT((both.disks[1].pixel - Vector2(335, 200)).norm(), 1);

  const auto ring = find_disks(drawn([](cv::Mat1f& light) { cv::circle(light, {250, 200}, 110, 3000, 40); }), lens);
  EXPECT_TRUE(ring.disks.empty());
  EXPECT_FALSE(ring.misses.empty());
}

/// A sighting from `radii` away at a phase angle, through the whole emulated camera.
struct Approach {
  Body body;
  double radii;
  double phase_deg;
  double tolerance_arcsec;
  double pointing_error_deg = 0.05;
  double aim_offset_deg = 1;
};

class Sightings : public testing::TestWithParam<Approach> {};

TEST_P(Sightings, FindTheCentreAndNotTheCentreOfLight) {
  const Approach approach = GetParam();
  const Ephemeris ephemeris;
  const Epoch epoch = utc("2021-03-01");
  const State body = ephemeris.geocentric(approach.body, epoch);
  const Vector3 sunward = (ephemeris.geocentric(Body::sun, epoch).position - body.position).normalized();
  const Vector3 axis = tangent_axes(sunward).transpose() * Vector2(0.8, 0.6);
  const Vector3 away = rotation_about(approach.phase_deg * degree * axis) * sunward;
  const State state = body + State{approach.radii * facts_of(approach.body).equatorial_radius * away};
  const Observer observer = observer_at(ephemeris, epoch, state);
  const ApparentBody truth = apparent_body(ephemeris, approach.body, observer);

  const Look look{epoch,
                  approach.body,
                  {ra_dec_of(rotation_about(approach.aim_offset_deg * degree * axis) * truth.direction), 1},
                  state,
                  100};
  const Matrix3 attitude =
      rotation_about(Vector3::Constant(approach.pointing_error_deg * degree)) * camera_from_icrf(look.pointing);
  const CameraSettings camera;
  const Light light = render({attitude, observer}, nominal_lens(camera), ephemeris, catalogue());
  EmulatedSensor sensor(camera, {}, 1);
  Tracker tracker(camera, {}, ephemeris, catalogue());
  Marks marks;
  const auto stars = tracker.measure_attitude(sensor.expose(light, camera.exposure_ms * millisecond, 0), look, marks);
  ASSERT_TRUE(stars) << stars.reason();
  const double exposure = exposure_for(camera, truth);
  const auto sighting = tracker.measure_body(sensor.expose(light, exposure, 1), exposure, look, *stars, marks);
  ASSERT_TRUE(sighting) << sighting.reason();

  const double error = angle_between(sighting->direction, truth.direction);
  EXPECT_LT(error, approach.tolerance_arcsec * arcsec);
  EXPECT_LT(error, 3 * std::sqrt(sighting->covariance.trace()));
  EXPECT_EQ(sighting->radius.has_value(), approach.radii < 500);
  if (sighting->radius) {
    EXPECT_NEAR(sighting->radius->value, angular_radius(approach.body, truth.distance),
                4 * std::sqrt(sighting->radius->variance));
  }
  EXPECT_FALSE(tracker.measure_body(sensor.expose({}, exposure, 2), exposure, look, *stars, marks));
}

INSTANTIATE_TEST_SUITE_P(Tracker, Sightings,
                         testing::Values(Approach{Body::moon, 200, 3, 7}, Approach{Body::moon, 200, 90, 7},
                                         Approach{Body::moon, 400, 50, 20}, Approach{Body::moon, 30, 130, 7},
                                         Approach{Body::moon, 60, 60, 7, 2}, Approach{Body::moon, 1200, 70, 20},
                                         Approach{Body::earth, 50, 10, 10}, Approach{Body::earth, 15, 110, 15},
                                         Approach{Body::earth, 300, 80, 10}, Approach{Body::mars, 50, 45, 7},
                                         Approach{Body::mars, 30'000, 35, 3}, Approach{Body::jupiter, 100, 30, 10},
                                         Approach{Body::jupiter, 10'000, 10, 3}));

TEST(Limbs, AFullEarthIsFoundThoughItsCloudsOutshineItsLimb) {
  EXPECT_EQ(score_of({.name = "Earth", .body = Body::earth}, 40, 78).missed, 0);
}

}  // namespace
}  // namespace starloop::test
