#include "controller/base/json.hpp"
#include "controller/rig/shipped.hpp"
#include "ephem/core/rotations.hpp"
#include "tests/support/flight.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

/// Of a shipped rig, over less of its time.
Rig one_camera_with(std::vector<std::string> overrides) {
  overrides.insert(overrides.begin(),
                   {"schedule.start_h=40", "schedule.end_h=46", "schedule.settled_h=42", "guidance.enabled=false",
                    "prior.position_error_km=20", "prior.velocity_error_m_s=0.5", "limits.filter_error_km_rms=40",
                    "limits.arrival_miss_km=inf"});
  return read_rig(read_shipped_rig("one_camera"), overrides);
}

void expect_honest(const Errors& errors, double most_error) {
  EXPECT_LT(errors.size.rms(), most_error);
  EXPECT_GT(errors.nees.mean(), 0.7);
  EXPECT_LT(errors.nees.mean(), 6.5);
}

TEST(ContinuousAttitude, OneCameraSlewsAndItsRunReplaysAndIsFlownAgain) {
  const Flight flight(one_camera_with({}), {.record = true});
  const Score& score = flight.outcome.score;
  EXPECT_EQ(flight.outcome.status, ExitStatus::success) << summary_table(flight.outcome);
  EXPECT_EQ(score.tracker_fixes, 2 * score.sets);
  EXPECT_EQ(score.sightings_of.size(), 2);
  expect_honest(score.camera_attitude, 3 * arcsec);
  const std::filesystem::path& folder = flight.folder.path();
  EXPECT_THAT(contents_of(folder / "report.html"), HasSubstr("turned as one body"));
  for (const Role role : {Role::camera, Role::nav}) {
    for (const Wire& wire : flight.heard.at(role)) {
      for (const char* secret : {"_from_icrf", "excess_factor", "attitude.jitter"})
        EXPECT_EQ(wire.header.find(secret), std::string::npos) << wire.topic;
    }
  }

  const Finished replayed = run({"starloop", "replay", folder, "--json"});
  EXPECT_EQ(replayed.status, 0) << replayed.out << replayed.err;
  EXPECT_EQ(replayed.json_lines().at(0)["identical"], true);

  const auto truth = read_attitudes(read_text_file(folder / "truth.aem", megabyte));
  double fastest = 0;
  for (std::size_t index = 1; index < truth.size(); ++index)
    fastest = std::max(fastest, turn_between(truth[index - 1].body_from_icrf, truth[index].body_from_icrf).norm() /
                                    (truth[index].epoch - truth[index - 1].epoch));
  EXPECT_NEAR(fastest, 1 * degree, 0.01 * degree);
  for (const auto& [epoch, estimate] : read_attitudes(read_text_file(folder / "estimate.aem", megabyte)))
    EXPECT_LT(turn_between(estimate, attitude_at(truth, epoch)).norm(), 300 * arcsec);

  const Flight again(one_camera_with({"attitude.file=" + (folder / "truth.aem").string()}));
  EXPECT_EQ(again.outcome.score.sightings.size.count(), score.sightings.size.count());
  expect_honest(again.outcome.score.camera_attitude, 3 * arcsec);
  EXPECT_THAT(input_error_of([&] {
                one_camera_with({"attitude.file=" + (folder / "truth.aem").string(), "schedule.end_h=50"});
              }),
              HasSubstr("the attitudes run from"));
}

TEST(ContinuousAttitude, TrackingHoldsAtADegreeASecondThroughRollingShutters) {
  const Flight flight(one_camera_with({"pointing.drift_arcsec_s=3600", "camera.exposure_ms=30", "camera.aperture_mm=25",
                                       "star_tracker.row_time_us=20"}));
  const Score& score = flight.outcome.score;
  EXPECT_EQ(score.bodies_missed, 0);
  EXPECT_GE(score.tracker_fixes, 0.95 * static_cast<double>(score.tracker_frames));
  expect_honest(score.camera_attitude, 12 * arcsec);
  EXPECT_LT(score.sightings.nees.mean(), 4);
}

TEST(ContinuousAttitude, ACameraThatSeesNoStarsGoesByTheTrackerAndOwnsItsAlignment) {
  const Flight flight(one_camera_with({"camera.exposure_ms=0.02", "limits.filter_error_km_rms=300"}));
  const Score& score = flight.outcome.score;
  EXPECT_EQ(score.boresight_error.count(), 0);
  EXPECT_EQ(score.bodies_missed, 0);
  EXPECT_GT(score.camera_attitude.size.rms(), 20 * arcsec);
  EXPECT_LT(score.filter.nees.mean(), 9);
}

TEST(ContinuousAttitude, GyrosAndMountsThatAreWorseThanTheirSheetsFailTheRun) {
  const Flight flight(one_camera_with(
      {"camera.exposure_ms=0.02", "attitude.excess_factor=10", "schedule.end_h=42", "limits.filter_error_km_rms=inf"}));
  EXPECT_EQ(flight.outcome.status, ExitStatus::not_passed);
  EXPECT_THAT(summary_table(flight.outcome), HasSubstr("surer than it should be"));
}

TEST(ContinuousAttitude, EarthsHorizonNavigatesALowOrbit) {
  const Flight flight(read_rig(read_shipped_rig("leo_horizon"), std::vector<std::string>{"run.seed=11"}));
  const Score& score = flight.outcome.score;
  EXPECT_EQ(flight.outcome.status, ExitStatus::success) << summary_table(flight.outcome);
  EXPECT_EQ(score.bodies_missed, 0);
  EXPECT_GT(score.sightings_of.at(Body::earth).size.count(), 80);
  EXPECT_LT(score.filter.size.rms(), 2);
  expect_honest(score.camera_attitude, 40 * arcsec);
}

TEST(ContinuousAttitude, RigsThatCannotBeFlownAreRefusedAndIdealisedRunsSaySo) {
  const auto error = [](const std::string& change) { return input_error_of([&] { one_camera_with({change}); }); };
  EXPECT_THAT(error("attitude.enabled=false"), HasSubstr("needs attitude.enabled"));
  EXPECT_THAT(error("tracker_mount.up=[0,2,0]"), HasSubstr("must not lie along"));
  EXPECT_THAT(error("star_tracker.exposure_ms=900"), HasSubstr("star_tracker.interval_s must allow"));
  const Flight flight(one_camera_with({"attitude.enabled=false", "camera.row_time_us=0", "schedule.end_h=40"}));
  EXPECT_THAT(contents_of(flight.folder.path() / "report.html"), HasSubstr("This run was idealised"));
}

}  // namespace
}  // namespace starloop::test
