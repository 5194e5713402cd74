#include <fmt/core.h>

#include "controller/flight/recording/recording.hpp"
#include "controller/rig/shipped.hpp"
#include "ephem/core/csv.hpp"
#include "ephem/core/statistics.hpp"
#include "tests/support/browser.hpp"
#include "tests/support/flight.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

Rig shipped_with(const char* name, const std::vector<std::string>& overrides) {
  return read_rig(read_shipped_rig(name), overrides);
}

TEST(LandmarkFlights, ALowOrbitIsNavigatedThroughTheNightAndShown) {
  const Flight flight(shipped_with("lunar_orbit", {"run.seed=11", "schedule.end_h=4"}));
  const Score& score = flight.outcome.score;
  EXPECT_EQ(flight.outcome.status, ExitStatus::success) << summary_table(flight.outcome);
  EXPECT_LT(score.filter.size.rms(), 0.6);
  // Much of one seed's error is its draw of the clock and the map.
  EXPECT_LT(score.filter.nees.mean(), 12);
  EXPECT_GT(score.landmark_fixes.size.count(), 35);
  EXPECT_EQ(flight.number("SELECT 1.0 * count(*) FROM landmarks"), score.landmarks);
  EXPECT_THAT(shown_at("file://" + flight.scratch / "run/report.html"), HasSubstr("Landmarks"));
}

TEST(LandmarkFlights, ALostNavSearchesAndItsRunReplays) {
  const Flight flight(shipped_with("lunar_orbit", {"schedule.end_h=0.3", "schedule.settled_h=0.2",
                                                   "prior.position_error_km=60", "limits.filter_error_km_rms=2"}),
                      {.record = true});
  EXPECT_EQ(flight.outcome.status, ExitStatus::success) << summary_table(flight.outcome);
  EXPECT_THAT(contents_of(flight.folder.path() / "recording/baseline.jsonl"), HasSubstr("place_km"));
  EXPECT_EQ(run({"starloop", "replay", flight.folder.path(), "--json"}).json_lines().at(0)["identical"], true);
  EXPECT_EQ(run({"starloop", "replay", flight.folder.path(), "--set", "landmark_map.coarsening=16"}).status, 1);
}

TEST(LandmarkFlights, NavHandsOverFromLimbsOnTheWayIn) {
  const Flight flight(shipped_with("lunar_arrival", {"run.seed=11"}));
  EXPECT_EQ(flight.outcome.status, ExitStatus::success) << summary_table(flight.outcome);
  EXPECT_EQ(flight.number("SELECT 1.0 * count(*) FROM truth WHERE elapsed_s > 100 * 3600 AND set_index NOT IN "
                          "(SELECT set_index FROM looks JOIN sightings USING (first_frame))"),
            0);
  const std::string hours =
      "SELECT elapsed_s / 3600 FROM truth JOIN looks USING (set_index) JOIN landmark_fixes "
      "USING (first_frame) ORDER BY 1";
  EXPECT_GT(flight.number(hours), 24);
  EXPECT_NEAR(flight.number(hours + " DESC"), 112.7, 0.01);
}

TEST(LandmarkFlights, TheAsteroidApproachEndsInSightOfThem) {
  const Flight flight(shipped_with("asteroid_approach", {"run.seed=11"}));
  EXPECT_EQ(flight.number("SELECT max(elapsed_s) / 3600 FROM truth JOIN looks USING (set_index) JOIN landmark_fixes "
                          "USING (first_frame)"),
            144);
  EXPECT_LT(flight.number("SELECT error_km FROM positions WHERE method = 'filter' ORDER BY set_index DESC"), 0.5);
}

TEST(LandmarkFlights, ImportFindsThemInAPictureOfTheGround) {
  const Scratch scratch;
  std::filesystem::create_directory(scratch / "pictures");
  const Vector3 moon = Ephemeris().geocentric(Body::moon, utc("2026-03-01T00:00:00")).position;
  const auto beside_moon = [&moon](double x) { return fmt::format("{},{},{}", moon.x() + x, moon.y(), moon.z()); };
  const Json shown = run({"starloop", "render", "--target", "moon", "--epoch", "2026-03-01T00:00:00",
                          "--position=" + beside_moon(2100), "--fov", "60", "--size", "400x400", "--set",
                          "camera.aperture_mm=4", "-o", scratch / "pictures/a.png", "--json"})
                         .json_lines()
                         .at(0);
  const std::string rig = fmt::format(
      "[trajectory]\nepoch = '2026-03-01'\nposition_km = [{}]\nvelocity_km_s = [0, 0, 1.5]\n[camera]\nfov_deg = 60\n"
      "[prior]\nposition_error_km = 10\n",
      beside_moon(2110));
  const std::string times = fmt::format(
      "file,epoch_utc,body,ra_deg,dec_deg,up_pa_deg,attitude_sigma_arcsec\na.png,2026-03-01T00:00:00,moon,{},{},0,10\n",
      shown["ra_deg"].get<double>(), shown["dec_deg"].get<double>());
  const Finished imported = run({"starloop", "import", scratch / "pictures", "--rig", scratch.write("rig.toml", rig),
                                 "--times", scratch.write("times.csv", times), "--out", scratch / "out"});
  ASSERT_EQ(imported.status, 0) << imported.err;
  const Recording recording = read_recording(std::filesystem::path(scratch / "out"), {});
  const Sighting sighting = recording.baseline.at(0).measurements.at(0).sighting.value();
  EXPECT_GT(sighting.landmarks.value().found.size(), 30);
  EXPECT_NEAR(facts_of(Body::moon).equatorial_radius / std::sin(sighting.radius.value().value), 2100, 1.5);
}

using OutsideGround = WithReference;

struct PlaceErrors {
  Moments degrees;
  Moments sigmas;
};

/// `view` gives the flags for a row of the folder's table.
PlaceErrors place_errors(const std::string& folder, const auto& view) {
  const TextFile file = read_text_file(reference_path(folder) / "truth.csv", megabyte);
  PlaceErrors errors;
  for (CsvReader csv(file, {"file"}); csv.next_row();) {
    const auto number = [&csv](const char* name) { return csv.number(csv.column(name)); };
    std::vector<std::string> command{"starloop", "solve",   reference_path(folder) / csv.text(csv.column("file")),
                                     "--json",   "--epoch", std::string(csv.text(csv.column("epoch_utc")))};
    std::ranges::copy(view(number), std::back_inserter(command));
    const Json disk = run(command).json_lines().at(0)["disks"].at(0);
    if (disk["observer_lon_deg"].is_null()) continue;
    const double error =
        angle_between(direction_of({disk["observer_lon_deg"].get<double>() * degree,
                                    disk["observer_lat_deg"].get<double>() * degree}),
                      direction_of({number("observer_lon_deg") * degree, number("observer_lat_deg") * degree})) /
        degree;
    errors.degrees.add(error);
    errors.sigmas.add(error / disk["observer_sigma_deg"].get<double>());
  }
  return errors;
}

TEST_F(OutsideGround, NasasMoonsGiveTheObserversPlace) {
  const PlaceErrors errors = place_errors("moon", [](const auto& /*number*/) {
    return std::vector<std::string>{"--body", "moon", "--fov", "0.57995", "--position=2500,-2500,6400"};
  });
  EXPECT_EQ(errors.degrees.count(), 7);
  EXPECT_LT(errors.degrees.rms(), 0.1);
  EXPECT_THAT(errors.sigmas.rms(), testing::AllOf(testing::Gt(0.25), testing::Lt(1.6)));
}

TEST_F(OutsideGround, AnEarthThatHasTurnedIsNotMatched) {
  const Json disk =
      run({"starloop", "solve", reference_path("planets/epic/epic_1b_20220910004554.jpg"), "--json", "--body", "earth",
           "--fov", "0.6223", "--epoch", "2022-09-10T03:41:06", "--position=-1446317,98973,70333"})
          .json_lines()
          .at(0)["disks"]
          .at(0);
  EXPECT_TRUE(disk["observer_lon_deg"].is_null());
  EXPECT_THAT(disk["landmark_reason"].get<std::string>(), HasSubstr("does not match the map"));
}

TEST_F(OutsideGround, DscovrsCoastsGiveTheObserversPlace) {
  const PlaceErrors errors = place_errors("planets/epic", [](const auto& number) {
    return std::vector<std::string>{
        "--body", "earth", "--fov", "0.6223",
        fmt::format("--position={},{},{}", number("x_km"), number("y_km") + 10'000, number("z_km") + 25'000)};
  });
  // The sixth is of the Pacific, with cloud over Australia.
  EXPECT_GE(errors.degrees.count(), 5);
  EXPECT_LT(errors.degrees.rms(), 0.12);
  EXPECT_LT(errors.sigmas.rms(), 1.6);
}

}  // namespace
}  // namespace starloop::test
