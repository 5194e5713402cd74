#include "controller/flight/recording/replay.hpp"

#include <csignal>

#include <opencv2/imgproc.hpp>
#include <pugixml.hpp>

#include "tests/support/flight.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

namespace fs = std::filesystem;

/// A copy of the recording that the project keeps.
class KeptRecording : public testing::Test {
 protected:
  void SetUp() override { fs::copy(source_path("tests/data/recording_v1"), folder, fs::copy_options::recursive); }

  Finished replay_with(std::vector<std::string> flags) const {
    flags.insert(flags.begin(), {"starloop", "replay", folder, "--junit", scratch / "junit.xml"});
    return run(flags);
  }

  double count_in_junit(const char* query) const {
    pugi::xml_document document;
    EXPECT_TRUE(document.load_file((scratch / "junit.xml").c_str()));
    return pugi::xpath_query(query).evaluate_number(document);
  }

  Scratch scratch;
  std::string folder = scratch / "kept";
};

TEST_F(KeptRecording, TodaysCodeIsNoWorse) {
  const Finished replayed = replay_with({});
  EXPECT_EQ(replayed.status, 0) << replayed.out << replayed.err;
  EXPECT_EQ(count_in_junit("count(//testcase[@classname='frame'])"), 30);
  EXPECT_EQ(count_in_junit("count(//testcase[@classname='direction'])"), 15);
  EXPECT_EQ(count_in_junit("count(//testcase[@classname='position'])"), 5);
  EXPECT_EQ(count_in_junit("count(//failure)"), 0);
}

TEST_F(KeptRecording, APlantedBiasIsCaughtAtItsFirstFrameWithOrWithoutTruth) {
  const auto plant = [](Frame& frame) {
    if (frame.number < 12 || frame.number % 2 != 0) return;
    cv::warpAffine(frame.image.pixels.clone(), frame.image.pixels, cv::Matx23d(1, 0, 0.3, 0, 1, 0),
                   frame.image.pixels.size(), cv::INTER_LINEAR, cv::BORDER_REPLICATE);
  };
  Recording recording = read_recording({folder}, std::vector<std::string>{"run.nodes=threads"});
  for (const bool with_truth : {true, false}) {
    for (RecordedSet& set : recording.sets) {
      if (with_truth) continue;
      set.truth.reset();
      for (RecordedLook& look : set.looks) look.truth = {};
    }
    std::vector<Finding> worse = replay(recording, {.alter_frame = plant}).findings;
    std::erase_if(worse, [](const Finding& finding) { return finding.problem.empty(); });
    ASSERT_FALSE(worse.empty());
    EXPECT_EQ(worse[0].frame, 12);
    EXPECT_EQ(worse[0].stage, Stage::centroids);
    EXPECT_NEAR(worse[0].change, with_truth ? 0.2 : 0.3, 0.06);
    for (const Stage stage : {Stage::attitude, Stage::direction, Stage::position})
      EXPECT_GT(std::ranges::count(worse, stage, &Finding::stage), 0);
  }
}

TEST_F(KeptRecording, AWorseResultFailsUntilItIsToleratedOrAccepted) {
  const std::vector<std::string> worse{"--set", "measure.earth_optical_depth=0", "--json"};
  const Finished failed = replay_with(worse);
  EXPECT_EQ(failed.status, 1);
  EXPECT_EQ(failed.json_lines().at(0)["first_worse"]["stage"], "direction");
  EXPECT_GT(count_in_junit("count(//failure)"), 0);
  EXPECT_EQ(count_in_junit("count(//failure)"), count_in_junit("number(/testsuites/@failures)"));
  EXPECT_EQ(
      replay_with({worse[0], worse[1], "--set", "replay.direction_arcsec=1000", "--set", "replay.position_km=1e5"})
          .status,
      0);
  EXPECT_EQ(replay_with({worse[0], worse[1], "--accept"}).status, 0);
  EXPECT_EQ(replay_with({"--json"}).json_lines().at(0)["identical"], true);
}

TEST_F(KeptRecording, DamagedFramesAreNamedAndTheRestReplays) {
  fs::remove(folder + "/frames/000004.png");
  std::string bytes = contents_of(folder + "/frames/000009.png");
  bytes[bytes.size() / 2] ^= 1;
  scratch.write("kept/frames/000009.png", bytes);
  const Finished replayed = replay_with({"--json"});
  EXPECT_EQ(replayed.status, 1);
  EXPECT_THAT(replayed.err, testing::AllOf(HasSubstr("000004.png: cannot be read"),
                                           HasSubstr("000009.png: does not match its checksum")));
  EXPECT_EQ(replayed.json_lines().at(0)["frames"], 28);
  EXPECT_TRUE(replayed.json_lines().at(0)["first_worse"].is_null());
  EXPECT_EQ(count_in_junit("count(//error)"), 2);
}

TEST_F(KeptRecording, LostIndexFilesCannotPass) {
  const std::string baseline = contents_of(folder + "/baseline.jsonl");
  const std::string frames = contents_of(folder + "/frames.csv");
  scratch.write("kept/frames.csv", frames.substr(0, frames.size() - 1));
  EXPECT_THAT(replay_with({"--accept"}).err, HasSubstr("frames.csv lacks a frame"));
  EXPECT_EQ(contents_of(folder + "/baseline.jsonl"), baseline);
  for (const std::string name : {"baseline.jsonl", "sets.jsonl"}) {
    fs::remove(fs::path(folder) / name);
    const Finished replayed = replay_with({});
    EXPECT_EQ(replayed.status, 2);
    EXPECT_THAT(replayed.err, HasSubstr(name + ": is missing or cut short"));
  }
}

TEST_F(KeptRecording, ALaterFormatOrABrokenIndexIsRefusedAndCommandsAreNotRun) {
  std::string rig = contents_of(folder + "/rig.toml");
  scratch.write("kept/rig.toml", rig.replace(rig.find("nav_command = []"), 16, "nav_command = ['false']"));
  EXPECT_EQ(replay_with({}).status, 0);
  scratch.write("kept/sets.jsonl", "\n{\"epoch\": 5}\n");
  EXPECT_THAT(replay_with({}).err, HasSubstr("sets.jsonl:2: epoch must be"));
  scratch.write("kept/recording.json", R"({"format": 2})");
  EXPECT_THAT(replay_with({}).err, HasSubstr("its format is 2, and this program reads 1"));
}

TEST(Recording, ReplaysIdenticallyThroughABurnAndFrameFaults) {
  const Flight flight(short_rig({"schedule.end_h=33", "guidance.enabled=true", "guidance.burns_h=30.5",
                                 "injection.speed_error_m_s=0.01", "faults.dropped_frames.fraction=0.1",
                                 "faults.late_frames.fraction=0.1", "faults.frozen_frames.fraction=0.1",
                                 "faults.duplicate_frames.fraction=0.1"}),
                      {.record = true});
  ASSERT_EQ(flight.outcome.score.burns, 1);
  ASSERT_GT(flight.outcome.score.frames_lost, 0);
  EXPECT_TRUE(replay(read_recording(flight.folder.path(), {})).identical);
}

TEST(Recording, ItsSizeIsForetold) {
  const Flight flight(short_rig(), {.record = true});
  double bytes = 0;
  for (const auto& entry : fs::directory_iterator(flight.folder.path() / "recording/frames"))
    bytes += static_cast<double>(entry.file_size());
  EXPECT_NEAR(recording_bytes(short_rig()) / bytes, 1.1, 0.2);

  const Scratch scratch;
  const Finished refused = run(short_run_command(
      scratch / "run",
      {"camera.width_px=8192", "camera.height_px=8192", "schedule.interval_s=0.01", "filter.smooth=false"},
      {"--record"}));
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("MB are free"));
}

TEST(Recording, AFullDiskEndsTheRunCleanly) {
  const Scratch scratch;
  const OutputFolder folder(scratch / "run", run_files, false);
  const auto fill_disk = [&](const SetRecord& set, const Score&) {
    if (set.index == 0) fs::create_symlink("/dev/full", scratch / "run/recording/frames/000009.png");
  };
  const Outcome outcome = fly(short_rig(), folder, {.record = true, .on_set = fill_disk});
  EXPECT_EQ(outcome.status, ExitStatus::node_failed);
  EXPECT_THAT(outcome.error, HasSubstr("No space left on device"));
  EXPECT_TRUE(fs::exists(scratch / "run/report.html"));
  const Replayed replayed = replay(read_recording(folder.path(), {}));
  EXPECT_EQ(replayed.frames, 9);
  EXPECT_TRUE(replayed.identical);
}

TEST(Recording, AKilledRunReplaysToItsLastFrameAndStillHasAReport) {
  const Scratch scratch;
  Process truth(short_run_command(scratch / "run", {"schedule.end_h=50"}, {"--record"}));
  truth.await_words("%");
  kill(truth.pid(), SIGKILL);
  truth.wait();
  const Finished replayed = run({"starloop", "replay", scratch / "run", "--json"});
  EXPECT_EQ(replayed.status, 0) << replayed.err;
  EXPECT_EQ(replayed.json_lines().at(0)["frames"],
            std::ranges::count(contents_of(scratch / "run/recording/frames.csv"), '\n') - 1);
  EXPECT_EQ(replayed.json_lines().at(0)["identical"], true);
  EXPECT_EQ(run({"starloop", "report", scratch / "run"}).status, 0);
  EXPECT_THAT(contents_of(scratch / "run/report.html"), HasSubstr("UNFINISHED"));
}

}  // namespace
}  // namespace starloop::test
