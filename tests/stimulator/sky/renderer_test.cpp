#include "stimulator/sky/renderer.hpp"

#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

#include "camera/image/image_file.hpp"
#include "camera/optics/imaging.hpp"
#include "ephem/bodies/brightness.hpp"
#include "ephem/core/csv.hpp"
#include "stimulator/bodies/body_renderer.hpp"
#include "tests/support/fields.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

struct View {
  ApparentBody body;
  Light light;
  Lens lens;

  double flux() const {
    double total = 0;
    for (const Patch& patch : light.patches) total += cv::sum(patch.flux)[0];
    for (const PointLight& point : light.points) total += point.flux;
    return total;
  }
};

View look_at(Body body, const char* when, const Vector3& position, double fov_deg,
             const StarCatalogue& stars = StarCatalogue({}), const SkySettings& sky = {.mottling = 0}) {
  const Ephemeris ephemeris;
  const Observer observer = observer_at(ephemeris, utc(when), {position});
  View view{apparent_body(ephemeris, body, observer), {}, lens_with_fov(256, 256, fov_deg * degree)};
  view.light =
      render({camera_from_icrf({ra_dec_of(view.body.direction), 0}), observer}, view.lens, ephemeris, stars, sky);
  return view;
}

double magnitudes_too_faint(const View& view) {
  return -2.5 * std::log10(view.flux() / flux_of_magnitude(view.body.magnitude()));
}

TEST(Renderer, ABodyHasItsMagnitudeAsAPointAndAsADisk) {
  for (const double fov_deg : {0.02, 0.2, 5.0}) {
    EXPECT_NEAR(magnitudes_too_faint(look_at(Body::mars, "2021-01-01", Vector3::Zero(), fov_deg)), 0, 0.01);
    EXPECT_NEAR(magnitudes_too_faint(look_at(Body::jupiter, "2021-08-20", Vector3::Zero(), fov_deg)), 0, 0.02);
  }
  EXPECT_NEAR(magnitudes_too_faint(look_at(Body::moon, "2021-01-08", Vector3::Zero(), 2)), 0, 0.02);
  EXPECT_NEAR(magnitudes_too_faint(look_at(Body::sun, "2021-01-08", Vector3::Zero(), 2)), 0, 0.01);
}

/// Over that of a white disk, in the mean of a year's weather on every side.
double earths_mean_brightness(double phase) {
  constexpr int views = 12;
  double sum = 0;
  for (int month = 1; month <= views; ++month) {
    const std::string date = fmt::format("2022-{:02}-11T{:02}:00:00", month, 7 * month % 24);
    const Vector3 sun = Ephemeris().geocentric(Body::sun, utc(date.c_str())).position.normalized();
    const Vector3 away =
        rotation_about(month * sun) * rotation_about(phase * tangent_axes(sun).row(0).transpose()) * sun;
    const View view = look_at(Body::earth, date.c_str(), 1.5e6 * away, 2, StarCatalogue({}), {});
    sum += cv::sum(view.light.patches.at(0).flux)[0] /
           (white_radiance(view.body.body_to_sun) * pi * square(view.body.angular_radius()));
  }
  return sum / views;
}

TEST(Renderer, EarthsCloudsAndAirGiveItsMeasuredAlbedos) {
  // Robinson (2025) has 0.242 and 0.294. A tenth of a magnitude is 9 %.
  EXPECT_NEAR(earths_mean_brightness(0) / 0.242, 1, 0.09);
  constexpr double step = 30 * degree;
  double spherical = 0;
  for (int index = 0; index < 6; ++index) {
    const double phase = (index + 0.5) * step;
    spherical += 2 * step * std::sin(phase) * earths_mean_brightness(phase);
  }
  EXPECT_NEAR(spherical / 0.294, 1, 0.09);
  // One day's weather and the face in view move it by more.
  EXPECT_NEAR(magnitudes_too_faint(look_at(Body::earth, "2021-03-20", {4e5, 1e5, 0}, 4, StarCatalogue({}), {})), 0,
              0.25);
}

TEST(Renderer, TheMoonIsLitFromTheSunsSide) {
  // Waning, so lit from the east, which is on the left.
  const View view = look_at(Body::moon, "2021-01-06T09:00:00", Vector3::Zero(), 2);
  const PointLight centre_of_light = as_points(view.light.patches.at(0), 1000).at(0);
  EXPECT_LT(centre_of_light.direction.x(), -0.4 * angular_radius(Body::moon, view.body.distance));
}

TEST(Renderer, JupiterIsFlattened) {
  const cv::Mat1f cells = look_at(Body::jupiter, "2021-08-20", Vector3::Zero(), 0.02).light.patches.at(0).flux;
  const cv::Moments m = cv::moments(cells > 0, true);
  const double gap = std::hypot(m.mu20 - m.mu02, 2 * m.mu11);
  EXPECT_NEAR(std::sqrt((m.mu20 + m.mu02 - gap) / (m.mu20 + m.mu02 + gap)), 66854.0 / 71492, 0.003);
}

TEST(Renderer, EarthsAirShowsAboveItsLimb) {
  const auto width_km = [](double optical_depth) {
    const View view =
        look_at(Body::earth, "2021-03-20T09:37:00", {1e5, 0, 0}, 8, StarCatalogue({}), {0, optical_depth});
    return cv::boundingRect(view.light.patches.at(0).flux > 0.02 * cv::norm(view.light.patches[0].flux, cv::NORM_INF))
               .width *
           view.light.patches[0].pitch * 1e5;
  };
  EXPECT_NEAR((width_km(0.12) - width_km(0)) / 2, 45, 25);
}

TEST(Renderer, TheDarkSideHidesStarsToo) {
  const View empty = look_at(Body::moon, "2021-01-06T09:00:00", Vector3::Zero(), 2);
  const double radius = angular_radius(Body::moon, empty.body.distance);
  std::vector<Star> stars;
  for (const double radii : {-1.1, -0.9, 0.9, 1.1}) {
    stars.push_back({rotation_about(radii * radius * Vector3::UnitZ()) * empty.body.direction});
  }
  const View view = look_at(Body::moon, "2021-01-06T09:00:00", Vector3::Zero(), 2, StarCatalogue(stars));
  ASSERT_EQ(view.light.points.size(), 2);
  for (const PointLight& star : view.light.points) EXPECT_GT(angle_between(star.direction, Vector3::UnitZ()), radius);
}

TEST(Renderer, EarthHidesTheMoon) {
  const Vector3 moon = Ephemeris().geocentric(Body::moon, utc("2021-01-01")).position;
  EXPECT_EQ(look_at(Body::moon, "2021-01-01", -0.5 * moon, 6).light.patches.size(), 1);
  EXPECT_EQ(look_at(Body::moon, "2021-01-01", -0.5 * moon + Vector3(0, 0, 16'000), 6).light.patches.size(), 2);
}

using RendererAgainstRayTracer = WithReference;

TEST_F(RendererAgainstRayTracer, SpheresDifferOnlyByTheirMarkings) {
  const TextFile file = read_text_file(reference_path("disks/truth.csv"), megabyte);
  for (CsvReader csv(file, {"file"}); csv.next_row();) {
    const auto number = [&csv](const char* name) { return csv.number(csv.column(name)); };
    const cv::Mat1f expected =
        cv::Mat1f(read_image(reference_path("disks") / csv.text(csv.column("file"))).pixels) - 100;
    const Lens lens = lens_with_fov(expected.cols, expected.rows, number("hfov_deg") * degree);
    const Vector3 direction = unproject(lens, {number("x_px"), number("y_px")});
    const double distance = facts_of(Body::moon).equatorial_radius / std::sin(number("radius_deg") * degree);
    const Vector3 sun(number("sun_x"), number("sun_y"), number("sun_z"));
    const BodyInView body = body_in_view(
        {&Ephemeris().model(Body::moon), direction, distance * direction, distance, astronomical_unit * sun},
        Matrix3::Identity(), {.mottling = 0}, 1);
    Light light;
    light.patches = {render_patch(body, {-0.09, -0.09, 0.18, 0.18}, 0.5 / lens.focal_px, {})};
    cv::Mat1f drawn = cv::Mat1f::zeros(expected.size());
    add_image(drawn, light, projection_of(lens), 0.8, 0);
    EXPECT_GT(drawn.dot(expected) / (cv::norm(drawn) * cv::norm(expected)), 0.985) << csv.text(csv.column("file"));
  }
}

}  // namespace
}  // namespace starloop::test
