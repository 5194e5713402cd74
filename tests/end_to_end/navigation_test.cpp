#include "nav/formats/oem.hpp"
#include "tests/support/flight.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

Rig shipped_rig(const std::string& name, const std::vector<std::string>& overrides) {
  return read_rig(read_settings_file(source_path("rigs/" + name + ".toml")), overrides);
}

TEST(Navigation, WithoutGuidanceTheLaunchErrorIsNeverMended) {
  const Flight flight(shipped_rig("lunar_transfer", {"guidance.enabled=false", "schedule.start_h=108.5"}));
  EXPECT_GT(flight.outcome.score.arrival_miss, 300);
  EXPECT_EQ(flight.outcome.score.burns, 0);
}

TEST(Navigation, InLineWithEarthAndMoonOnlyTwoPlanetFails) {
  const Flight flight(
      shipped_rig("collinear", {"schedule.start_h=8", "schedule.end_h=22", "schedule.interval_s=1800"}));
  const auto worst = [&](const std::string& method) {
    return flight.number("SELECT max(error_km) FROM positions WHERE method = '" + method + "'");
  };
  EXPECT_GT(worst("two_planet"), 1000);
  EXPECT_LT(worst("lost_range"), 200);
  EXPECT_LT(worst("filter"), 60);
  EXPECT_GT(flight.outcome.score.collinear_sets, 10);
}

TEST(Navigation, MarsCruiseFromOnePointOfLightAtATime) {
  const Flight flight(shipped_rig("mars_cruise", {}));
  const Score& score = flight.outcome.score;
  EXPECT_EQ(flight.outcome.status, ExitStatus::success);
  EXPECT_LT(score.filter.size.rms(), 1000);
  EXPECT_LT(score.smoother.size.rms(), score.filter.size.rms());
  EXPECT_EQ(score.frames, 2 * score.sets);
  EXPECT_TRUE(flight.query("SELECT * FROM sightings WHERE radius_deg IS NOT NULL").empty());
}

TEST(Navigation, ARunsTruthCanBeFlownAgainAsAnOem) {
  const Flight first(short_rig({"schedule.end_h=32"}));
  const std::string toml = "[trajectory]\noem = '" + (first.folder.path() / "truth.oem").string() +
                           "'\n[schedule]\ninterval_s = 2400\n[camera]\nwidth_px = 512\nheight_px = 512\n";
  const Flight second(read_rig({"rig", toml}));
  EXPECT_EQ(second.outcome.score.sets, 4);
  const char* last_x = "SELECT x_km FROM truth ORDER BY set_index DESC";
  EXPECT_NEAR(second.number(last_x), first.number(last_x), 1e-5);
  EXPECT_THAT(input_error_of([&] {
                read_rig({"rig", toml + "[guidance]\nenabled = true\n"});
              }),
              HasSubstr("guidance must be off"));

  const TabulatedOrbit estimate = read_oem(read_text_file(second.folder.path() / "estimate.oem", megabyte));
  EXPECT_NEAR(estimate.segments.at(0).rows.back().state.position.x(), first.number(last_x), 30);
  const std::string csv = contents_of(second.folder.path() / "estimate.csv");
  EXPECT_EQ(std::ranges::count(csv, '\n'), 1 + 2 * 4);
  EXPECT_THAT(csv, HasSubstr("cov_vz_vz_km2_s2\nfilter,2021-01-02T06:00:00.000000,"));
}

TEST(Navigation, AnEstimateUnderGroundDoesNotEndALowOrbit) {
  const Flight flight(
      read_rig({"rig",
                "[trajectory]\nepoch = '2021-01-01'\nsemi_major_axis_km = 6878\ninclination_deg = 45\n"
                "[schedule]\nend_h = 1.5\ninterval_s = 900\n[camera]\nwidth_px = 512\nheight_px = 512\n"}));
  EXPECT_EQ(flight.outcome.error, "");
  EXPECT_EQ(flight.outcome.score.sets, 7);
}

}  // namespace
}  // namespace starloop::test
