#include <fmt/core.h>

#include "tests/support/flight.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

/// The example, with a line changed.
class OutsideSimulator : public testing::Test {
 protected:
  Rig rig_with(std::vector<std::string> overrides, const std::string& line = "",
               const std::string& replacement = "") const {
    scratch.write("simulator.py", with_change(contents_of(source_path("examples/simulator.py")), line, replacement));
    overrides.emplace_back("run.nodes=threads");
    return read_rig(read_settings_file(scratch.write("rig.toml", contents_of(source_path("examples/simulator.toml")))),
                    overrides);
  }

  const std::vector<std::string> brief{"schedule.end_h=3", "guidance.enabled=false", "limits.arrival_miss_km=inf",
                                       "limits.filter_error_km_rms=inf"};
  Scratch scratch;
};

TEST_F(OutsideSimulator, TheExampleIsTurnedNavigatedAndSteeredAndNoNodeHearsIt) {
  EXPECT_LT(std::ranges::count(contents_of(source_path("examples/simulator.py")), '\n'), 100);
  const Flight flight(rig_with({}));
  const Score& score = flight.outcome.score;
  ASSERT_EQ(flight.outcome.status, ExitStatus::success) << summary_table(flight.outcome) << flight.outcome.error;
  EXPECT_EQ(score.burns, 2);
  EXPECT_LT(score.filter.nees.mean(), 6);
  EXPECT_LT(score.camera_attitude.nees.mean(), 6);
  // Its launch error alone would take it 80 km from the plan.
  EXPECT_LT(score.arrival_miss, 10);
  const std::string true_x =
      fmt::format("{:.7f}", flight.number("SELECT x_km FROM truth WHERE set_index = 50")).substr(0, 12);
  const auto hears_it = [&](Role role) {
    return std::ranges::any_of(flight.heard.at(role), [&](const Wire& wire) {
      return wire.header.find(true_x) != std::string::npos || wire.topic == "states";
    });
  };
  EXPECT_FALSE(hears_it(Role::camera) || hears_it(Role::nav));
}

TEST_F(OutsideSimulator, StatesOnItsOwnGridAreInterpolated) {
  std::vector<std::string> idealised = brief;
  idealised.emplace_back("attitude.enabled=false");
  const std::string last = "SELECT x_km FROM truth ORDER BY set_index DESC";
  const Flight exact(rig_with(idealised));
  const Flight coarse(rig_with(idealised, "min(STEP_S, header[\"until_s\"] - now)", "701"));
  ASSERT_EQ(coarse.outcome.status, ExitStatus::success) << coarse.outcome.error;
  EXPECT_NEAR(coarse.number(last), exact.number(last), 1e-3);
}

TEST_F(OutsideSimulator, WhatItSendsAmissIsNamed) {
  for (const auto& [line, replacement, words] :
       {std::tuple("\"elapsed_s\": now", "\"elapsed_s\": -now", "earlier than its last"),
        {"\"elapsed_s\": now", "\"elapsed_s\": now + 3000", "began 1200 s after the first set"},
        {"\"quaternion\": attitude", "\"quaternion\": attitude * (1 + now)", "without a unit quaternion"},
        {"\"velocity_km_s\": state[3:]", "\"velocity_km_s\": 1000 * state[3:] ", "velocities do not lead"},
        {"send(\"states\", states=states)", "exit(4)", "exited with status 4"}}) {
    const Flight flight(rig_with(brief, line, replacement));
    EXPECT_EQ(flight.outcome.status, ExitStatus::node_failed) << replacement;
    EXPECT_THAT(flight.outcome.error, testing::AllOf(HasSubstr("the simulator node"), HasSubstr(words)));
  }
  EXPECT_THAT(input_error_of([&] { rig_with({"injection.speed_error_m_s=1"}); }),
              HasSubstr("[injection] must be zero"));
}

}  // namespace
}  // namespace starloop::test
