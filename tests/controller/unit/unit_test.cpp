#include <arpa/inet.h>
#include <fmt/core.h>
#include <rapidcheck.h>
#include <sys/socket.h>
#include <unistd.h>
#include <zlib.h>

#include "controller/unit/scoring.hpp"
#include "controller/unit/unit_bench.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

TEST(UnitLines, ReadTheSameWithAnySeparatorOrKindOfTime) {
  for (const char* line : {"12.5 0.5 -0.5 0.5 0.5", "12.5,0.5,-0.5,0.5,0.5,OK,17", "\t12.5\t5e-1\t-.5\t+0.5\t0.5 ",
                           "12,5;0,5;-0,5;0,5;0,5"}) {
    const Result<UnitLine> read = parse_unit_line(line);
    ASSERT_TRUE(read) << line;
    EXPECT_EQ(read->time, 12.5);
    EXPECT_EQ(read->numbers, SentQuaternion(0.5, -0.5, 0.5, 0.5));
  }
  EXPECT_NEAR(parse_unit_line("2021-01-01T00:00:01.5Z 1 0 0 0")->time.value(), 1609459201.5, 1e-5);
  EXPECT_FALSE(parse_unit_line("1 0 0 0")->time);
  for (const char* no_fix : {"3 0 0 0 0", "3 NaN -nan nan nan", "3"}) EXPECT_FALSE(parse_unit_line(no_fix)->numbers);
  EXPECT_THAT(parse_unit_line("3 1 1 0 0").reason(), HasSubstr("length is 1.414"));
  for (const char* bad : {"time,qw,qx,qy,qz", "3 1 0", "3 1 0 0 x", "1e999 1 0 0 0"})
    EXPECT_FALSE(parse_unit_line(bad)) << bad;
  EXPECT_TRUE(rc::check([](const std::string& line) {
    const Result<UnitLine> read = parse_unit_line(line);
    if (read && read->numbers) RC_ASSERT(std::abs(read->numbers->norm() - 1) < 1e-9);
  }));
}

TEST(UnitLines, EachConventionPointsTheBoresightTheSameWay) {
  // A quarter turn about y takes the unit's z to ICRF's x.
  const double half = std::sqrt(0.5);
  for (const auto& [convention, numbers] : {std::pair(Convention::wxyz_to_icrf, SentQuaternion(half, 0, half, 0)),
                                            {Convention::xyzw_to_icrf, {0, half, 0, half}},
                                            {Convention::wxyz_from_icrf, {half, 0, -half, 0}},
                                            {Convention::xyzw_from_icrf, {0, -half, 0, half}}})
    EXPECT_TRUE((unit_from_icrf(numbers, convention) * Vector3::UnitX()).isApprox(Vector3::UnitZ()))
        << name_of(convention);
}

TEST(UnitLines, AClockOfItsOwnIsFollowedThroughJitterDriftAndAReset) {
  AnswerClock clock(UnitClock::own, 0);
  Random random(1, "delays");
  for (int line = 0; line < 3000; ++line) {
    const double time = 0.1 * line;
    const double own = (line < 1500 ? 5000 + time : time - 150) * (1 + 2e-5);
    const double stamp = clock.stamp_of({own}, time + 0.05 + random.uniform(0, 0.03));
    if (line % 1500 < 100) continue;
    ASSERT_NEAR(stamp, time + 0.05, 0.002) << line;
  }
}

std::vector<UnitAnswer> until_the_end(UnitFeed& feed) {
  std::vector<UnitAnswer> answers;
  EXPECT_THAT(error_of<DeviceError>([&] {
                for (;; usleep(1000)) std::ranges::copy(feed.take(), std::back_inserter(answers));
              }),
              HasSubstr("have ended"));
  return answers;
}

TEST(UnitFeed, ReadsASocketWhoseLinesComeInPieces) {
  const int server = socket(AF_INET, SOCK_STREAM, 0);
  sockaddr_in address{AF_INET, 0, {htonl(INADDR_LOOPBACK)}, {}};
  socklen_t size = sizeof address;
  auto* place = reinterpret_cast<sockaddr*>(&address);
  ASSERT_TRUE(bind(server, place, size) == 0 && listen(server, 1) == 0 && getsockname(server, place, &size) == 0);
  UnitSettings unit;
  unit.source = UnitSource::socket;
  unit.port = ntohs(address.sin_port);
  UnitFeed feed(unit, {}, 1, {});
  const int link = accept(server, nullptr, nullptr);
  for (const std::string_view piece : {"# a unit\r\n1 1 0", " 0 0\r\n\xff\x01junk\n2 0 0 0 0\r"})
    ASSERT_GT(write(link, piece.data(), piece.size()), 0);
  close(link);
  close(server);
  const std::vector<UnitAnswer> answers = until_the_end(feed);
  ASSERT_EQ(answers.size(), 2);
  EXPECT_TRUE(answers[0].numbers && !answers[1].numbers);
  EXPECT_THAT(feed.counts().last_fault, HasSubstr("\"??junk\""));
  EXPECT_THAT(error_of<DeviceError>([&] { UnitFeed(unit, {}, 1, {}); }), HasSubstr("cannot be reached at 127.0.0.1:"));
}

TEST(UnitFeed, ReadsTheExampleAdapterPastADamagedPacket) {
  std::string packet("\x1a\xcf\xe8\x03\0\0\x01\0\0\0\x40\0\0\0\0\0\0\0\0\0\0\0\0", 23);
  const auto crc = static_cast<std::uint32_t>(crc32(0, reinterpret_cast<const Bytef*>(packet.data()), packet.size()));
  packet.append(reinterpret_cast<const char*>(&crc), sizeof crc);
  const Scratch scratch;
  UnitSettings unit;
  unit.source = UnitSource::command;
  unit.command = {"/usr/bin/python3", source_path("examples/unit_adapter.py"),
                  scratch.write("port", packet + packet.substr(0, 9) + packet)};
  UnitFeed feed(unit, {}, 1, {});
  const std::vector<UnitAnswer> answers = until_the_end(feed);
  ASSERT_EQ(answers.size(), 2);
  EXPECT_EQ(answers[1].numbers, SentQuaternion(1, 0, 0, 0));
  unit.source = UnitSource::serial;
  unit.device = std::exchange(unit.command, {}).back();
  EXPECT_THAT(error_of<DeviceError>([&] { UnitFeed(unit, {}, 1, {}); }), HasSubstr("it is no serial port"));
}

/// A plan on a display of 60 Hz, and a unit with its boresight along x that is worked out on paper.
class PaperUnit : public testing::Test {
 protected:
  PaperUnit() {
    calibration.unit_from_display = rotation_about(pi / 2 * Vector3::UnitY());
    calibration.latency = 0.05;
    calibration.scatter = Vector3::Constant(arcsec);
    calibration.skies = 16;
    for (int sky = 0; sky < 10; ++sky) add(TrialKind::still, 0);
    for (const double rate : {1, -1, 2, -2, 4, -4}) add(TrialKind::slew, rate);
  }

  void add(TrialKind kind, double rate_deg_s) {
    const double dark = 4.5 * static_cast<double>(trials.size());
    Played played{{random_attitude(random), {}, {}, rate_deg_s * degree * Vector3::UnitX()}, dark, {}, dark + 4.5};
    for (int scene = 0; scene < (rate_deg_s == 0 ? 1 : 240); ++scene)
      played.scenes.push_back({dark + 0.5 + scene / 60.0, scene / 60.0});
    trials.push_back({kind, fmt::format("{}", std::abs(rate_deg_s)), played});
  }

  /// It first answers 0.3 s into each sky. `alter` may change or drop an attitude, given the trial and the seconds into
  /// it.
  UnitScore score_with(const Vector3& bias, double lag,
                       const std::function<void(std::size_t, double, std::optional<Matrix3>&)>& alter = {}) {
    std::vector<UnitAnswer> answers;
    for (std::size_t index = 0; index < trials.size(); ++index) {
      const Played& played = trials[index].played;
      for (int step = 3; step < 39; ++step) {
        const double seconds = 0.1 * step;
        std::optional<Matrix3> seen = played.attitude_after(seconds - 1 / 120.0);
        if (alter) alter(index, seconds, seen);
        if (!seen) continue;
        const Matrix3 said =
            rotation_about(bias + 2 * arcsec * random.normal_vector()) * calibration.unit_from_display * *seen;
        const double stamp = played.start() + seconds + calibration.latency + lag;
        answers.push_back({stamp + 0.01, stamp, quaternion_of(said.transpose())});
      }
    }
    return score_unit(score_trials(trials, answers, calibration, rig), calibration, rig.unit_limits);
  }

  bool passes(const UnitScore& score) const {
    return std::ranges::all_of(checks_of(score, rig.unit_limits), &Check::passed);
  }

  Random random{1, "paper unit"};
  Rig rig;
  UnitCalibration calibration;
  std::vector<UnitTrial> trials;
};

TEST_F(PaperUnit, ItsBiasNoiseAndLagComeBackOnItsOwnAxes) {
  const UnitScore score = score_with(Vector3(0, 10, 30) * arcsec, 0.04);
  EXPECT_LT((score.accuracy.bias / arcsec - Vector3(0, 10, 30)).norm(), 0.5);
  EXPECT_NEAR(score.accuracy.noise.y() / arcsec, 2, 0.3);
  EXPECT_EQ(score.accuracy.roll_axis, 0);
  EXPECT_NEAR(score.lag, 0.04, 0.0005);
  EXPECT_NEAR(score.groups.front().first_fix_worst, 0.4, 1e-9);
  EXPECT_NEAR(score.highest_rate / degree, 4, 1e-9);
  EXPECT_TRUE(passes(score));
  rig.unit_limits.bias_arcsec = 20;
  EXPECT_FALSE(passes(score));
}

TEST_F(PaperUnit, ARateIsHeldOnlyIfThoseBelowItAre) {
  const UnitScore score =
      score_with(Vector3::Zero(), 0, [](std::size_t trial, double seconds, std::optional<Matrix3>& seen) {
        if (trial == 12 && seconds > 2.05) seen.reset();
      });
  EXPECT_NEAR(score.groups.at(2).availability, 0.75, 0.02);
  EXPECT_NEAR(score.highest_rate / degree, 1, 1e-9);
}

TEST_F(PaperUnit, AStaleAnswerIsForgivenBrieflyAndAWrongOneNever) {
  const UnitScore score =
      score_with(Vector3::Zero(), 0, [this](std::size_t trial, double seconds, std::optional<Matrix3>& seen) {
        if (trial == 3 && seconds < 0.75) seen = trials[2].played.first.display_from_icrf;
        if (trial == 5 && std::abs(seconds - 2) < 0.01) seen = rotation_about(0.3 * degree * Vector3::UnitY()) * *seen;
      });
  EXPECT_THAT(score.wrong, testing::AnyOf(3, 4));
  EXPECT_LT(score.accuracy.noise.norm(), 5 * arcsec);
  EXPECT_FALSE(passes(score));
}

TEST_F(PaperUnit, SilenceFailsWhateverTheLimits) {
  rig.unit_limits.availability_fraction = 0;
  const UnitScore score =
      score_with(Vector3::Zero(), 0, [](std::size_t, double, std::optional<Matrix3>& seen) { seen.reset(); });
  EXPECT_EQ(score.highest_rate, 0);
  EXPECT_FALSE(passes(score));
}

}  // namespace
}  // namespace starloop::test
