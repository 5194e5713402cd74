#include "ephem/core/random.hpp"
#include "ephem/core/text.hpp"
#include "tests/support/process.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

TEST(PackedFiles, ReadAsTheyWereBeforeGzipOrCompress) {
  const Scratch scratch;
  // Enough, and changeable enough, for compress to widen its codes and clear its table.
  Random random(1, "text");
  std::string text;
  for (int line = 0; line < 90'000; ++line)
    text += std::to_string(random.bits() % (line < 30'000 ? 7 : 1'000'000'000)) + (line < 60'000 ? "\n" : "aaaa\n");
  const std::string plain = scratch.write("plain", text);
  for (const char* packer : {"gzip -c", "compress -c", "compress -b 12 -c"}) {
    const std::string packed = scratch.write("packed", run({"sh", "-c", packer + std::string(" <\"$0\""), plain}).out);
    EXPECT_TRUE(read_text_file(packed, megabyte).text == text) << packer;
    EXPECT_THAT(input_error_of([&] { read_text_file(packed, text.size() - 1); }), HasSubstr("unpacks to over"))
        << packer;
  }
  const std::string cut = scratch.write("cut", run({"gzip", "-c", plain}).out.substr(0, 5000));
  EXPECT_THAT(input_error_of([&] { read_text_file(cut, megabyte); }), HasSubstr("cut short"));
}

using FailingInputs = WithReference;

Finished od_of_case(const std::string& tracking, const std::string& truth) {
  const Scratch scratch;
  return run({"starloop", "od", case_path("files/site.toml"), "--obs", case_path("files/" + tracking), "--truth",
              case_path("files/" + truth), "--json", "--out", scratch / "od"});
}

TEST_F(FailingInputs, TrackingAndTruthsGiveTheOrbit) {
  for (const char* name :
       {"night_both.csv", "delay1.tdm", "epoch_mjd.csv", "ra_deg_dms.csv", "spaces.csv", "tod_earth.tdm"})
    EXPECT_LT(od_of_case(name, "geo.oem").json_lines().at(0).at("position_error_m_mean"), 1) << name;
  for (const char* name : {"gcrf.sp3", "GPS.sp3.gz"})
    EXPECT_LT(od_of_case("base.tdm", name).json_lines().at(0).at("position_error_m_mean"), 1.2) << name;
  for (const char* name : {"minute_60.sp3", "dup_epoch.oem"})
    EXPECT_THAT(od_of_case("base.tdm", name).out, HasSubstr("The truth covers none")) << name;
  EXPECT_NEAR(od_of_case("arcmin.csv", "geo.oem").json_lines().at(0).at("position_sigma_m_mean"), 100, 1);
  EXPECT_EQ(od_of_case("night_gps_z.tdm", "geo.oem").status, 2);
}

TEST_F(FailingInputs, ElementSetsAreReadOrRefusedByName) {
  for (const auto& [name, object, words] : {std::tuple("iss_deb.xml", "", "44303 (ISS DEB), 44304"),
                                            {"xp.tle", "", "SGP4-XP"},
                                            {"renamed.xml", "25544", "2019-12-10T16:38"},
                                            {"sample_omm.csv", "5", "2020-10-13"},
                                            {"sample_omm.json", "1958-002B", "2025-02-14"},
                                            {"a5.tle", "A0001", "2019-12-09"},
                                            {"onebad.tle", "25544", "2019-12-09"},
                                            {"nbsp.tle", "18096U", "2023-04-14"},
                                            {"metres.opm", "", " 7000.0000000"}}) {
    const Finished finished =
        run({"starloop", "propagate", case_path(std::string("files/") + name), "--object", object, "--days", "0"});
    EXPECT_THAT(finished.status == 0 ? finished.out : finished.err, HasSubstr(words)) << name;
  }
}

TEST_F(FailingInputs, PicturesSolveAndImport) {
  for (const char* name : {"orientation_3.tiff", "fill_9999.fits", "mono16.ser"})
    EXPECT_NEAR(run({"starloop", "solve", case_path(std::string("stars/") + name), "--json"})
                    .json_lines()
                    .at(0)
                    .at("up_pa_deg"),
                335.104, 0.03)
        << name;
  const Json ganymede =
      run({"starloop", "solve", reference_path("planets/2100r.img"), "--json"}).json_lines().at(0).at("disks").at(0);
  EXPECT_NEAR(ganymede.at("x_px"), 236.8, 1);
  EXPECT_NEAR(ganymede.at("y_px"), 199.6, 1);
  const Scratch scratch;
  EXPECT_EQ(run({"starloop", "import", case_path("stars/mirrored_wispr.fits"), "--fov", "36.3", "--out", scratch / "a",
                 "--json"})
                .json_lines()
                .at(0)
                .at("attitudes"),
            1);
}

}  // namespace
}  // namespace starloop::test
