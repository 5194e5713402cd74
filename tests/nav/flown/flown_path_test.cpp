#include "nav/flown/flown_path.hpp"

#include <fmt/format.h>

#include "nav/formats/oem.hpp"
#include "tests/support/spk_bytes.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

/// A day of a flight to the Moon, with a burn of 30 m/s that starts 6 h and 100 s in and takes a minute.
class MadeUpFlight : public testing::Test {
 protected:
  State truth_at(const Epoch& epoch) const {
    State lit = propagate(forces, first, start, std::min(epoch, burn.start));
    if (epoch <= burn.start) return lit;
    const State out = propagate(forces, lit, burn.start, std::min(epoch, burn.end), {burn.acceleration()});
    return epoch <= burn.end ? out : propagate(forces, out, burn.end, epoch);
  }

  /// After 15 h, the rows are those of another solution that is `jump` away.
  std::vector<StateEstimate> rows(double step, const State& jump = {}) const {
    std::vector<StateEstimate> states;
    const Epoch seam = start + 15 * hour;
    const State other = truth_at(seam) + jump;
    for (Epoch epoch = start; epoch <= end; epoch = epoch + step)
      states.push_back({epoch, epoch > seam ? propagate(forces, other, seam, epoch) : truth_at(epoch)});
    return states;
  }

  static std::string positions_only(const std::vector<StateEstimate>& states) {
    std::string text =
        "Center body name: Earth (399)\nOutput units : KM-S\nOutput type : GEOMETRIC cartesian states\nOutput format : "
        "1\n"
        "Reference frame : ICRF\nJDTT, Calendar Date, X, Y, Z,\n$$SOE\n";
    for (const StateEstimate& row : states) {
      const JulianDate date = row.epoch.julian_date(TimeScale::tt);
      text += fmt::format("{:.9f}, , {}\n", date.whole + date.fraction, fmt::join(row.state.position, ", "));
    }
    return text + "$$EOE\n";
  }

  FlownPath path_of(const std::string& bytes, const std::string& object = "") const {
    return {TrajectoryFile(scratch.write("f", bytes), object, world), start, end, world, {}};
  }

  Vector3 felt_on(const FlownPath& path) const {
    Vector3 sum = Vector3::Zero();
    for (const Thrust& thrust : path.thrust_over(start, end)) {
      if (thrust.acceleration().norm() > 1e-4 * metre) sum += thrust.delta_v;
    }
    return sum;
  }

  void expect_only_the_burn(const FlownPath& path, double tolerance_m_s) const {
    ASSERT_EQ(path.findings().burns.size(), 1);
    EXPECT_NEAR(path.findings().burns[0].delta_v / metre, 30, tolerance_m_s);
    EXPECT_LT((felt_on(path) - burn.delta_v).norm() / metre, tolerance_m_s);
  }

  /// Flying the path's own thrust from its first state must give its last.
  void expect_flyable(const FlownPath& path) const {
    State state = path.state_at(start);
    Epoch epoch = start;
    for (const Thrust& thrust : path.thrust_over(start, end)) {
      state = propagate(forces, propagate(forces, state, epoch, thrust.start), thrust.start, thrust.end,
                        {thrust.acceleration()});
      epoch = thrust.end;
    }
    EXPECT_LT((propagate(forces, state, epoch, end) - path.state_at(end)).position.norm(), 0.05);
  }

  Scratch scratch;
  World world;
  ForceModel forces{world, {}};
  Epoch start = utc("2021-01-02 TT");
  Epoch end = start + day;
  State first{{-1.9e5, 2e4, 3e4}, {-1.2, -0.35, -0.05}};
  Thrust burn{start + 6 * hour + 100, start + 6 * hour + 160, {0.018, 0, 0.024}};
  State jump{{12, -9, 0}, {0, 0, 0.1 * metre}};
};

TEST_F(MadeUpFlight, ASmoothFileIsFollowedAndItsBurnFound) {
  for (const double step : {60.0, 600.0, 2 * hour}) {
    const FlownPath path = path_of(write_oem(rows(step), ""));
    EXPECT_TRUE(path.findings().seams.empty());
    expect_only_the_burn(path, 0.01);
    expect_flyable(path);
    for (const double hours : {0.0, 5.9, 6.5, 24.0})
      EXPECT_LT((path.state_at(start + hours * hour) - truth_at(start + hours * hour)).position.norm(), 0.01) << step;
  }
}

TEST_F(MadeUpFlight, ASeamIsClosedAndIsNoBurn) {
  const std::vector<StateEstimate> states = rows(300, jump);
  for (const std::string& text : {write_oem(states, ""), positions_only(states)}) {
    const FlownPath path = path_of(text);
    const FileFindings& found = path.findings();
    ASSERT_EQ(found.seams.size(), 1);
    EXPECT_NEAR(found.seams[0].epoch - start, 15 * hour, 600);
    EXPECT_NEAR(found.seams[0].jump.position.norm(), 15, 0.2);
    expect_only_the_burn(path, 0.5);
    expect_flyable(path);
    double furthest = 0;
    for (const StateEstimate& row : states)
      furthest = std::max(furthest, (path.state_at(row.epoch) - row.state).position.norm());
    EXPECT_NEAR(found.largest_move, furthest, 0.3);
    EXPECT_LT(furthest, 15);
  }
}

TEST_F(MadeUpFlight, HourlyPositionsAreEnoughForAPassOfPerigee) {
  burn.delta_v.setZero();
  first = propagate(forces, {{6700, 0, 0}, {0, 9, 5.5}}, start + 10.5 * hour, start);
  const FlownPath path = path_of(positions_only(rows(hour)));
  EXPECT_TRUE(path.findings().burns.empty());
  EXPECT_LT((path.state_at(start + 10.5 * hour).position - Vector3(6700, 0, 0)).norm(), 0.01);
}

TEST_F(MadeUpFlight, SegmentsMayMeetAtABurnOrAtASeamOrAtBoth) {
  for (const State& change :
       {State{Vector3::Zero(), {0.005, 0, 0}}, jump, jump + State{Vector3::Zero(), {0.02, 0, 0}}}) {
    std::vector<StateEstimate> states = rows(1800, change);
    states.insert(states.begin() + 31, {states[30].epoch, states[30].state + change});
    const FlownPath path = path_of(write_oem(states, ""));
    EXPECT_EQ(path.findings().seams.size(), change.position.isZero() ? 0 : 1);
    EXPECT_EQ(path.findings().burns.size(), change.velocity.x() == 0 ? 1 : 2);
    EXPECT_NEAR((felt_on(path) - burn.delta_v).x(), change.velocity.x(), 0.3 * metre);
    expect_flyable(path);
  }
}

TEST_F(MadeUpFlight, InAnSpkALaterSegmentHidesAnEarlierOne) {
  const auto part = [&](int target, double from_h, double to_h, const State& offset) {
    std::vector<double> times;
    for (int minutes = 0; minutes <= 60 * (to_h - from_h); minutes += 20)
      times.push_back((start + from_h * hour + 60 * minutes).tdb_seconds());
    return states_part(target, 301, 13, 4, times, [&](double time) {
      const Epoch epoch = Epoch::from_tdb_seconds(time);
      return truth_at(epoch) + offset - world.ephemeris.geocentric(Body::moon, epoch);
    });
  };
  burn.delta_v.setZero();
  const std::string bytes =
      spk_bytes({part(-5, 0, 24, {{500, 0, 0}}), part(-5, 0, 10, {}), part(-5, 9, 24, {}), part(-6, 0, 1, {})});
  const FlownPath path = path_of(bytes, "-5");
  EXPECT_TRUE(path.findings().seams.empty() && path.findings().burns.empty());
  EXPECT_LT((path.state_at(start + 9.5 * hour) - truth_at(start + 9.5 * hour)).position.norm(), metre);
  EXPECT_THAT(input_error_of([&] { path_of(bytes); }), HasSubstr("must be the NAIF number of one of -6, -5"));
  EXPECT_THAT(input_error_of([&] { path_of(bytes, "-6"); }), HasSubstr("covers"));
  const TrajectoryFile with_a_gap(scratch.write("gap", spk_bytes({part(-5, 0, 10, {}), part(-5, 14, 24, {})})), "",
                                  world);
  EXPECT_THAT(input_error_of([&] { with_a_gap.centre_at(start + 12 * hour); }), HasSubstr("has a gap"));
}

TEST_F(MadeUpFlight, OtherFilesAndObjectsAreRefused) {
  EXPECT_THAT(input_error_of([&] { path_of("1,2,3\n"); }), HasSubstr("is not a CCSDS OEM"));
  EXPECT_THAT(input_error_of([&] { path_of(write_oem(rows(hour), "", "Orion"), "lro"); }),
              HasSubstr("must name one of ORION"));
}

using RealFiles = WithReference;

FileFindings findings_in(const char* name) {
  const World world;
  const TrajectoryFile file(reference_path(name), "", world);
  return FlownPath(file, file.start(), file.stop(), world, {.moon_gravity_degree = 4}).findings();
}

TEST_F(RealFiles, ArtemisHasItsSixLargeBurnsAndItsSeams) {
  const FileFindings found = findings_in("missions/artemis1.oem");
  std::vector<double> large;
  for (const FileFindings::Burn& burn : found.burns) {
    if (burn.delta_v > 5 * metre) large.push_back(burn.delta_v / metre);
  }
  EXPECT_THAT(large, testing::Pointwise(testing::DoubleNear(1.5), {35, 180, 111, 13, 138, 294}));
  EXPECT_NEAR(found.seams.size(), 65, 8);
  const Seam& largest =
      *std::ranges::max_element(found.seams, {}, [](const Seam& seam) { return seam.jump.position.norm(); });
  EXPECT_NEAR(largest.jump.position.norm(), 260, 1);
  EXPECT_NEAR((largest.epoch - utc("2022-11-16T08:44:51")) / hour, 184.3, 0.1);
  EXPECT_LT(found.largest_move, 200);
}

TEST_F(RealFiles, TheMoonsUnmodelledGravityIsNoThrust) {
  const FileFindings found = findings_in("missions/lro.oem");
  EXPECT_TRUE(found.burns.empty());
  EXPECT_TRUE(found.seams.empty());
}

}  // namespace
}  // namespace starloop::test
