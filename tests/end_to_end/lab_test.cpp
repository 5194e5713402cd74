#include <csignal>

#include "controller/base/sqlite.hpp"
#include "tests/support/browser.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"
#include "tests/support/virtual_screen.hpp"

namespace starloop::test {
namespace {

using Words = std::vector<std::string>;

Words command_for(const char* name, const std::string& rig, const Words& overrides, const Words& flags) {
  Words command{"starloop", name, source_path("rigs/" + rig), "--json"};
  for (const std::string& text : overrides) command.insert(command.end(), {"--set", text});
  command.insert(command.end(), flags.begin(), flags.end());
  return command;
}

class EmulatedBench : public testing::Test {
 protected:
  Finished give(const char* name, Words overrides = {}, const Words& flags = {}) const {
    overrides.push_back("bench.calibration=" + file);
    return run(command_for(name, "bench_emulated.toml", overrides, flags));
  }
  Finished fly_briefly(Words overrides = {}, Words flags = {}) const {
    overrides.insert(overrides.end(), {"schedule.start_h=30", "schedule.end_h=31", "guidance.enabled=false",
                                       "limits.arrival_miss_km=inf", "limits.filter_error_km_rms=inf",
                                       "limits.smoother_error_km_rms=inf"});
    flags.insert(flags.end(), {"--out", scratch / "run", "--overwrite"});
    return give("run", overrides, flags);
  }
  /// What the doctor says of one thing.
  Json diagnosis(const std::string& check, const Words& overrides) const {
    for (const Json& line : give("doctor", overrides).json_lines()) {
      if (line["check"] == check) return line;
    }
    return {};
  }

  Scratch scratch;
  std::string file = scratch / "bench.json";
};

TEST_F(EmulatedBench, TheTransferIsNearlyAsGoodAsWithoutIt) {
  const Finished calibrated = give("calibrate");
  ASSERT_EQ(calibrated.status, 0) << calibrated.out << calibrated.err;
  EXPECT_GT(calibrated.json_lines().at(0)["residual_px_rms_before"].get<double>(), 3);
  EXPECT_LT(calibrated.json_lines().at(0)["residual_px_rms_after"].get<double>(), 0.03);

  const Finished flown = give("run", {}, {"--out", scratch / "bench"});
  ASSERT_EQ(flown.status, 0) << flown.out << flown.err;
  const Json summary = flown.json_lines().at(0);
  const Json plain = run({"starloop", "run", demo_rig_path(), "--json", "--out", scratch / "plain"}).json_lines().at(0);
  EXPECT_LT(summary["position_error_km_rms"]["filter"].get<double>(),
            2 * plain["position_error_km_rms"]["filter"].get<double>());
  for (const char* count : {"frames_stale", "frames_blended", "scenes_clipped", "points_widened"})
    EXPECT_GT(summary["bench"][count].get<int>(), 100) << count;
  EXPECT_THAT(contents_of(scratch / "bench/report.html"), HasSubstr("from an emulated bench"));
}

TEST_F(EmulatedBench, UncalibratedItFailsAndSaysWhy) {
  for (const char* mirror : {"emulated_bench.mirror_chance=0", "emulated_bench.mirror_chance=1"}) {
    const Finished finished = fly_briefly({mirror});
    EXPECT_EQ(finished.status, 1);
    EXPECT_THAT(finished.err,
                testing::AllOf(HasSubstr("the bench is not calibrated"), HasSubstr("starloop calibrate")));
  }
  const Finished unchecked = fly_briefly({"bench.check=false", "emulated_bench.mirror_chance=1"});
  EXPECT_EQ(unchecked.status, 3);
  EXPECT_THAT(unchecked.err, HasSubstr("the frame code was still"));
}

TEST_F(EmulatedBench, ACalibrationHoldsOnlyForItsOwnBench) {
  ASSERT_EQ(give("calibrate", {}, {"--seed", "5"}).status, 0);
  const Rendered page = open_in_browser("file://" + scratch / "bench.html");
  EXPECT_FALSE(page.has_console_messages);
  EXPECT_THAT(page.dom,
              testing::AllOf(HasSubstr("Before: errors"), HasSubstr("After: errors"), HasSubstr(", mirrored")));

  EXPECT_EQ(give("calibrate", {}, {"--check"}).status, 0);
  EXPECT_EQ(give("calibrate", {"emulated_bench.tilt_spread_deg=0.16"}, {"--check"}).status, 1);
  EXPECT_THAT(fly_briefly({"emulated_bench.tilt_spread_deg=0.16"}).err,
              HasSubstr("has changed since it was calibrated"));
  for (const char* other :
       {"camera.height_px=1000", "camera.bit_depth=10", "emulated_bench.width_px=1920", "emulated_bench.seed=6"}) {
    const Finished refused = fly_briefly({other});
    EXPECT_EQ(refused.status, 2) << other;
    EXPECT_THAT(refused.err, HasSubstr("bench.json: it was made for the"));
  }

  ASSERT_EQ(fly_briefly({}, {"--record"}).status, 0);
  const Finished replayed = run({"starloop", "replay", scratch / "run"});
  EXPECT_EQ(replayed.status, 0);
  EXPECT_THAT(replayed.out, HasSubstr("identical"));
}

TEST_F(EmulatedBench, TheFirstFormatStillOpensAndDamageIsExplained) {
  const std::string text = contents_of(source_path("tests/data/calibration_v1.json"));
  scratch.write("bench.json", text);
  EXPECT_EQ(give("calibrate", {}, {"--check"}).status, 0);
  const auto error_with = [&](const std::string& from, const std::string& to) {
    scratch.write("bench.json", std::string(text).replace(text.find(from), from.size(), to));
    const Finished finished = give("calibrate", {}, {"--check"});
    EXPECT_EQ(finished.status, 2);
    return finished.err;
  };
  EXPECT_THAT(error_with("\"format\": 1", "\"format\": 2"), HasSubstr("bench.json: its format is 2"));
  EXPECT_THAT(error_with("\"format\": 1", "\"format\" 1"), HasSubstr("bench.json:3: this is not JSON"));
  EXPECT_THAT(error_with("\"response\": [0.0", "\"response\": [0.5"), HasSubstr("response must rise"));
  EXPECT_THAT(error_with("\"degree\":5", "\"degree\":6"), HasSubstr("a coefficient for each term"));
  EXPECT_THAT(error_with("\n}", ""), HasSubstr("cut short"));
  EXPECT_THAT(give("calibrate").err, HasSubstr("give --overwrite"));
}

TEST_F(EmulatedBench, TheDoctorSaysWhatToChange) {
  EXPECT_EQ(diagnosis("calibration", {})["health"], "failed");
  ASSERT_EQ(give("calibrate").status, 0);
  const Finished healthy = give("doctor");
  EXPECT_EQ(healthy.status, 0);
  for (const Json& line : healthy.json_lines()) EXPECT_EQ(line["health"], "ok") << line;
  const auto advice = [&](const char* check, const Words& overrides) {
    return diagnosis(check, overrides).value("advice", "");
  };
  EXPECT_THAT(advice("focus", {"emulated_bench.blur_px=2"}), HasSubstr("move the display"));
  EXPECT_THAT(advice("exposure", {"capture.exposure_ms=8"}), HasSubstr("Lengthen"));
  EXPECT_THAT(advice("flicker", {"emulated_bench.flicker_hz=45"}), HasSubstr("backlight"));
  EXPECT_THAT(advice("coverage", {"bench.collimator_focal_mm=250"}), HasSubstr("shorter"));
}

TEST_F(EmulatedBench, ShakingAndGammaAreNamedAndTakenOutOfARunAndItsReplay) {
  const Words parts{"emulated_bench.vibration_px=0.1", "emulated_bench.drift_px_min=0.5",
                    "emulated_bench.camera_gamma=2.2"};
  ASSERT_EQ(give("calibrate", parts).status, 0);
  std::set<std::string> warnings;
  for (const Json& line : give("doctor", parts).json_lines()) {
    if (line["health"] != "ok") warnings.insert(line["check"].get<std::string>());
  }
  EXPECT_THAT(warnings, testing::ElementsAre("linearity", "vibration"));
  Words longer = parts;
  longer.emplace_back("schedule.interval_s=300");
  const Finished flown = fly_briefly(longer, {"--record"});
  ASSERT_EQ(flown.status, 0) << flown.out << flown.err;
  const Json summary = flown.json_lines().at(0);
  EXPECT_NEAR(summary["bench"]["vibration_px"].get<double>(), 0.1, 0.02);
  // The shaking alone would give 14 arcsec.
  EXPECT_LT(summary["sighting_error_arcsec_rms"].get<double>(), 5);
  EXPECT_LT(summary["sighting_nees_mean"].get<double>(), 3.5);
  EXPECT_LT(summary["boresight_error_arcsec_rms"].get<double>(), 3);
  EXPECT_THAT(run({"starloop", "replay", scratch / "run"}).out, HasSubstr("identical"));
}

TEST(ShippedLabRigs, WorkOnTheEmulatedBench) {
  const Scratch scratch;
  for (const char* rig : {"lab_uvc.toml", "lab_genicam.toml"}) {
    const Finished finished =
        run(command_for("calibrate", rig, {"bench.kind=emulated"}, {"--out", scratch / "bench.json"}));
    EXPECT_EQ(finished.status, 0) << finished.out << finished.err;
  }
}

/// The SDL2 window on a virtual X screen, captured through GStreamer, with every node a process of its own.
class VirtualLab : public testing::Test {
 protected:
  Words command(const char* name, Words overrides = {}, const Words& flags = {}) const {
    overrides.push_back("bench.calibration=" + scratch / "bench.json");
    return screen.at(command_for(name, "lab_virtual.toml", overrides, flags));
  }
  Scratch scratch;
  VirtualScreen screen{"800x720"};
};

TEST_F(VirtualLab, IsCalibratedAndFlownWithNoFrameMispaired) {
  const Finished calibrated = run(command("calibrate"));
  ASSERT_EQ(calibrated.status, 0) << calibrated.out << calibrated.err;
  EXPECT_EQ(calibrated.json_lines().at(0)["mirrored"], true);
  EXPECT_LT(calibrated.json_lines().at(0)["residual_px_rms_after"].get<double>(), 0.03);

  Process truth(command("run", {"nodes.await_camera=true"}, {"--out", scratch / "run"}));
  const Words camera =
      screen.at({"starloop", "node", "camera", "--connect", truth.await_words("camera node to connect to ")});
  {
    const Process first(camera);
    truth.await_words("23 %");
  }
  Process second(camera);
  const Finished flown = truth.wait();
  ASSERT_EQ(flown.status, 0) << flown.out << flown.err;
  EXPECT_THAT(flown.err, HasSubstr("The camera node has rejoined"));
  const Json summary = flown.json_lines().at(0);
  EXPECT_EQ(summary["frames_lost"], 0);
  EXPECT_EQ(summary["sightings"], 39);
  EXPECT_GT(summary["bench"]["frames_stale"].get<int>(), 39);
  // Each look has a pointing error of its own, of about 250 arcsec, so a frame of any other would stand out.
  const auto worst = Database(scratch / "run/log.sqlite", Database::Access::read)
                         .query(
                             "SELECT max(boresight_error_arcsec), max(error_arcsec) FROM attitudes JOIN sightings "
                             "USING (first_frame)");
  EXPECT_LT(std::get<double>(worst.at(0).at(0)), 10);
  EXPECT_LT(std::get<double>(worst.at(0).at(1)), 20);
}

TEST_F(VirtualLab, TheDoctorNamesEachMissingDevice) {
  const Finished finished =
      run(command("doctor", {"bench.monitor=1", "capture.driver=v4l2", "capture.device=" + scratch / "video0"}));
  EXPECT_EQ(finished.status, 3);
  EXPECT_THAT(finished.out, testing::AllOf(HasSubstr("but the monitors are 0"), HasSubstr("video0 does not exist")));
}

TEST_F(VirtualLab, AnAwaitedOutsideCameraIsSentFrames) {
  ASSERT_EQ(run(command("calibrate")).status, 0);
  Process truth(command("run", {"nodes.await_camera=true", "schedule.end_h=30"}, {"--out", scratch / "run"}));
  const Finished camera = run({"/usr/bin/python3", "-c", R"(
import json, sys, zmq
socket = zmq.Context().socket(zmq.DEALER)
socket.connect(sys.argv[1])
def send(topic, **header): socket.send_multipart([topic, json.dumps(header | {"protocol": 1, "sequence": 0}).encode()])
send(b"hello", role="camera")
while (message := socket.recv_multipart())[0] != b"stop":
    print(message[0].decode())
    if message[0] == b"camera_setup": send(b"ready")
    if message[0] == b"look": send(b"measurement", **json.loads(message[1])["look"], frames=2)
)",
                               truth.await_words("camera node to connect to ")});
  EXPECT_THAT(camera.out, testing::AllOf(HasSubstr("frame\n"), testing::Not(HasSubstr("capture"))));
  EXPECT_EQ(truth.wait().json_lines().at(0)["completed"], true);
}

}  // namespace
}  // namespace starloop::test
