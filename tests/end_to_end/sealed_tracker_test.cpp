#include "ephem/core/csv.hpp"
#include "ephem/core/rotations.hpp"
#include "tests/support/browser.hpp"
#include "tests/support/testing.hpp"
#include "tests/support/virtual_screen.hpp"

namespace starloop::test {
namespace {

/// A process of its own that watches the virtual screen, and writes to a pseudo-terminal. It runs on the wall clock, so
/// these tests run alone.
class SealedTracker : public testing::Test {
 protected:
  void SetUp() override {
    for (const char* name : {"stand_in.toml", "stand_in_tracker.py"})
      screen.folder.write(name, contents_of(source_path("examples") / name));
  }

  Finished give(const char* name, const std::string& unit_flags, std::vector<std::string> flags = {}) const {
    flags.insert(
        flags.begin(),
        {"starloop", name, screen.folder / "stand_in.toml", "--json", "--set", "nodes.folder=" + screen.folder / "",
         "--set", "unit.command=/usr/bin/python3 stand_in_tracker.py Xvfb_screen0 stand_in.port " + unit_flags});
    return run(screen.at(flags));
  }

  VirtualScreen screen{"720x720"};
};

TEST_F(SealedTracker, IsCalibratedTestedAndFlownAndItsPlantedFaultsAreMeasured) {
  const Finished calibrated = give("calibrate", "--mirrored");
  ASSERT_EQ(calibrated.status, 0) << calibrated.out << calibrated.err;
  const Json found = calibrated.json_lines().at(0);
  EXPECT_EQ(found["mirrored"], true);
  EXPECT_NEAR(found["scale"].get<double>(), 1500.0 / 1515, 0.001);

  const std::string junit = screen.folder / "unit.xml";
  const Finished tested =
      give("test", "--mirrored --bias-arcsec 30 --lag-ms 40", {"--out", screen.folder / "test", "--junit", junit});
  ASSERT_EQ(tested.status, 1) << tested.out << tested.err;
  const Json score = tested.json_lines().at(0);
  EXPECT_NEAR(score["bias_arcsec"][0].get<double>(), 30, 3) << score;
  EXPECT_NEAR(score["bias_arcsec"][1].get<double>(), 0, 3);
  EXPECT_NEAR(score["lag_ms"].get<double>(), 40, 4) << score;
  EXPECT_EQ(score["wrong_answers"], 0);
  EXPECT_THAT(contents_of(junit), testing::AllOf(HasSubstr("bias_x_arcsec is"), HasSubstr("lag_ms is"),
                                                 testing::Not(HasSubstr("bias_y_arcsec is"))));
  EXPECT_FALSE(open_in_browser("file://" + screen.folder / "test/report.html").has_console_messages);

  const Finished flown =
      give("run", "--mirrored",
           {"--out", screen.folder / "run", "--record", "--set", "attitude.enabled=true", "--set", "schedule.end_h=6",
            "--set", "schedule.interval_s=900", "--set", "camera.exposure_ms=0.5"});
  ASSERT_EQ(flown.status, 0) << flown.out << flown.err;
  const Json attitude = flown.json_lines().at(0)["attitude"];
  // The camera's exposure is too short for stars, so all that is known of the attitude came from the unit.
  EXPECT_EQ(attitude["camera_star_fixes"], 0);
  EXPECT_GE(attitude["tracker_fixes"].get<int>(), 22);
  EXPECT_LT(attitude["camera"]["error_arcsec_rms"].get<double>(), 300);
  EXPECT_THAT(run({"starloop", "replay", screen.folder / "run"}).out, HasSubstr("identical"));
}

TEST_F(SealedTracker, AWrongConventionAndAMissingCalibrationAreNamed) {
  EXPECT_THAT(give("test", "").err, HasSubstr("the unit is not calibrated"));
  const Finished finished = give("calibrate", "", {"--set", "unit.convention=xyzw_from_icrf"});
  EXPECT_EQ(finished.status, 1);
  EXPECT_THAT(finished.out, HasSubstr("and do as wxyz_to_icrf"));
}

TEST_F(SealedTracker, ShowLogsEachSceneAndWhatTheUnitMadeOfIt) {
  const Finished finished =
      give("show", "--focal-px 1515", {"--seconds", "2", "--rate-deg-s", "0,0.5,0", "--out", screen.folder / "show"});
  ASSERT_EQ(finished.status, 0) << finished.err;
  const auto attitudes_in = [this](const char* name) {
    const TextFile file = read_text_file(screen.folder / name, megabyte);
    std::vector<Matrix3> attitudes;
    for (CsvReader csv(file, {"qw"}); csv.next_row();) {
      const auto cell = [&csv](const char* column) { return csv.number(csv.column(column)); };
      if (!csv.text(csv.column("qw")).empty())
        attitudes.emplace_back(rotation_of({cell("qw"), cell("qx"), cell("qy"), cell("qz")}).transpose());
    }
    return attitudes;
  };
  const std::vector<Matrix3> shown = attitudes_in("show/scenes.csv");
  EXPECT_EQ(finished.json_lines().at(0)["scenes"], shown.size());
  EXPECT_NEAR(turn_between(shown.front(), shown.back()).y() / degree, -1, 0.2);
  EXPECT_LT(turn_between(shown.back(), attitudes_in("show/answers.csv").back()).norm(), 0.3 * degree);
}

}  // namespace
}  // namespace starloop::test
