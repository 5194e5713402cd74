#include "controller/rig/rig_keys.hpp"
#include "ephem/dynamics/propagator.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

constexpr const char* trajectory =
    "[trajectory]\nepoch = 2021-01-01T00:00:00Z\nposition_km = [42164, 0, 0]\nvelocity_km_s = [0, 3.07, 0]\n";

std::string error_in(const std::string& toml, const std::vector<std::string>& overrides = {}) {
  return input_error_of([&] { read_rig({"my.toml", trajectory + toml}, overrides); });
}

TEST(Rig, EveryMistakeIsNamedWithItsLine) {
  EXPECT_EQ(error_in("[camera]\nfov_deg = 200\nexposre_ms = 5\n"),
            "my.toml:6: camera.fov_deg is 200, but must be between 0.1 and 120\n"
            "my.toml:7: unknown key camera.exposre_ms (did you mean exposure_ms?)");
  EXPECT_THAT(error_in("[camera]\nblur_px = 1\n"), HasSubstr("did you mean sensor.blur_px?"));
  EXPECT_THAT(error_in("[camera]\nfov = 1\n"), HasSubstr("did you mean fov_deg?"));
  EXPECT_THAT(error_in("[camera]\nfov_deg = nan\n"), HasSubstr("fov_deg is nan"));
  EXPECT_THAT(error_in("[camera]\nwidth_px = 100.5\n"), HasSubstr("must be a whole number between 64 and 8192"));
  EXPECT_THAT(error_in("[camera\n"), HasSubstr("my.toml:5: "));
  EXPECT_THAT(error_in("[targets]\ncandidates = ['vulcan']\n"), HasSubstr("mercury, venus"));
  EXPECT_THAT(error_in("[schedule]\nend_h = 1\nstart_h = 2\n"), HasSubstr("my.toml:6: schedule.end_h is 1"));
  EXPECT_THAT(error_in("", {"format=2"}), HasSubstr("the command line: format is 2"));
  EXPECT_THAT(error_in("", {"camera.fov_deg"}), HasSubstr("key=value"));
  EXPECT_THAT(input_error_of([] { read_rig({"my.toml", ""}); }), HasSubstr("the trajectory is missing"));
}

TEST(Rig, WhatWouldFailInFlightFailsUpFront) {
  EXPECT_THAT(error_in("", {"trajectory.velocity_km_s=0,0,0"}), HasSubstr("my.toml:3: the trajectory is inside earth"));
  EXPECT_THAT(error_in("", {"trajectory.epoch=2060-01-01"}), HasSubstr("to 2051-01-21"));
  EXPECT_THAT(error_in("", {"forces.gravity_degree=70"}), HasSubstr("only from 0 to 36"));
  EXPECT_THAT(error_in("", {"data.stars=none.csv"}), HasSubstr("none.csv: cannot be read"));
  EXPECT_THAT(error_in("", {"camera.k1=-9"}), HasSubstr("folds the image"));
  EXPECT_THAT(error_in("", {"schedule.interval_s=0.001"}), HasSubstr("the limit is"));
}

TEST(Rig, OverridesNeedNoQuotes) {
  const Rig rig = short_rig({"targets.candidates=Earth,moon", "sensor.principal_offset_px=[1, 2]",
                             "Camera.FOV_deg = 15", "forces.third_bodies=[]"});
  EXPECT_THAT(rig.nav.targets.candidates, testing::ElementsAre(Body::earth, Body::moon));
  EXPECT_EQ(rig.sensor.principal_offset_px, Vector2(1, 2));
  EXPECT_EQ(rig.camera.fov_deg, 15);
  EXPECT_TRUE(rig.forces.third_bodies.empty());
  EXPECT_EQ(rig.run.nodes, NodeMode::threads);
}

TEST(Rig, TheResolvedRigReadsBackTheSame) {
  const Scratch scratch;
  scratch.write("odd \"name\".csv", "ra_deg,dec_deg,magnitude\n1,2,3\n");
  const std::string file = scratch.write(
      "rig.toml", std::string(trajectory) + "[data]\nstars = 'odd \"name\".csv'\n[camera]\nk1 = 0.1234567890123456\n");
  Rig rig = read_rig(read_settings_file(file));
  Rig again = read_rig({"resolved", to_toml(keys_of(rig))});
  EXPECT_EQ(to_toml(keys_of(again)), to_toml(keys_of(rig)));
  EXPECT_EQ(again.data.stars, scratch / "odd \"name\".csv");
  EXPECT_EQ(again.camera.distortion.k1, 0.1234567890123456);
}

TEST(Rig, TheManualListsEveryKeyAsItIs) {
  Rig defaults;
  defaults.faults.push_back({"NAME"});
  defaults.data.bodies.push_back({"NAME"});
  EXPECT_THAT(contents_of(source_path("docs/rigs.md")), HasSubstr(to_markdown(keys_of(defaults))))
      << "paste in the output of `starloop keys --markdown`";
  EXPECT_THAT(contents_of(source_path("docs/orbit_determination.md")),
              HasSubstr(run({"starloop", "keys", "--od", "--markdown"}).out));
}

TEST(Rig, ATrajectoryMayBeElementsAboutAnyBody) {
  const Rig rig = read_rig(
      {"my.toml",
       "[trajectory]\nepoch = '2021-01-01'\ncentre = 'moon'\nsemi_major_axis_km = 5000\neccentricity = 0.2\n"});
  const Ephemeris ephemeris;
  const State about_moon =
      first_state(rig.trajectory, World{}, {}) - ephemeris.geocentric(Body::moon, rig.trajectory.epoch);
  EXPECT_LT((about_moon.position - Vector3(4000, 0, 0)).norm(), 1e-6);
  EXPECT_NEAR(about_moon.velocity.y(), std::sqrt(4902.8 * 1.2 / 4000), 1e-6);
  EXPECT_THAT(error_in("semi_major_axis_km = 9000\n"), HasSubstr("my.toml:5: the trajectory is given in two ways"));
}

TEST(Rig, TheDemoReachesTheMoon) {
  const Rig rig = read_rig(read_settings_file(demo_rig_path()));
  const World world;
  const auto distance_at = [&](double hours) {
    const Epoch epoch = rig.trajectory.epoch + hours * hour;
    const State state =
        propagate(ForceModel(world, rig.forces), {rig.trajectory.position_km, rig.trajectory.velocity_km_s},
                  rig.trajectory.epoch, epoch);
    return (state - world.ephemeris.geocentric(Body::moon, epoch)).position.norm();
  };
  EXPECT_NEAR(distance_at(rig.schedule.end_h), 20'000, 1000);
  // SciPy's DOP853 with J2, the Moon and the Sun passes at 2,002 km.
  EXPECT_NEAR(distance_at(112.73), 2002, 100);
}

}  // namespace
}  // namespace starloop::test
