#include <set>

#include "controller/base/progress.hpp"
#include "controller/base/sqlite.hpp"
#include "controller/flight/flight.hpp"
#include "tests/support/flight.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

TEST(Loop, TheDemoMeetsItsTargets) {
  const Scratch scratch;
  const Finished finished = run({"starloop", "run", demo_rig_path(), "--out", scratch / "run"});
  ASSERT_EQ(finished.status, 0) << finished.out << finished.err;
  EXPECT_THAT(finished.out, HasSubstr("PASSED"));
  const Json summary = Json::parse(contents_of(scratch / "run/summary.json"));
  EXPECT_EQ(summary["passed"], true);
  EXPECT_EQ(summary["frames"], 1260);
  EXPECT_EQ(summary["frames_lost"], 0);
  EXPECT_LT(summary["sighting_error_arcsec_rms"].get<double>(), 7);
  EXPECT_LT(summary["position_error_km_rms"]["wls"].get<double>(), 20);
  EXPECT_LT(summary["position_error_km_rms"]["filter"].get<double>(), 3);
  EXPECT_LT(summary["position_error_km_rms"]["smoother"].get<double>(), 3);
  EXPECT_LT(summary["arrival_miss_km"].get<double>(), 10);
  EXPECT_EQ(summary["burns"], 4);
  EXPECT_NEAR(summary["sighting_nees_mean"].get<double>(), 2, 1);
  EXPECT_NEAR(summary["position_nees_mean_by_method"]["wls"].get<double>(), 3, 1.5);
}

TEST(Loop, ThreadsAndProcessesAgreeToTheBitAndSeedsDiffer) {
  const Flight threads(short_rig());
  const Flight processes(short_rig({"run.nodes=processes"}));
  for (const std::string table : {"truth", "looks", "attitudes", "sightings", "positions", "residuals"}) {
    EXPECT_GE(threads.query("SELECT * FROM " + table).size(), 3);
    EXPECT_TRUE(threads.query("SELECT * FROM " + table) == processes.query("SELECT * FROM " + table)) << table;
  }
  EXPECT_FALSE(threads.query("SELECT * FROM positions") ==
               Flight(short_rig({"run.seed=2"})).query("SELECT * FROM positions"));
}

void collect_numbers(const Json& json, std::vector<double>& numbers) {
  if (json.is_number_float()) numbers.push_back(json);
  for (const Json& item : json.is_structured() ? json : Json::array()) collect_numbers(item, numbers);
}

TEST(Loop, CameraAndNavNeverHearTheTruth) {
  const Flight flight(short_rig({"disturbances.clock_sigma_s=0"}));
  std::map<Role, std::set<std::string>> topics;
  std::map<Role, int> true_numbers;
  const auto truth = flight.query("SELECT x_km, y_km, z_km, vx_km_s, vy_km_s, vz_km_s FROM truth");
  for (const auto& [role, wires] : flight.heard) {
    std::vector<double> numbers;
    for (const Wire& wire : wires) {
      topics[role].insert(wire.topic);
      collect_numbers(Json::parse(wire.header), numbers);
    }
    for (const SqlRow& row : truth) {
      for (const SqlValue& value : row)
        true_numbers[role] += static_cast<int>(std::ranges::count(numbers, std::get<double>(value)));
    }
  }
  EXPECT_THAT(topics[Role::camera], testing::ElementsAre("camera_setup", "frame", "look", "stop"));
  EXPECT_THAT(topics[Role::nav], testing::IsSubsetOf({"nav_setup", "tick", "sightings", "stop"}));
  EXPECT_GT(true_numbers[Role::stimulator], 0);
  EXPECT_EQ(true_numbers[Role::camera] + true_numbers[Role::nav], 0);
}

TEST(Loop, HiddenSettingsDoNotChangeWhatTheMeasuringCodeOrNavIsTold) {
  const Flight plain(short_rig());
  const Flight changed(short_rig(
      {"sensor.k1=0.1", "sensor.hot_pixel_fraction=0.001", "sky.earth_scale_height_km=12", "pointing.error_deg=0.2"}));
  for (const Role role : {Role::camera, Role::nav}) {
    const auto settings = [role](const Flight& flight) {
      return Json::parse(flight.heard.at(role).front().header).at("settings");
    };
    EXPECT_EQ(settings(plain), settings(changed));
  }
  EXPECT_FALSE(plain.query("SELECT * FROM sightings") == changed.query("SELECT * FROM sightings"));
}

TEST(Loop, SearchesForABodyThatIsOutOfTheField) {
  const Flight flight(short_rig(
      {"prior.position_error_km=50000", "camera.fov_deg=10", "targets.candidates=earth,mars", "schedule.end_h=32"}));
  EXPECT_GT(flight.outcome.score.bodies_missed, 0);
  EXPECT_GT(flight.query("SELECT * FROM looks WHERE set_index = 1").size(), 2);
  EXPECT_EQ(flight.query("SELECT * FROM looks WHERE set_index = 4").size(), 2);
  EXPECT_EQ(flight.query("SELECT * FROM positions WHERE set_index = 4 AND method = 'wls' AND nees < 15").size(), 1);
}

TEST(Loop, ABlindCameraFailsAndSaysWhy) {
  const Flight flight(short_rig({"camera.exposure_ms=0.01"}));
  EXPECT_EQ(flight.outcome.status, ExitStatus::not_passed);
  EXPECT_THAT(std::get<std::string>(flight.query("SELECT reason FROM looks").at(0).at(0)), HasSubstr("no attitude"));
  EXPECT_TRUE(Json::parse(contents_of(flight.folder.path() / "summary.json"))["sighting_error_arcsec_rms"].is_null());
}

TEST(Progress, ShowsTheTimeLeft) {
  EXPECT_EQ(progress_line(0.2, 10), "[######------------------------]  20 %  40 s left");
}

}  // namespace
}  // namespace starloop::test
