#include <fmt/core.h>

#include "controller/commands/import/sequence.hpp"
#include "controller/flight/recording/recording.hpp"
#include "tests/support/flight.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

class Import : public testing::Test {
 protected:
  /// Three star fields, a degree and ten seconds apart, named so that plain sorting would misorder them.
  void render_sequence(const std::string& extension) const {
    std::filesystem::create_directory(scratch / "night");
    for (const int index : {9, 10, 11}) {
      ASSERT_EQ(run({"starloop", "render", "--ra", std::to_string(70 + index), "--dec", "5", "--fov", "15", "--size",
                     "400x300", "--epoch", fmt::format("2022-03-04T20:00:{}0", index - 8), "-o",
                     scratch / fmt::format("night/{}.{}", index, extension)})
                    .status,
                0);
    }
  }

  Recording import(const std::string& source, std::vector<std::string> flags) const {
    flags.insert(flags.begin(), {"starloop", "import", source, "--out", scratch / "imported"});
    const Finished imported = run(flags);
    EXPECT_EQ(imported.status, 0) << imported.err;
    EXPECT_EQ(run({"starloop", "replay", scratch / "imported", "--json"}).json_lines().at(0)["identical"], true);
    return read_recording({scratch / "imported"}, {});
  }

  static void expect_the_sequence(const Recording& recording) {
    ASSERT_EQ(recording.sets.size(), 3);
    for (int index = 0; index < 3; ++index) {
      EXPECT_NEAR(recording.sets[index].epoch - utc("2022-03-04T20:00:10"), 10 * index, 1e-5);
      EXPECT_NEAR(recording.baseline.at(index).measurements.at(0).attitude.value().pointing.centre.ra / degree,
                  79 + index, 0.001);
    }
  }

  Scratch scratch;
};

TEST_F(Import, FitsFilesNeedNothingElse) {
  render_sequence("fits");
  expect_the_sequence(import(scratch / "night", {}));
  EXPECT_EQ(run({"starloop", "import", scratch / "night", "--out", scratch / "imported"}).status, 2);
}

TEST_F(Import, PicturesTakeTimesAndTruthFromASpreadsheet) {
  render_sequence("png");
  const Finished timeless = run({"starloop", "import", scratch / "night", "--out", scratch / "imported"});
  EXPECT_THAT(timeless.err, HasSubstr("9.png: has no time"));
  const std::string times = scratch.write("times.csv",
                                          "\xEF\xBB\xBF"
                                          "File;Epoch UTC;true_ra_deg;true_dec_deg;true_up_pa_deg\r\n"
                                          "C:\\night\\11.PNG;2022-03-04 20:00:30;81,0;5;0\r\n9.png;2022-03-04 "
                                          "20:00:10;79;5;0\r\n10.png;2022-03-04 20:00:20;;;\r\n");
  const Recording recording = import(scratch / "night", {"--times", times, "--fov", "15.5"});
  expect_the_sequence(recording);
  EXPECT_NEAR(recording.sets[2].looks[0].truth.pointing.value().centre.ra, 81 * degree, 1e-12);
  EXPECT_FALSE(recording.sets[1].looks[0].truth.pointing);
}

TEST_F(Import, AVideoBringsItsOwnTimes) {
  render_sequence("png");
  ASSERT_EQ(run({"ffmpeg", "-nostdin", "-framerate", "0.1", "-start_number", "9", "-i", scratch / "night/%d.png",
                 "-c:v", "ffv1", scratch / "a: night.mkv"})
                .status,
            0);
  expect_the_sequence(import(scratch / "a: night.mkv", {"--start", "2022-03-04T20:00:10"}));
  EXPECT_THAT(run({"starloop", "import", scratch.write("b.mkv", "no"), "--out", scratch / "b"}).err,
              HasSubstr("not a video"));
}

TEST_F(Import, AVideosTimesHoldPastThirtyTwoBitsOfMicroseconds) {
  render_sequence("png");
  ASSERT_EQ(run({"ffmpeg", "-nostdin", "-framerate", "1/3000", "-start_number", "9", "-i", scratch / "night/%d.png",
                 "-c:v", "ffv1", scratch / "long.mkv"})
                .status,
            0);
  const Recording recording = import(scratch / "long.mkv", {"--start", "2022-03-04T20:00:00"});
  ASSERT_EQ(recording.sets.size(), 3);
  for (int index = 0; index < 3; ++index) {
    EXPECT_NEAR(recording.sets[index].epoch - utc("2022-03-04T20:00:00"), 3000 * index, 1e-5);
    EXPECT_NEAR(recording.baseline.at(index).measurements.at(0).attitude.value().pointing.centre.ra / degree,
                79 + index, 0.001);
  }
}

TEST_F(Import, CtrlCEndsTheUnpackingAndAnOldFfmpegIsAskedInItsOwnWords) {
  std::filesystem::create_directory(scratch / "bin");
  const std::string old = scratch.write(
      "bin/ffmpeg",
      fmt::format("#!/bin/sh\ncase \"$*\" in *-fps_mode*) echo \"Unrecognized option 'fps_mode'.\" >&2; exit 1;; esac\n"
                  "echo \"$*\" >'{}'\nkill -INT $PPID\nexec sleep 600\n",
                  scratch / "asked"));
  std::filesystem::permissions(old, std::filesystem::perms::owner_all);
  const Finished finished = run({"env", "PATH=" + scratch / "bin" + ":/usr/bin:/bin", program_path(), "import",
                                 scratch.write("a.mkv", "video"), "--out", scratch / "imported"});
  EXPECT_EQ(finished.status, 130);
  EXPECT_THAT(contents_of(scratch / "asked"), HasSubstr("-vsync passthrough"));
  EXPECT_TRUE(std::filesystem::is_empty(scratch / "imported"));
}

TEST_F(Import, MirrorImagesAreFlippedWithOrWithoutTheField) {
  render_sequence("png");
  std::filesystem::create_directory(scratch / "mirrored");
  ASSERT_EQ(run({"ffmpeg", "-nostdin", "-start_number", "9", "-i", scratch / "night/%d.png", "-vf", "hflip",
                 scratch / "mirrored/%d.pgm"})
                .status,
            0);
  std::vector<std::string> flags{"--start", "2022-03-04T20:00:10", "--interval-s", "10", "--overwrite"};
  expect_the_sequence(import(scratch / "mirrored", flags));
  flags.insert(flags.end(), {"--fov", "15"});
  expect_the_sequence(import(scratch / "mirrored", flags));
}

TEST_F(Import, PairsOfShotsAndARigGivePositions) {
  const Flight flight(short_rig({"injection.speed_error_m_s=0"}), {.record = true});
  const Recording recording = import(flight.folder.path() / "recording/frames",
                                     {"--times", flight.folder.path() / "recording/frames.csv", "--rig",
                                      demo_rig_path(), "--truth", flight.folder.path() / "truth.oem"});
  ASSERT_EQ(recording.sets.size(), 3);
  EXPECT_LT(
      (recording.baseline[2].report.filter.value().state.position - recording.sets[2].truth.value().position).norm(),
      30);
  EXPECT_LT(sighting_error(recording.baseline[2].measurements[0], recording.sets[2].looks[0].truth).value(),
            20 * arcsec);
}

TEST(TimesFile, MistakesNameTheirLine) {
  const auto error_in = [](const std::string& csv) {
    return input_error_of([&] { described_by({"t", csv}, {{"a.png"}, {"b.png"}}); });
  };
  EXPECT_THAT(notes_on_columns({"t", "file,epoch_utc,true_ra,\n"}), testing::ElementsAre(HasSubstr("true_ra")));
  EXPECT_THAT(error_in("file,epoch_utc\nc.png,2021-01-01\n"), HasSubstr("t:2: there is no picture named \"c.png\""));
  EXPECT_THAT(error_in("file,epoch_utc\na.png,01/02/2021\n"),
              HasSubstr("t:2: \"01/02/2021\" could be either of two days"));
  EXPECT_THAT(error_in("frame,epoch_utc\n1,2021-01-01\n1,2021-01-02\n"),
              HasSubstr("t:3: this picture is listed twice"));
  EXPECT_THAT(error_in("frame,epoch_utc\n2,2021-01-01\n"), HasSubstr("t:2: frame is 2, but must be between 0 and 1"));
  EXPECT_THAT(error_in("frame,epoch_utc,true_ra_deg\n0,2021-01-01,5\n"), HasSubstr("must be given together"));
}

}  // namespace
}  // namespace starloop::test
