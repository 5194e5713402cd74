#include <fmt/core.h>

#include "ephem/core/statistics.hpp"
#include "nav/formats/observations/tracking_file.hpp"
#include "tests/support/browser.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

using Words = std::vector<std::string>;

std::string orbits(const std::string& name) { return reference_path("orbits/" + name); }
std::string rig(const std::string& name) { return source_path("rigs/" + name + ".toml"); }

struct Od {
  Od(const std::string& rig_file, const Words& flags) {
    Words command{"starloop", "od", rig_file, "--json", "--out", scratch / "od"};
    command.insert(command.end(), flags.begin(), flags.end());
    finished = run(command);
    if (!finished.out.empty()) summary = finished.json_lines().at(0);
  }

  double operator[](const char* key) const { return summary.at(key); }
  std::string file(const std::string& name) const { return scratch / ("od/" + name); }

  Scratch scratch;
  Finished finished;
  Json summary;
};

TEST(Od, TheSimulatedCampaignPassesAndItsFilesReadBack) {
  const Od first(rig("artemis"), {});
  ASSERT_EQ(first.finished.status, 0) << first.finished.err;
  EXPECT_EQ(first["observations_used"] + first["observations_rejected"], 178);
  EXPECT_GT(first["consistent_fraction"], 0.95);
  EXPECT_LT(first["batch_difference_m_mean"], 20);
  EXPECT_EQ(first.summary.at("weakly_observable"), false);
  const Rendered page = open_in_browser("file://" + first.file("report.html"));
  EXPECT_THAT(page.dom, HasSubstr("Prediction less truth"));
  EXPECT_FALSE(page.has_console_messages);

  const Od again(first.file("resolved.toml"),
                 {"--obs", first.file("tracking.tdm"), "--truth", first.file("estimate.oem")});
  EXPECT_LT(again["position_error_m_mean"], 1);
  const Od onward(rig("artemis"), {"--obs", first.file("tracking.tdm"), "--truth", first.file("truth.oem"),
                                   "--first-orbit", first.file("estimate.opm")});
  EXPECT_LT(onward["position_error_m_mean"], 200);
}

TEST(Od, ErrorsAreAsLargeAsTheCovarianceSays) {
  Moments ratios;
  for (int seed = 1; seed <= 10; ++seed) {
    const Od od(rig("artemis"), {"--seed", std::to_string(seed), "--set", "output.test_after_days=0"});
    ratios.add(od["position_error_m_mean"] / od["position_sigma_m_mean"]);
  }
  EXPECT_NEAR(ratios.rms(), 1, 0.35);
}

TEST(Od, ALowOrbitFromAzimuthElevationAndRangeGivesItsDrag) {
  const Scratch scratch;
  const std::string low = scratch.write(
      "low.toml",
      "[forces]\ngravity_degree = 8\ndrag_coefficient = 2.2\n"
      "[trajectory]\nepoch = 2022-03-01T00:00:00\nsemi_major_axis_km = 6930\ninclination_deg = 97.6\n"
      "[stations.north]\nlatitude_deg = 78\nlongitude_deg = 15\nrefraction = true\nsigma_arcsec = [5, 5]\n"
      "[simulation]\npasses = [[0, 50000, 1000]]\nobservables = ['az_el', 'range']\n");
  for (const Words& flags : {Words{}, Words{"--first-orbit", "none"}}) {
    const Od od(low, flags);
    EXPECT_LT(od["position_error_m_mean"], 60);
    EXPECT_LT(od["error_sigma_max"], 4);
    EXPECT_LT(od["drag_coefficient_sigma"], 0.05);
  }
}

TEST(Od, BadInputIsRefusedAndTooLittleFails) {
  const Scratch scratch;
  const Od missing(rig("artemis"), {"--obs", scratch / "none.tdm"});
  EXPECT_EQ(missing.finished.status, 2);
  EXPECT_THAT(missing.finished.err, HasSubstr("none.tdm"));
  const Od little(rig("qzss"), {"--obs", scratch.write("one.csv", "utc,ra,dec\n2022-03-02T10:00:00,100,5\n")});
  EXPECT_EQ(little.finished.status, 1);
  EXPECT_THAT(little.summary.at("reason").get<std::string>(), HasSubstr("at least three"));
}

TEST(Od, ABiasFailsAndAnotherStationIsPassedOver) {
  const Od day(rig("cosmos2503"), {"--set", "forces.drag_coefficient=0"});
  std::vector<TrackPoint> points =
      read_tracking(read_text_file(day.file("tracking.tdm"), largest_tracking_file), {}).points;
  for (TrackPoint& point : points) point.value[1] += 0.5 * degree;
  const std::string biased = day.scratch.write("biased.tdm", write_tdm(points, "SAT", {}));
  EXPECT_EQ(Od(day.file("resolved.toml"), {"--obs", biased}).finished.status, 1);

  for (TrackPoint& point : points) point.station = "Sydney";
  const Od both(day.file("resolved.toml"),
                {"--obs", day.file("tracking.tdm"), day.scratch.write("other.tdm", write_tdm(points, "SAT", {}))});
  EXPECT_EQ(both.finished.status, 0);
  EXPECT_THAT(both.summary.at("records_skipped").dump(), HasSubstr("Sydney"));
}

TEST(Od, AShortArcWhoseErrorsWanderClaimsNoMoreThanItKnows) {
  const Scratch scratch;
  const std::string site =
      "[first_orbit]\nuse = false\n[forces]\ngravity_degree = 2\n[trajectory]\nepoch = "
      "2022-03-01T00:00:00\nsemi_major_axis_km = 42164\ninclination_deg = 40\n"
      "[simulation]\npasses = [[0, 3600, 200]]\n[stations.a]\nlatitude_deg = -30\nlongitude_deg = -150\nsigma_arcsec = "
      "[0.3, 0.3]\n";
  const std::string wandering = scratch.write("wandering.toml", site + "wander_arcsec = 0.5\n");
  // The fit is not told of it.
  const std::string plain = scratch.write("plain.toml", site);
  Moments nees;
  Moments wander;
  for (int seed = 1; seed <= 12; ++seed) {
    const Od made(wandering, {"--seed", std::to_string(seed)});
    const Od od(plain, {"--obs", made.file("tracking.tdm"), "--truth", made.file("truth.oem"), "--set",
                        "stations.a.track_sigma_arcsec=0.1"});
    nees.add(od["position_nees_mean"]);
    wander.add(od.summary.at("tracks")[0].at("wander_across_path_arcsec"));
  }
  EXPECT_NEAR(wander.mean(), 0.5, 0.15);
  EXPECT_NEAR(nees.mean(), 2.5, 1.5);
}

TEST(Od, ABurnBetweenNightsIsFoundDatedAndFittedAcross) {
  const Scratch scratch;
  std::string nights =
      "[stations.a]\nlatitude_deg = -37\nlongitude_deg = 25\nsigma_arcsec = [0.7, 0.7]\n[forces]\ngravity_degree = "
      "4\n[simulation]\npasses = [";
  for (int track = 0; track < 18; ++track)
    nights += fmt::format("[{}, 600, 10],", 24 * (track / 3) + 3 * (track % 3) + 1);
  const std::string site = scratch.write("site.toml", nights + "]\n");
  const std::string orbit =
      "CCSDS_OPM_VERS = 2.0\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = UTC\nEPOCH = 2022-03-01T00:00:00\n"
      "X = -38000\nY = 18270\nZ = 300\nX_DOT = -1.3321\nY_DOT = -2.7707\nZ_DOT = 0.05\n";
  const Epoch ignition = utc("2022-03-03T14:20:00");
  for (const Vector3& delta_v : {Vector3(0, 0, 0), Vector3(0, 0.01, 0), Vector3(0.1, 0, 0), Vector3(0, -0.8, 0.6)}) {
    const std::string burn = fmt::format(
        "MAN_EPOCH_IGNITION = {}\nMAN_REF_FRAME = RTN\nMAN_DV_1 = {} [m/s]\nMAN_DV_2 = {} [m/s]\nMAN_DV_3 = {} [m/s]\n",
        format_epoch(ignition), delta_v.x(), delta_v.y(), delta_v.z());
    ASSERT_EQ(run({"starloop", "propagate", scratch.write("flown.opm", orbit + burn), "--days", "7", "--step-s", "120",
                   "--set", "forces.gravity_degree=4", "-o", scratch / "truth.oem", "--overwrite"})
                  .status,
              0);
    const Od od(site, {"--truth", scratch / "truth.oem", "--first-orbit", scratch.write("first.opm", orbit)});
    EXPECT_EQ(od.finished.status, 0);
    EXPECT_LT(od["position_error_m_mean"], 200);
    EXPECT_LT(od["error_sigma_max"], 3.5);
    ASSERT_EQ(od.summary.at("manoeuvres").size(), delta_v.isZero() ? 0 : 1) << delta_v;
    if (delta_v.isZero()) continue;
    const Json& found = od.summary.at("manoeuvres")[0];
    EXPECT_LT(utc(found.at("earliest_utc")), ignition);
    EXPECT_GT(utc(found.at("latest_utc")), ignition);
    EXPECT_LT(utc(found.at("latest_utc")) - utc(found.at("earliest_utc")), 600 / delta_v.norm());
    for (int axis = 0; axis < 3; ++axis)
      EXPECT_NEAR(found.at("delta_v_ric_m_s")[axis], delta_v[axis],
                  3.5 * found.at("sigma_ric_m_s")[axis].get<double>());
  }
}

TEST(Propagate, GoesOutAndComesBack) {
  const auto last_of = [](const Words& flags) {
    Words command{"starloop", "propagate", "--json"};
    command.insert(command.end(), flags.begin(), flags.end());
    return run(command).json_lines().back();
  };
  const Json out = last_of({"--epoch", "2022-03-01", "--position=7000,0,0", "--velocity=0,5,5.5", "--transition"});
  EXPECT_EQ(out.at("transition").size(), 36);
  const auto text_of = [](const Json& list) { return list.dump().substr(1, list.dump().size() - 2); };
  const Json back = last_of({"--epoch", out.at("epoch_utc"), "--position=" + text_of(out.at("position_km")),
                             "--velocity=" + text_of(out.at("velocity_km_s")), "--days=-1"});
  EXPECT_NEAR(back.at("position_km")[0], 7000, 1e-4);
  EXPECT_NEAR(back.at("position_km")[1], 0, 1e-4);
}

TEST(Telescope, SixNightsMeetTheirTargets) {
  const Scratch scratch;
  const Finished finished = run({"starloop", "run", rig("geo_telescope"), "--out", scratch / "run"});
  ASSERT_EQ(finished.status, 0) << finished.out << finished.err;
  const Json summary = Json::parse(contents_of(scratch / "run/summary.json"));
  EXPECT_LT(summary.at("sighting_error_arcsec_rms"), 2);
  EXPECT_LT(summary.at("position_error_km_rms").at("smoother"), 0.425);
  // Two frames for each of 400 sets, less the days and the eclipses.
  EXPECT_NEAR(summary.at("frames"), 340, 30);
}

using OdOnFiles = WithReference;

TEST_F(OdOnFiles, ArtemisWithAndWithoutAFirstOrbit) {
  Words flags{"--obs", orbits("artemis/artemis.tdm"), "--truth", orbits("artemis/artemis_truth.oem")};
  for (int round = 0; round < 2; ++round) {
    const Od od(rig("artemis"), flags);
    EXPECT_LT(od["position_error_m_mean"], 150);
    EXPECT_LT(od["prediction_error_m_mean"], 250);
    flags.insert(flags.end(), {"--first-orbit", "none"});
  }
}

TEST_F(OdOnFiles, HalfOfEachTrackIsOfAnotherObject) {
  const Tracking right = read_tracking(read_text_file(orbits("artemis/artemis.tdm"), largest_tracking_file), {});
  for (const double apart_arcsec : {40, 2000}) {
    std::vector<TrackPoint> points = right.points;
    for (TrackPoint point : right.points) {
      point.value += apart_arcsec * arcsec * Vector2(0.8, 0.6);
      points.push_back(point);
    }
    const Scratch scratch;
    const Od od(rig("artemis"), {"--obs", scratch.write("two.tdm", write_tdm(points, "ARTEMIS", {})), "--truth",
                                 orbits("artemis/artemis_truth.oem")});
    EXPECT_NEAR(od["observations_used"], 178, 5) << apart_arcsec;
    EXPECT_LT(od["position_error_m_mean"], 150) << apart_arcsec;
  }
}

TEST_F(OdOnFiles, RealQzssErrorsLieWithinThreeSigma) {
  for (const auto& [name, id, plain_fit_m] : {std::tuple("qzs1", "J01", 4600), {"qzs3", "J07", 36000}}) {
    const auto night = [name = name](int date) {
      return orbits(fmt::format("qzss/ctrl_22030{}_{}_cleaned.csv", date, name));
    };
    const Od od(rig("qzss"),
                {"--obs", night(2), night(3), "--truth", orbits("qzss/qzf21993.sp3"), orbits("qzss/qzf21994.sp3")});
    EXPECT_EQ(od.summary.at("truth"), id);
    EXPECT_LT(od["error_sigma_max"], 3) << id;
    EXPECT_LT(od["position_error_m_mean"], plain_fit_m) << id;
    EXPECT_EQ(od.summary.at("weakly_observable"), true) << id;
    for (const Json& track : od.summary.at("tracks")) {
      EXPECT_NEAR(track.at("truth_time_bias_s"), 0.375, 0.1);
      // Along the path, these tags' jitter adds 1 to 3 arcsec.
      EXPECT_LT(track.at("truth_across_path_arcsec_median"), 0.7);
    }
  }
}

TEST_F(OdOnFiles, ARealTrackThatBendsIsWithinThreeSigma) {
  const Od od(case_path("files/qzss_211108.toml"),
              {"--obs", case_path("files/qzss_211108.csv"), "--truth", case_path("files/qzss_211108_J03.sp3")});
  EXPECT_EQ(od.finished.status, 0);
  EXPECT_LT(od["error_sigma_max"], 3);
  EXPECT_LT(od["position_sigma_m_mean"], 200'000);
}

TEST_F(OdOnFiles, RealGpsTrackAgreesWithItsSp3) {
  const Od od(rig("gps"), {"--obs", orbits("gps/g16.tdm"), "--truth", orbits("gps/COD21234.EPH_M")});
  EXPECT_NEAR(od.summary.at("tracks")[0].at("truth_time_bias_s"), 0.22, 0.02);
  EXPECT_LT(od.summary.at("tracks")[0].at("truth_residual_arcsec_median"), 1);
  EXPECT_EQ(od.summary.at("weakly_observable"), true);
}

}  // namespace
}  // namespace starloop::test
