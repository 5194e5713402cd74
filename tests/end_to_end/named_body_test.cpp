#include <fmt/core.h>

#include "controller/flight/recording/recording.hpp"
#include "ephem/core/csv.hpp"
#include "ephem/core/statistics.hpp"
#include "tests/support/process.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

Json solved(const std::string& picture, const std::vector<std::string>& flags) {
  std::vector<std::string> command{"starloop", "solve", picture, "--json"};
  command.insert(command.end(), flags.begin(), flags.end());
  return run(command).json_lines().at(0);
}

/// `truth` is the centre and the radius, which are themselves good to `slack_px`.
void expect_within_three_sigma(const Json& answer, const Vector3& truth, double slack_px, double widest_sigma_px) {
  ASSERT_FALSE(answer["disks"].empty()) << answer.dump();
  const Json& disk = answer["disks"][0];
  const double sigma = disk["sigma_px"];
  EXPECT_LT((Vector2(disk["x_px"].get<double>(), disk["y_px"].get<double>()) - truth.head<2>()).norm(),
            3 * std::hypot(sigma, slack_px))
      << disk.dump();
  EXPECT_NEAR(disk["radius_px"].get<double>(), truth.z(),
              3 * std::hypot(disk["radius_sigma_px"].get<double>(), slack_px))
      << disk.dump();
  EXPECT_LT(sigma, widest_sigma_px) << disk.dump();
}

using RealPlanets = WithReference;

TEST_F(RealPlanets, DscovrsEarthsGiveCentreRollAndRange) {
  const TextFile file = read_text_file(reference_path("planets/epic/truth.csv"), megabyte);
  Moments centres;
  Moments sigmas;
  Moments ranges;
  for (CsvReader csv(file, {"file"}); csv.next_row();) {
    const auto number = [&csv](const char* name) { return csv.number(csv.column(name)); };
    const Json answer = solved(
        reference_path("planets/epic") / csv.text(csv.column("file")),
        {"--body", "earth", "--fov", "0.6223", "--epoch", std::string(csv.text(csv.column("epoch_utc"))),
         fmt::format("--position={},{},{}", 0.99 * number("x_km"), number("y_km") + 15'000, number("z_km") - 10'000)});
    const Json& disk = answer["disks"].at(0);
    const double error =
        std::hypot(disk["x_px"].get<double>() - number("x_px"), disk["y_px"].get<double>() - number("y_px"));
    centres.add(error);
    sigmas.add(error / disk["sigma_px"].get<double>());
    ranges.add(1.5e6 * disk["range_km"].get<double>() / number("range_km"));
    EXPECT_NEAR(disk["range_km"].get<double>(), number("range_km"), 3 * disk["range_sigma_km"].get<double>());
    EXPECT_LT(std::abs(std::remainder(disk["up_pa_deg"].get<double>(), 360)), 10);
    EXPECT_EQ(answer["mirrored"], false);
  }
  EXPECT_LT(centres.rms(), 0.25);
  EXPECT_THAT(sigmas.rms(), testing::AllOf(testing::Gt(0.5), testing::Lt(2)));
  EXPECT_LT(ranges.sigma(), 350);
}

TEST_F(RealPlanets, MoonsAndPlanetsNeedNoHint) {
  expect_within_three_sigma(solved(reference_path("planets/2100r.img"), {}), {236.8, 199.6, 194.55}, 0, 1.5);
  expect_within_three_sigma(solved(reference_path("planets/himawari8.png"), {}), {549.5, 549.5, 543.41}, 0, 3);
  expect_within_three_sigma(solved(reference_path("planets/4600R.png"), {}), {613.9, 809.5, 923}, 0, 30);
  const Json jupiter = solved(reference_path("planets/N1350122987_2.png"), {})["disks"].at(0);
  EXPECT_NEAR(jupiter["radius_px"].get<double>(), 162.79, std::min(1.0, 3 * jupiter["radius_sigma_px"].get<double>()));
  const Json titan = solved(reference_path("planets/W1477456695_6.IMG"), {})["disks"].at(0);
  EXPECT_GT(titan["radius_sigma_px"].get<double>(), 3);
}

TEST_F(RealPlanets, ACrescentOfEnceladusTakesItsShapeFromTheKernels) {
  const Json answer = solved(
      reference_path("planets/N1511803932_1.IMG"),
      {"--body", "enceladus", "--fov", "0.3515", "--epoch", "2005-11-27T17:03:10", "--observer", "-82", "--kernel",
       reference_path("missions/cassini_2005_11.bsp"), "--kernel", reference_path("missions/pck00010.tpc")});
  // The radius is the longest, 256.6 km, and the mean of 252.1 km fills 291.8 px.
  expect_within_three_sigma(answer, {532.5, 522, 291.8 * 256.6 / 252.1}, 0.7, 5);
  const Json& disk = answer["disks"].at(0);
  EXPECT_NEAR(disk["range_km"].get<double>(), 144'191, 3 * disk["range_sigma_km"].get<double>());
}

TEST_F(RealPlanets, ARingOrABrightStarIsNoDisk) {
  for (const char* name : {"planets/N1460072401_1.IMG", "planets/lorri/lor_0449955456_0x633_pwcs2.fits"}) {
    const Json answer = solved(reference_path(name), {});
    EXPECT_TRUE(answer["disks"].empty()) << name;
    EXPECT_TRUE(answer["disk_reason"].is_string()) << name;
  }
}

class RenderedMoon : public testing::Test {
 protected:
  /// Returns what `render` says of it.
  Json render_to(const std::string& name, double up_pa_deg) const {
    return run({"starloop", "render", "--target", "moon", "--epoch", "2021-01-22T00:00:00", "--position=20000,0,0",
                "--fov", "1.2", "--size", "400x400", "--up-pa", std::to_string(up_pa_deg), "-o", scratch / name,
                "--json"})
        .json_lines()
        .at(0);
  }

  Scratch scratch;
};

TEST_F(RenderedMoon, SolveFindsItsRollAndRangeFromAGuess) {
  render_to("moon.png", 130);
  const Finished sky =
      run({"starloop", "sky", "moon", "--epoch", "2021-01-22T00:00:00", "--position=20000,0,0", "--json"});
  const Finished finished = run({"starloop", "solve", scratch / "moon.png", "--body", "moon", "--fov", "1.2", "--epoch",
                                 "2021-01-22T00:00:00", "--position=24000,3000,-4000", "--json"});
  EXPECT_EQ(finished.status, 0);
  const Json disk = finished.json_lines().at(0)["disks"].at(0);
  EXPECT_EQ(disk["body"], "moon");
  EXPECT_NEAR(disk["up_pa_deg"].get<double>(), 130, std::min(3.0, 3 * disk["up_pa_sigma_deg"].get<double>()));
  EXPECT_NEAR(disk["range_km"].get<double>(), sky.json_lines().at(0)["range_km"].get<double>(),
              3 * disk["range_sigma_km"].get<double>());
  EXPECT_LT(disk["range_sigma_km"].get<double>(), 500);
  EXPECT_THAT(run({"starloop", "solve", scratch / "moon.png", "--body", "moon"}).err,
              HasSubstr("needs --epoch and --fov"));
}

TEST_F(RenderedMoon, EarthBesideItIsFoundTooOrHasItsReason) {
  // From beyond the Moon, with Earth beside it and then behind it.
  const Vector3 moon = Ephemeris().geocentric(Body::moon, utc("2021-01-14T00:00:00")).position;
  for (const double aside_km : {12'000.0, 1'500.0}) {
    const Vector3 place = 1.5 * moon + aside_km * cross(moon, Vector3::UnitZ()).normalized();
    const std::vector<std::string> view{"--epoch", "2021-01-14T00:00:00",
                                        fmt::format("--position={},{},{}", place.x(), place.y(), place.z()), "--fov",
                                        "8"};
    const auto with_view = [&view](std::vector<std::string> command) {
      command.insert(command.end(), view.begin(), view.end());
      return run(command);
    };
    ASSERT_EQ(
        with_view({"starloop", "render", "--target", "earth", "--size", "600x600", "-o", scratch / "both.png"}).status,
        0);
    const Json answer =
        with_view({"starloop", "solve", scratch / "both.png", "--body", "earth", "--json"}).json_lines().at(0);
    ASSERT_EQ(answer["disks"].size() + answer["missed_disks"].size(), 2) << answer;
    if (aside_km < 1e4) continue;
    EXPECT_EQ(answer["disks"].at(1)["body"], "moon");
    EXPECT_NEAR(answer["disks"][1]["range_km"].get<double>(), (place - moon).norm(),
                3 * answer["disks"][1]["range_sigma_km"].get<double>());
  }
}

TEST_F(RenderedMoon, ImportNeedsNoStarsWhenTheAttitudeIsGiven) {
  std::filesystem::create_directory(scratch / "pictures");
  const Json shown = render_to("pictures/a.png", 40);
  const Pointing pointing{{shown["ra_deg"].get<double>() * degree, shown["dec_deg"].get<double>() * degree},
                          40 * degree};
  const Vector3 turn = rotation_vector_of(camera_from_icrf(pointing).transpose());
  const Vector3 part = std::sin(turn.norm() / 2) * turn.normalized();
  const std::string rig = scratch.write("rig.toml",
                                        "[trajectory]\nepoch = \"2021-01-22T00:00:00\"\nposition_km = [20000, 0, "
                                        "0]\nvelocity_km_s = [0, 4, 0]\n[camera]\nfov_deg = 1.2\n");
  const std::string columns = "file,epoch_utc,body,ra_deg,dec_deg,up_pa_deg,qw,qx,qy,qz,attitude_sigma_arcsec\n";
  const auto imported = [&](const std::string& row) {
    return run({"starloop", "import", scratch / "pictures", "--rig", rig, "--times",
                scratch.write("times.csv", columns + row), "--out", scratch / "out", "--overwrite"});
  };
  for (const std::string& attitude :
       {fmt::format("{},{},40,,,,", shown["ra_deg"].get<double>(), shown["dec_deg"].get<double>()),
        fmt::format(",,,{},{},{},{}", std::cos(turn.norm() / 2), part.x(), part.y(), part.z())}) {
    const Finished finished = imported("a.png,2021-01-22T00:00:00,moon," + attitude + ",5\n");
    ASSERT_EQ(finished.status, 0) << finished.err;
    const Recording recording = read_recording(std::filesystem::path(scratch / "out"), {});
    const Sighting sighting = recording.baseline.at(0).measurements.at(0).sighting.value();
    EXPECT_LT(angle_between(sighting.direction, direction_of(pointing.centre)), arcsec);
    EXPECT_NEAR(std::sqrt(sighting.covariance.trace() / 2), 5.2 * arcsec, 0.5 * arcsec);
  }
  EXPECT_THAT(imported("a.png,2021-01-22T00:00:00,moon,,,,1,1,0,0,5\n").err,
              HasSubstr("times.csv:2: qw to qz have a length"));
}

}  // namespace
}  // namespace starloop::test
