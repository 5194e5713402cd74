#include <fmt/core.h>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "camera/image/image_file.hpp"
#include "camera/surface/built_in_maps.hpp"
#include "camera/surface/lunar_relief.hpp"
#include "camera/surface/map_files.hpp"
#include "ephem/bodies/brightness.hpp"
#include "ephem/core/random.hpp"
#include "stimulator/bodies/body_renderer.hpp"
#include "tests/support/process.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

constexpr double lunar_radius = 1737.4;

VectorBatch all_at(const Vector3& place) {
  VectorBatch places;
  for (int axis = 0; axis < 3; ++axis) places[axis].fill(static_cast<float>(place[axis]));
  return places;
}

double map_value(const GlobeMap& map, double east_deg, double north_deg) {
  Batch values;
  map.values(all_at(direction_of({east_deg * degree, north_deg * degree})), {}, values);
  return values[0];
}

cv::Mat1f tabulated(const auto& function) {
  cv::Mat1f cells(360, 720);
  cells.forEach([&](float& cell, const int* at) {
    cell = static_cast<float>(
        function(direction_of({((at[1] + 0.5) / 2 - 180) * degree, (90 - (at[0] + 0.5) / 2) * degree})));
  });
  return cells;
}

TEST(GlobeMap, GivesAFunctionAndItsGradientAtEveryScale) {
  const Vector3 slope(0.3, -0.5, 0.8);
  const GlobeMap map(tabulated([&](const Vector3& place) { return slope.dot(place); }));
  Random random(1, "places");
  for (int trial = 0; trial < 300; ++trial) {
    const Vector3 place = direction_of({trial < 20 ? pi : random.uniform(-pi, pi), random.uniform(-1.4, 1.4)});
    Batch footprints;
    footprints.fill(static_cast<float>(random.uniform(0, 0.03)));
    Batch values;
    VectorBatch gradients;
    map.values(all_at(place), footprints, values);
    map.gradients(all_at(place), footprints, gradients);
    EXPECT_NEAR(values[0], slope.dot(place), 0.002);
    const Vector3 gradient(gradients[0][0], gradients[1][0], gradients[2][0]);
    EXPECT_LT((gradient - slope + slope.dot(place) * place).norm(), 0.02);
  }
}

TEST(BuiltInMaps, HaveKnownPlacesWhereTheyBelong) {
  const GlobeMap& earth = *built_in_albedo(Body::earth);
  EXPECT_EQ(map_value(earth, -150, 0), 0);
  EXPECT_NEAR(map_value(earth, 12, 19), 0.4, 0.2);
  EXPECT_GT(map_value(earth, -40, 73), 0.7);
  EXPECT_LT(map_value(lunar_highlands(), 59, 17), 0.2);  // Mare Crisium
  EXPECT_GT(map_value(lunar_highlands(), 170, 10), 0.9);
  EXPECT_LT(map_value(*built_in_albedo(Body::mars), 69, 8), 0.7 * map_value(*built_in_albedo(Body::mars), 20, 20));
  // Copernicus is 3.8 km deep.
  const GlobeMap& heights = built_in_lunar_heights();
  EXPECT_NEAR(lunar_radius * (map_value(heights, -20.08, 11.2) - map_value(heights, -20.08, 10.1)), 3.8, 1.3);
}

/// From far along the body's x axis, with its pole up, and the Sun `phase_deg` to the east and `north_deg` north.
BodyInView posed(const BodyModel& model, double phase_deg, double north_deg = 0) {
  const Matrix3 body_from_camera{{0, 0, -1}, {1, 0, 0}, {0, -1, 0}};
  return {&model, {},
          {},     Vector3::UnitZ(),
          1000,   body_from_camera.transpose() * direction_of({phase_deg * degree, north_deg * degree}),
          0.0047, body_from_camera,
          1,      0};
}

/// 200 cells to the radius, over `reach` radii each way.
cv::Mat1f picture_of(const BodyInView& body, double reach = 1.1) {
  const double pitch = 1 / (200 * body.distance);
  const double half = reach / body.distance;
  const Patch patch = render_patch(body, {-half, -half, 2 * half, 2 * half}, pitch, {});
  cv::Mat1f whole = cv::Mat1f::zeros(cvRound(400 * reach) + 2, cvRound(400 * reach) + 2);
  const cv::Point corner(cvRound((patch.first_cell.x() + half) / pitch),
                         cvRound((patch.first_cell.y() + half) / pitch));
  patch.flux.copyTo(whole({corner, patch.flux.size()}));
  return whole;
}

TEST(RealSurfaces, KeepTheirMagnitudes) {
  const Ephemeris ephemeris;
  for (const Body body : {Body::moon, Body::mars, Body::jupiter, Body::saturn}) {
    for (const double phase_deg : {1.0, 40.0, -90.0, 120.0, -150.0}) {
      BodyInView view = posed(ephemeris.model(body), phase_deg, 10);
      view.body_from_camera = rotation_about(Vector3(0, -0.3, phase_deg)) * view.body_from_camera;
      EXPECT_NEAR(2.5 * std::log10(cv::sum(picture_of(view, 2.4))[0]), 0, 0.1) << view.model->id.name() << phase_deg;
    }
  }
}

TEST(RealSurfaces, ALargeMoonIsASmallOneInMoreDetail) {
  const Ephemeris ephemeris;
  const auto moments = [&](double cells_in_a_radius) {
    const Patch patch = render_patch(posed(ephemeris.model(Body::moon), 60, 20), {-0.0011, -0.0011, 0.0022, 0.0022},
                                     0.001 / cells_in_a_radius, {});
    const cv::Moments sums = cv::moments(patch.flux);
    const Vector2 centre = 1000 * (patch.first_cell + patch.pitch * Vector2(sums.m10, sums.m01) / sums.m00);
    return std::pair(sums.m00, centre);
  };
  const auto [fine_flux, fine_centre] = moments(490);
  const auto [coarse_flux, coarse_centre] = moments(510);
  EXPECT_NEAR(coarse_flux / fine_flux, 1, 0.003);
  EXPECT_LT((coarse_centre - fine_centre).norm(), 0.5 / 500);
}

TEST(RealSurfaces, AWallCastsAShadowOfTheRightLength) {
  constexpr double wall = 0.004;
  const GlobeMap map(tabulated([](const Vector3& place) { return std::abs(place.y()) < 0.05 ? wall : 0; }));
  const auto sunlit_at = [&](double east) {
    Batch footprints;
    footprints.fill(0.002F);
    Batch shares;
    // Ten degrees up in the east, as seen from the wall's western foot.
    sunlit_shares({&map}, all_at(direction_of({east - 0.05, 0})), footprints,
                  triple_of(direction_of({80 * degree - 0.05, 0})), 0.0047F, shares);
    return shares[0];
  };
  const double length = wall / std::tan(10 * degree);
  EXPECT_EQ(sunlit_at(-0.6 * length), 0);
  EXPECT_EQ(sunlit_at(-1.4 * length), 1);
  EXPECT_EQ(sunlit_at(0.1 + 0.6 * length), 1);
}

TEST(RealSurfaces, SeededCratersHaveTheSlopesOfTheirHeights) {
  const GlobeMap flat(cv::Mat1f::zeros(8, 16));
  const GlobeMap old(cv::Mat1f::ones(8, 16));
  const Terrain terrain{&flat, 0.1F, &old, 0};
  Random random(2, "places");
  Batch footprints;
  footprints.fill(0.01F);
  int sloping = 0;
  int wrong = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    const RaDec at{random.uniform(-pi, pi), random.uniform(-1, 1)};
    const auto height = [&](double north) {
      Batch heights;
      heights_at(terrain, all_at(direction_of({at.ra, at.dec + north})), footprints, heights);
      return heights[0];
    };
    VectorBatch gradients;
    gradients_at(terrain, all_at(direction_of(at)), footprints, gradients);
    const double slope = (height(1e-4) - height(-1e-4)) / 2e-4;
    sloping += static_cast<int>(std::abs(slope) > 0.05);
    wrong += static_cast<int>(std::abs(gradients[2][0] / std::cos(at.dec) - slope) > 0.02);
  }
  EXPECT_GT(sloping, 40);
  EXPECT_LT(wrong, sloping / 4);
}

TEST(RealSurfaces, SaturnAndItsRingsShadeEachOther) {
  const Ephemeris ephemeris;
  // From over the pole, with the Sun to the right and 10 degrees north.
  BodyInView view = posed(ephemeris.model(Body::saturn), 0);
  view.body_from_camera = Matrix3{{1, 0, 0}, {0, -1, 0}, {0, 0, -1}};
  view.sun = view.body_from_camera.transpose() * direction_of({0, 10 * degree});
  const cv::Mat1f above = picture_of(view, 2.5);
  const auto at = [&above](double km) { return above(500, 500 + cvRound(km / 60'268 * 200)); };
  EXPECT_GT(at(110'000), 3 * at(120'000));
  EXPECT_GT(at(120'000), 0);
  EXPECT_EQ(at(140'000), 0);
  EXPECT_EQ(at(-110'000), 0);
  // From the equator, the B ring's shadow lies across the winter side.
  const cv::Mat1f side = picture_of(posed(ephemeris.model(Body::saturn), 0, 20));
  EXPECT_LT(side(220 + 72, 220), 0.05 * side(220 - 72, 220));
}

TEST(RealSurfaces, EarthshineIsAboutATenThousandthOfSunshine) {
  const Ephemeris ephemeris;
  const auto moon_at = [&](const char* when) {
    return apparent_body(ephemeris, Body::moon, observer_at(ephemeris, utc(when), {}));
  };
  const ApparentBody full = moon_at("2021-01-28T19:00:00");
  const double full_radiance = flux_of_magnitude(full.magnitude()) / (pi * square(full.angular_radius()));
  const Planetshine shine = earthshine_on(moon_at("2021-01-15"), ephemeris, Matrix3::Identity());
  EXPECT_NEAR(std::log10(shine.radiance / full_radiance), -4, 0.3);
  BodyInView crescent = posed(ephemeris.model(Body::moon), 140);
  EXPECT_EQ(picture_of(crescent)(220, 150), 0);
  crescent.shine = {-Vector3::UnitZ(), 1};
  EXPECT_GT(picture_of(crescent)(220, 150), 0);
}

std::string elevation_model(const Scratch& scratch, const std::string& name, const cv::Mat1f& metres,
                            const char* more = "") {
  scratch.write(name + ".IMG", {metres.ptr<char>(), metres.total() * sizeof(float)});
  return scratch.write(
      name + ".LBL",
      fmt::format("PDS_VERSION_ID = PDS3\n{}\n^IMAGE = \"{}.IMG\"\nOBJECT = IMAGE\nLINES = {}\nLINE_SAMPLES = {}\n"
                  "SAMPLE_TYPE = PC_REAL\nSAMPLE_BITS = 32\nUNIT = METER\nEND_OBJECT = IMAGE\n"
                  "MAP_PROJECTION_TYPE = \"SIMPLE CYLINDRICAL\"\nMAXIMUM_LATITUDE = 90\nMINIMUM_LATITUDE = -90\n"
                  "WESTERNMOST_LONGITUDE = -180\nEASTERNMOST_LONGITUDE = 180\nEND\n",
                  more, name, metres.rows, metres.cols));
}

TEST(UsersMaps, HeightsRaiseTheLimbAndAlbedoMarksTheDisk) {
  const Scratch scratch;
  BodyModel body = Ephemeris().model(Body::mercury);
  body.heights = elevation_model(
      scratch, "hill", tabulated([&](const Vector3& place) { return place.y() > 0.98 ? 30 * body.radius() : 0; }));
  body.albedo_map = scratch / "albedo.png";
  cv::imwrite(body.albedo_map, cv::Mat1b(tabulated([](const Vector3& place) { return place.z() > 0 ? 200 : 100; })));
  const cv::Mat1f picture = picture_of(posed(body, 0.1));
  const cv::Rect lit = cv::boundingRect(picture.row(210) > 0.4 * picture(210, 220));
  EXPECT_NEAR(lit.x, 220 - 200, 1);
  EXPECT_NEAR(lit.br().x - 1, 220 + 206, 1.5);
  EXPECT_NEAR(picture(120, 220) / picture(320, 220), 2, 0.02);
}

TEST(UsersMaps, AreRefusedWithTheCause) {
  const Scratch scratch;
  const cv::Mat1f level = cv::Mat1f::zeros(8, 16);
  const auto error = [&](const cv::Mat1f& metres, const char* more = "") {
    return input_error_of(
        [&] { read_height_map(elevation_model(scratch, "m", metres, more), Vector3::Constant(1000)); });
  };
  EXPECT_THAT(error(cv::Mat1f::zeros(8, 8)), testing::HasSubstr("twice as wide"));
  EXPECT_THAT(error(level + 1'737'400), testing::HasSubstr("another body"));
  EXPECT_THAT(error(cv::Mat1f(8, 16, NAN)), testing::HasSubstr("has a gap"));
  EXPECT_THAT(error(level, "MINIMUM_LATITUDE = 60"), testing::HasSubstr("MINIMUM_LATITUDE"));
  EXPECT_THAT(error(level, "POSITIVE_LONGITUDE_DIRECTION = WEST"), testing::HasSubstr("EAST"));
  EXPECT_THAT(error(level, "^IMAGE = \"./m.IMG\""), testing::HasSubstr("beside the label"));
}

TEST(UsersMaps, AreCheckedBeforeARunAndKeptWithItsRecording) {
  const Scratch scratch;
  const auto fly = [&](const std::string& heights) {
    return run({"starloop", "run", source_path("rigs/lunar_transfer.toml"), "--set", "schedule.interval_s=86400",
                "--set", "bodies.moon.heights=" + heights, "--record", "--overwrite", "--out", scratch / "run"});
  };
  const Finished refused = fly(scratch.write("notes.txt", "heights"));
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, testing::HasSubstr("is not a PDS3 label"));
  EXPECT_LT(fly(elevation_model(scratch, "level", cv::Mat1f::zeros(8, 16))).status, 2);
  std::filesystem::remove(scratch / "level.IMG");
  const Finished replayed = run({"starloop", "replay", scratch / "run"});
  EXPECT_LT(replayed.status, 2) << replayed.err;
}

using NasasMoon = WithReference;

TEST_F(NasasMoon, LolaHasItsHighestAndLowestGround) {
  const GlobeMap map = read_height_map(reference_path("moon/LDEM_4.IMG"), Vector3::Constant(lunar_radius));
  EXPECT_NEAR(lunar_radius * map_value(map, -158.63, 5.41), 10.5, 0.4);
  EXPECT_NEAR(lunar_radius * map_value(map, -172.48, -70.36), -8.8, 0.8);
}

/// The correlation of two pictures' fine markings, where the second is well lit.
double shared_markings(const cv::Mat1f& counts, const cv::Mat1f& reference) {
  cv::Mat1f shown;
  cv::pow(cv::max(counts - counts(0, 0), 0), 1 / 2.2, shown);
  const auto blurred = [](const cv::Mat1f& picture, double sigma) {
    cv::Mat1f result;
    cv::GaussianBlur(picture, result, {}, sigma);
    return result;
  };
  cv::Mat1b inner;
  cv::erode(blurred(reference, 3) > 40, inner, cv::Mat1b::ones(41, 41));
  std::array<cv::Mat1f, 2> markings{blurred(shown, 1.5) - blurred(shown, 8),
                                    blurred(reference, 1.5) - blurred(reference, 8)};
  for (cv::Mat1f& picture : markings) {
    picture -= cv::mean(picture, inner);
    picture.setTo(0, ~inner);
  }
  return markings[0].dot(markings[1]) / (cv::norm(markings[0]) * cv::norm(markings[1]));
}

TEST_F(NasasMoon, OursHasItsMarkingsAndMoreSoWithLola) {
  const Scratch scratch;
  const cv::Mat1f reference = read_image(reference_path("moon/moon_20160330T20.png")).pixels;
  const auto likeness = [&](const std::string& setting) {
    const Finished finished =
        run({"starloop", "render", "--target", "moon", "--epoch", "2016-03-30T20:00:00", "--fov", "0.57995", "--size",
             fmt::format("{}x{}", reference.cols, reference.rows), "--set", setting, "-o", scratch / "moon.png"});
    EXPECT_EQ(finished.status, 0) << finished.err;
    return shared_markings(read_image(scratch / "moon.png").pixels, reference);
  };
  EXPECT_GT(likeness("sky.mottling=1"), 0.88);
  EXPECT_GT(likeness("bodies.moon.heights=" + reference_path("moon/LDEM_4.LBL").string()), 0.95);
  EXPECT_LT(likeness("sky.mottling=0"), 0.2);
}

}  // namespace
}  // namespace starloop::test
