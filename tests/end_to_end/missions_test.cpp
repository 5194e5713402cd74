#include <fmt/core.h>

#include "nav/formats/oem.hpp"
#include "tests/support/browser.hpp"
#include "tests/support/flight.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

Json summary_of(const Flight& flight) { return Json::parse(contents_of(flight.folder.path() / "summary.json")); }

/// Three hours of the demo's plan, with a burn of 20 m/s between the third set and the fourth.
Rig rig_with_a_burn(const Scratch& scratch, const std::vector<std::string>& overrides = {}) {
  const World world;
  const ForceModel forces(world, {});
  std::vector<StateEstimate> states{{utc("2021-01-02"), {{-1.9e5, 2e4, 3e4}, {-1.2, -0.35, -0.05}}}};
  for (int step = 1; step <= 36; ++step) {
    const auto [epoch, state, covariance] = states.back();
    states.push_back(
        {epoch + 300, propagate(forces, state, epoch, epoch + 300, {Vector3(0, step == 15 ? 0.02 / 300 : 0, 0)})});
  }
  scratch.write("burn.oem", write_oem(states, ""));
  return read_rig(
      {scratch / "rig.toml", "[trajectory]\nfile = 'burn.oem'\n[camera]\nwidth_px = 512\nheight_px = 512\n"},
      overrides);
}

TEST(Verdict, AnInconsistentFilterFailsUnlessThatIsWaived) {
  const Scratch scratch;
  const std::string rig = scratch.write(
      "rig.toml",
      "[trajectory]\nepoch = '2021-01-02'\nposition_km = [-1.9e5, 2e4, 3e4]\nvelocity_km_s = [-1.2, -0.35, -0.05]\n"
      "[schedule]\nend_h = 2\n[camera]\nwidth_px = 512\nheight_px = 512\n[faults.clock_offset]\noffset_s = 600\n");
  const Finished failed = run({"starloop", "run", rig, "--out", scratch / "run"});
  EXPECT_EQ(failed.status, 1);
  EXPECT_THAT(
      failed.out,
      testing::ContainsRegex(
          "^\nFAILED. The filter is surer than it should be[^\n]*\nThe position error of the filter is [0-9]+ km"));
  EXPECT_THAT(shown_at("file://" + scratch / "run/report.html"),
              testing::ContainsRegex("FAILED.*surer than it should be.*position error"));
  EXPECT_EQ(
      run({"starloop", "run", rig, "--out", scratch / "waived", "--set", "limits.require_consistency=false"}).status,
      0);
}

TEST(Verdict, TheBodyThatItIsNearMustBeSightedIfItIsAskedFor) {
  // From behind, Mars is never clear of the Sun.
  const std::string toml =
      "[trajectory]\nepoch = '2020-10-13'\ncentre = 'mars'\nposition_km = [90000, 35000, 13000]\nvelocity_km_s = [0, "
      "0, 0.6]\n"
      "[schedule]\nend_h = 1\n[camera]\nwidth_px = 512\nheight_px = 512\n";
  const Flight asked(read_rig({"rig", toml}));
  EXPECT_EQ(asked.outcome.status, ExitStatus::not_passed);
  EXPECT_THAT(summary_of(asked)["reason"].get<std::string>(), HasSubstr("came near mars and never sighted it"));
  for (const char* change : {"limits.require_near_body=false", "targets.candidates=jupiter,saturn"})
    EXPECT_EQ(Flight(read_rig({"rig", toml}, std::vector<std::string>{change})).outcome.status, ExitStatus::success)
        << change;
}

/// Hours of an orbit 30,000 km from Mars, as an OEM that claims to be about `centre`.
std::string mars_orbit_oem(const std::string& centre, int hours) {
  constexpr double radius = 30'000;
  const double rate = std::sqrt(42828.37 / std::pow(radius, 3));
  std::string text = fmt::format(
      "CCSDS_OEM_VERS = 2.0\nMETA_START\nOBJECT_NAME = A\nOBJECT_ID = A\nCENTER_NAME = {}\nREF_FRAME = "
      "ICRF\nTIME_SYSTEM = "
      "UTC\nSTART_TIME = 2020-10-13T00:00:00\nSTOP_TIME = 2020-10-13T{:02}:00:00\nMETA_STOP\n",
      centre, hours);
  for (int minute = 0; minute <= 60 * hours; minute += 5) {
    const double cosine = -radius * std::cos(rate * 60 * minute);
    const double sine = -radius * std::sin(rate * 60 * minute);
    text += fmt::format("2020-10-13T{:02}:{:02}:00 {} {} 0 {} {} 0\n", minute / 60, minute % 60, cosine, sine,
                        -rate * sine, rate * cosine);
  }
  return text;
}

TEST(Verdict, AFileAboutTheWrongCentreFails) {
  const Scratch scratch;
  const auto reason_about = [&](const std::string& centre) {
    scratch.write("orbit.oem", mars_orbit_oem(centre, 3));
    const Flight flight(read_rig(
        {scratch / "rig.toml", "[trajectory]\nfile = 'orbit.oem'\n[camera]\nwidth_px = 256\nheight_px = 256\n"}));
    return summary_of(flight)["reason"].dump();
  };
  EXPECT_THAT(reason_about("EARTH"), HasSubstr("centre, axes or units"));
  EXPECT_THAT(reason_about("MARS"), testing::Not(HasSubstr("centre, axes or units")));
}

TEST(TrajectoryFiles, TheCentrePullsAndIsACandidateFromAnyDistance) {
  const Scratch scratch;
  scratch.write(
      "far.oem",
      "CCSDS_OEM_VERS = 2.0\nMETA_START\nOBJECT_NAME = A\nOBJECT_ID = A\nCENTER_NAME = MARS\nREF_FRAME = ICRF\n"
      "TIME_SYSTEM = UTC\nSTART_TIME = 2020-10-13T00:00:00\nSTOP_TIME = 2020-10-13T00:10:00\nMETA_STOP\n"
      "2020-10-13T00:00:00 5e6 0 0 0 1 0\n2020-10-13T00:10:00 5e6 600 0 0 1 0\n");
  const Rig rig =
      read_rig({scratch / "rig.toml", "[trajectory]\nfile = 'far.oem'\n[forces]\nthird_bodies = ['sun']\n"});
  EXPECT_THAT(rig.forces.third_bodies, testing::Contains(BodyId(Body::mars)));
  EXPECT_THAT(rig.nav.targets.candidates, testing::Contains(BodyId(Body::mars)));
}

TEST(TrajectoryFiles, ACampaignsRigFollowsWhicheverFileIsSweptIn) {
  const Scratch scratch;
  scratch.write("short.oem", mars_orbit_oem("MARS", 1));
  const std::string stored =
      rig_as_given({scratch / "rig.toml", "[trajectory]\nfile = 'short.oem'\n"}, {}, {scratch / ""}).text;
  const std::vector swept{"trajectory.file=" + scratch.write("long.oem", mars_orbit_oem("MARS", 3))};
  EXPECT_NEAR(read_rig({scratch / "stored", stored}).schedule.end_h, 1, 1e-6);
  EXPECT_NEAR(read_rig({scratch / "stored", stored}, swept).schedule.end_h, 3, 1e-6);
}

TEST(Verdict, AReplayThatMeasuresNothingFails) {
  const Flight flight(short_rig({"camera.exposure_ms=0.01"}), {.record = true});
  const Finished replayed = run({"starloop", "replay", flight.folder.path(), "--junit", flight.scratch / "out.xml"});
  EXPECT_EQ(replayed.status, 1);
  EXPECT_THAT(replayed.out, HasSubstr("Nothing was measured"));
  EXPECT_THAT(contents_of(flight.scratch / "out.xml"), HasSubstr("<failure"));
  EXPECT_EQ(run({"starloop", "replay", flight.folder.path(), "--accept"}).status, 1);
}

Vector3 heard_delta_v(const Flight& flight) {
  Vector3 sum = Vector3::Zero();
  for (const Wire& wire : flight.heard.at(Role::nav)) {
    const Json readings = Json::parse(wire.header).value("accelerometer", Json::array());
    for (const Json& reading : readings) sum += Vector3(reading["delta_v_km_s"].get<std::vector<double>>().data());
  }
  return sum;
}

TEST(Accelerometer, NavHearsABurnWithErrorsAndAReplayRepeatsIt) {
  const Scratch scratch;
  const Flight flight(rig_with_a_burn(scratch), {.record = true});
  const double error_m_s = (heard_delta_v(flight) - Vector3(0, 0.02, 0)).norm() / metre;
  EXPECT_GT(error_m_s, 0.001);
  EXPECT_LT(error_m_s, 0.05);
  EXPECT_EQ(flight.outcome.status, ExitStatus::success);
  EXPECT_EQ(flight.outcome.score.sightings_rejected, 0);
  EXPECT_NEAR(summary_of(flight)["trajectory_file"]["burns"][0]["delta_v_m_s"].get<double>(), 20, 0.01);
  EXPECT_EQ(run({"starloop", "replay", flight.folder.path(), "--json"}).json_lines().at(0)["identical"], true);
  for (const char* change : {"accelerometer.enabled=false", "accelerometer.threshold_m_s2=0.1"})
    EXPECT_TRUE(heard_delta_v(Flight(rig_with_a_burn(scratch, {change}))).isZero(0)) << change;
}

TEST(Accelerometer, MeasuresAGuidedBurnThatWasFlownBadly) {
  const auto error_with = [](const char* accelerometer) {
    const Flight flight(short_rig({"guidance.enabled=true", "guidance.burns_h=33", "schedule.end_h=34",
                                   "thrusters.fixed_m_s=20", accelerometer, "targets.candidates=earth",
                                   "prior.position_error_km=1", "prior.velocity_error_m_s=0.01"}));
    EXPECT_EQ(flight.outcome.score.burns, 1);
    return flight.number(
        "SELECT xx_km2 + yy_km2 + zz_km2 FROM positions WHERE method = 'filter' ORDER BY set_index DESC");
  };
  EXPECT_LT(error_with("accelerometer.enabled=true"), 0.1 * error_with("accelerometer.enabled=false"));
}

class ShippedMission : public testing::TestWithParam<std::pair<const char*, const char*>> {};

TEST_P(ShippedMission, PassesAndIsDrawnAboutItsBody) {
  const auto [name, body] = GetParam();
  const Flight flight(read_rig(read_settings_file(source_path(fmt::format("rigs/{}.toml", name))),
                               std::vector{fmt::format("run.output_centre={}", body)}));
  EXPECT_EQ(flight.outcome.status, ExitStatus::success) << summary_table(flight.outcome);
  EXPECT_THAT(contents_of(flight.folder.path() / "report.html"), HasSubstr(fmt::format("About {},", body)));
  const World world = load_world(read_rig(read_settings_file(flight.folder.path() / "resolved.toml")).data);
  const TabulatedOrbit truth = TrajectoryFile(flight.folder.path() / "truth.oem", "", world).table_over({}, {});
  EXPECT_EQ(truth.segments.back().centre, world.ephemeris.naif_id_of(body));
  EXPECT_LT(truth.segments.back().rows.back().state.position.norm(), 80'000);
}

INSTANTIATE_TEST_SUITE_P(Rigs, ShippedMission,
                         testing::Values(std::pair("nrho", "moon"), std::pair("mars_approach", "mars"),
                                         std::pair("asteroid_approach", "rock")));

TEST(BodyTables, MistakesArePointedAtTheRig) {
  const auto error_with = [](const std::string& tables) {
    return input_error_of([&] {
      read_rig({"rig", "[trajectory]\nepoch = '2021-01-01'\nsemi_major_axis_km = 42164\n" + tables});
    });
  };
  EXPECT_THAT(error_with("[targets]\ncandidates = ['rhea']"),
              HasSubstr("rig:5: targets.candidates: the ephemeris has no rhea"));
  EXPECT_THAT(error_with("[bodies.a]\nradii_km = 1\nsemi_major_axis_km = 2e8"),
              HasSubstr("rig:6: bodies.a has elements, and so needs their epoch"));
  EXPECT_THAT(error_with("[bodies.moon]\nradii_km = [1, 2]"),
              HasSubstr("rig:5: bodies.moon.radii_km must be one number, or three"));
  EXPECT_THAT(error_with("[bodies.earth]\ngm_km3_s2 = 4e5"), HasSubstr("rig:5: bodies.earth.gm_km3_s2 cannot be set"));
  EXPECT_THAT(error_with("[forces]\nmoon_gravity_degree = 50"), HasSubstr("rig:5: forces.moon_gravity_degree is 50"));
}

TEST(BodyTables, TakeNumbersForNamesKeepAKnownPoleAndPull) {
  const Rig rig = read_rig(
      {"rig",
       "[trajectory]\nepoch = '2021-01-01'\nsemi_major_axis_km = 42164\n[bodies.mars]\nrotation_period_h = 20\n"
       "[bodies.401]\ncentre = 499\nepoch = '2021-01-01'\nsemi_major_axis_km = 9376\ngm_km3_s2 = 7e-4\n"});
  const Ephemeris ephemeris = load_ephemeris(rig.data);
  const Epoch& epoch = rig.trajectory.epoch;
  const BodyId phobos = BodyId::named("phobos");
  EXPECT_NEAR((ephemeris.barycentric(phobos, epoch) - ephemeris.barycentric(Body::mars, epoch)).position.norm(), 9376,
              1e-3);
  EXPECT_THAT(rig.forces.third_bodies, testing::Contains(phobos));
  const Rotation& rotation = ephemeris.model(Body::mars).rotation;
  const Matrix3 axes = body_from_icrf(rotation, epoch);
  EXPECT_LT((axes.row(2) - body_from_icrf(Ephemeris().model(Body::mars).rotation, epoch).row(2)).norm(), 1e-12);
  EXPECT_LT((axes - body_from_icrf(rotation, epoch + 20 * hour)).norm(), 1e-6);
}

class RealMissions : public WithReference {
 protected:
  static Rig rig_of(const char* file, std::vector<std::string> overrides) {
    overrides.push_back("trajectory.file=" + reference_path("missions").string() + "/" + file);
    return read_rig({"rig", "[schedule]\ninterval_s = 3600\nsettled_h = 6\n[run]\nseed = 11\n"}, overrides);
  }
};

TEST_F(RealMissions, ArtemisOneWithItsAccelerometer) {
  const Json summary = summary_of(Flight(rig_of("artemis1.oem", {})));
  EXPECT_EQ(summary["passed"], true);
  EXPECT_EQ(summary["sets"], 609);
  EXPECT_LT(summary["position_error_km_median"]["filter"].get<double>(), 5);
  EXPECT_LT(summary["position_error_km_rms"]["filter"].get<double>(), 15);
  EXPECT_GT(summary["within_3_sigma_fraction"].get<double>(), 0.95);
}

TEST_F(RealMissions, ArtemisOneWithoutIt) {
  const Json summary = summary_of(Flight(rig_of("artemis1.oem", {"accelerometer.enabled=false"})));
  EXPECT_LT(summary["position_error_km_median"]["filter"].get<double>(), 10);
  EXPECT_GT(summary["within_3_sigma_fraction"].get<double>(), 0.85);
}

TEST_F(RealMissions, ArtemisTwoFromPositionsAlone) {
  const Json summary = summary_of(Flight(rig_of("artemis2_horizons.txt", {"trajectory.object=-1024"})));
  EXPECT_EQ(summary["passed"], true);
  EXPECT_LT(summary["position_error_km_median"]["filter"].get<double>(), 5);
  EXPECT_GT(summary["trajectory_file"]["seams"].size(), 15);
}

TEST_F(RealMissions, CassiniByTheMoonsOfSaturn) {
  const Flight flight(rig_of("cassini_2005_11.bsp", {"trajectory.object=cassini",
                                                     "data.kernels=" + reference_path("missions/pck00010.tpc").string(),
                                                     "targets.candidates=mimas,enceladus,tethys,dione,605,titan"}));
  const Json summary = summary_of(flight);
  EXPECT_EQ(summary["passed"], true);
  EXPECT_GT(summary["sightings_by_body"]["rhea"]["count"], 50);
  EXPECT_LT(summary["position_error_km_median"]["filter"].get<double>(), 30);
  EXPECT_LT(summary["position_nees_mean"].get<double>(), 6);
  EXPECT_THAT(contents_of(flight.folder.path() / "report.html"), HasSubstr("About saturn,"));
}

TEST_F(RealMissions, LroDoesNotPassWithoutTheMoon) {
  const Flight flight(rig_of(
      "lro.oem", {"camera.width_px=256", "camera.height_px=256", "targets.search_looks=0", "targets.landmarks=false"}));
  EXPECT_THAT(summary_of(flight)["reason"].get<std::string>(), HasSubstr("came near moon and never sighted it"));
}

TEST_F(RealMissions, TheSkyIsSeenFromASpacecraftInAKernel) {
  const Finished seen = run({"starloop", "sky", "rhea", "--kernel", reference_path("missions/cassini_2005_11.bsp"),
                             "--observer", "-82", "--epoch", "2005-11-26T22:37:00", "--json"});
  EXPECT_NEAR(seen.json_lines().at(0)["range_km"].get<double>(), 1295.316, 0.002);
}

}  // namespace
}  // namespace starloop::test
