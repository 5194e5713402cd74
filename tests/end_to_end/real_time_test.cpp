#include "controller/nodes/truth/real_time.hpp"

#include "tests/support/flight.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

// Nothing here depends on how fast the machine is. The benchmark measures that.

namespace starloop::test {
namespace {

TEST(RealTime, OverdueSetsArePassedOverButNeverTheLast) {
  const Timetable timetable{2, 10};
  EXPECT_EQ(timetable.first_in_time(3, 0), 3);
  EXPECT_EQ(timetable.first_in_time(3, 6.9), 3);
  EXPECT_EQ(timetable.first_in_time(3, 7.1), 4);
  EXPECT_EQ(timetable.first_in_time(3, 1000), 9);
}

TEST(RealTime, AHeadTakesItsTimeEvenToTheOppositeSide) {
  Head head(degree);
  EXPECT_TRUE(head.turn_to(Vector3::UnitX(), Epoch()));
  for (const double seconds : {60, 120, 179}) EXPECT_FALSE(head.turn_to(-Vector3::UnitX(), Epoch() + seconds));
  EXPECT_TRUE(head.turn_to(-Vector3::UnitX(), Epoch() + 180.1));
}

/// The fastest that the head turned between two looks, in degrees a second.
double fastest_turn(const Flight& flight) {
  const auto looks =
      flight.query("SELECT commanded_ra_deg, commanded_dec_deg, elapsed_s FROM looks JOIN truth USING (set_index)");
  const auto aim = [](const SqlRow& row) {
    return direction_of({std::get<double>(row[0]) * degree, std::get<double>(row[1]) * degree});
  };
  double fastest = 0;
  for (std::size_t index = 1; index < looks.size(); ++index) {
    fastest = std::max(fastest, angle_between(aim(looks[index - 1]), aim(looks[index])) / degree /
                                    (std::get<double>(looks[index][2]) - std::get<double>(looks[index - 1][2])));
  }
  return fastest;
}

TEST(RealTime, OneHeadVisitsTheBodiesInTurnAndTheFilterConverges) {
  const Flight flight(short_rig({"targets.in_turn=true", "schedule.interval_s=60", "schedule.end_h=33",
                                 "targets.slew_rate_deg_s=0.5", "camera.width_px=1024", "camera.height_px=1024"}));
  EXPECT_LE(fastest_turn(flight), 0.5);
  EXPECT_GE(flight.query("SELECT DISTINCT body FROM looks").size(), 2);
  EXPECT_LT(flight.query("SELECT * FROM looks").size(), 170);
  EXPECT_LT(flight.number("SELECT error_km FROM positions WHERE method = 'filter' AND set_index = 180"), 15);
  EXPECT_LT(flight.outcome.score.final_error_sigma, 4);
}

TEST(RealTime, ItKeepsToTheWallClockAndHoldsAnyNavToOneHead) {
  const Flight flight(
      short_rig({"run.clock=real_time", "run.time_warp=300", "schedule.interval_s=60", "schedule.end_h=30.25",
                 "nodes.nav_command=/usr/bin/python3 " + source_path("examples/nav_node.py").string()}));
  ASSERT_EQ(flight.outcome.error, "");
  const PaceScore& pace = flight.outcome.score.pace.value();
  EXPECT_GE(flight.outcome.wall_s, 3);
  EXPECT_EQ(pace.sets_due, 16);
  EXPECT_EQ(flight.outcome.score.sets + pace.sets_skipped, 16);
  EXPECT_EQ(flight.outcome.score.frames, 2 * (flight.outcome.score.sets - pace.sets_slewing));
  EXPECT_LE(fastest_turn(flight), 1);
}

TEST(RealTime, DeadlinesThatCannotBeMetAreCountedAndTheirFramesDropped) {
  const Flight flight(
      short_rig({"run.clock=real_time", "run.time_warp=60000", "schedule.interval_s=60", "schedule.end_h=35",
                 "camera.width_px=2048", "camera.height_px=2048", "limits.deadlines_missed_fraction=0.5"}));
  const Score& score = flight.outcome.score;
  EXPECT_EQ(score.pace.value().deadlines_missed, 301);
  EXPECT_EQ(score.frames_lost, score.frames);
  EXPECT_EQ(flight.outcome.status, ExitStatus::not_passed);
  EXPECT_THAT(contents_of(flight.folder.path() / "report.html"), HasSubstr("deadlines missed"));
}

TEST(RealTime, PercentilesAreRoundedUpByAHundredthAtMost) {
  Percentiles durations;
  EXPECT_TRUE(std::isnan(durations.at(0.5)));
  for (int value = 1; value <= 1000; ++value) durations.add(value * millisecond);
  for (const double fraction : {0.5, 0.99, 1.0}) EXPECT_NEAR(durations.at(fraction) / fraction, 1.005, 0.005);
}

}  // namespace
}  // namespace starloop::test
