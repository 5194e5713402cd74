#include <fmt/core.h>

#include "camera/image/image_file.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

TEST(Commands, SkyPrintsOneObjectForEachBody) {
  const Finished sky =
      run({"starloop", "sky", "Moon", "mars", "--epoch", "2014-07-06T18:07:26",
           "--position=7774.99,-30662.523,21302.491", "--velocity=0.446375,-0.536953,0.581118", "--json"});
  const auto lines = sky.json_lines();
  ASSERT_EQ(lines.size(), 2);
  // From Skyfield.
  EXPECT_EQ(lines[0]["body"], "moon");
  EXPECT_NEAR(lines[0]["ra_deg"].get<double>(), 202.4051941, 1e-6);
  EXPECT_NEAR(lines[0]["dec_deg"].get<double>(), -14.0299365, 1e-6);
  EXPECT_NEAR(lines[0]["range_km"].get<double>(), 386440.529, 0.01);
}

TEST(Commands, BadInputExitsWith2AndSaysWhy) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"sky", "moon", "--epoch", "1980-01-01"}, "from 1999-12-24"},
      {{"sky", "vulcan", "--epoch", "2020-01-01"}, "not a body"},
      {{"sky", "earth", "--epoch", "2020-01-01"}, "inside earth"},
      {{"sky", "moon", "--epoch", "2020-01-01", "--position=1,2"}, "three numbers"},
      {{"render", "--ra", "0", "--dec", "95", "-o", "x.png"}, "--dec is 95"},
      {{"render", "--ra", "0", "--dec", "0", "--size", "99999x99999", "-o", "x.png"}, "between 64 and 8192"},
      {{"render", "--ra", "0", "--dec", "0", "-o", "x.gif"}, "must end in"},
      {{"solve", "x.png", "--fov", "nan"}, "--fov is nan"},
      {{"run", "none.toml"}, "none.toml: there is no such file"},
      {{"run", demo_rig_path(), "--seed", "-1"}, "run.seed is -1"},
      {{"fly"}, "fly"}};
  for (auto [words, message] : cases) {
    words.insert(words.begin(), "starloop");
    const Finished finished = run(words);
    EXPECT_EQ(finished.status, 2) << message;
    EXPECT_THAT(finished.err, HasSubstr(message));
    EXPECT_EQ(finished.out, "");
  }
}

TEST(Commands, SolveFindsWhatRenderDrewAndCarriesOnPastABadFile) {
  const Scratch scratch;
  ASSERT_EQ(run({"starloop", "render", "--ra", "250", "--dec", "-40", "--up-pa", "33", "--fov", "12", "--size",
                 "800x600", "-o", scratch / "a.fits"})
                .status,
            0);
  const Finished solve = run({"starloop", "solve", scratch.write("bad.png", "no"), scratch / "a.fits", "--overlay",
                              scratch / "drawn", "--json"});
  EXPECT_EQ(solve.status, 2);
  const auto lines = solve.json_lines();
  ASSERT_EQ(lines.size(), 2);
  EXPECT_EQ(lines[0]["solved"], false);
  for (const auto& [key, value] : {std::pair("ra_deg", 250), {"dec_deg", -40}, {"up_pa_deg", 33}, {"hfov_deg", 12}}) {
    EXPECT_NEAR(lines[1][key].get<double>(), value, 0.005) << key;
  }
  EXPECT_EQ(read_image(scratch / "drawn/a.overlay.png").pixels.cols, 800);
}

TEST(Commands, SolveMeasuresARenderedMoon) {
  const Scratch scratch;
  ASSERT_EQ(run({"starloop", "render", "--target", "moon", "--epoch", "2021-01-04", "--fov", "2", "--size", "300x200",
                 "-o", scratch / "moon.png"})
                .status,
            0);
  const Finished solve = run({"starloop", "solve", scratch / "moon.png", "--fov", "2", "--json"});
  EXPECT_EQ(solve.status, 1);
  const Json disk = solve.json_lines().at(0)["disks"].at(0);
  EXPECT_NEAR(disk["x_px"].get<double>(), 149.5, 0.1);
  EXPECT_NEAR(disk["y_px"].get<double>(), 99.5, 0.1);
  EXPECT_NEAR(
      disk["radius_deg"].get<double>(),
      run({"starloop", "sky", "moon", "--epoch", "2021-01-04", "--json"}).json_lines()[0]["radius_deg"].get<double>(),
      0.001);
}

TEST(Commands, LimitsSetTheStatusAndARunIsNotOverwrittenUnasked) {
  const Scratch scratch;
  std::vector<std::string> command{"starloop",
                                   "run",
                                   demo_rig_path(),
                                   "--out",
                                   scratch / "run",
                                   "--set",
                                   "schedule.end_h=4",
                                   "--set",
                                   "limits.wls_error_km_rms=0.001",
                                   "--json"};
  const Finished first = run(command);
  EXPECT_EQ(first.status, 1);
  EXPECT_EQ(first.json_lines().at(0)["limits"]["wls_error_km_rms"]["passed"], false);
  const std::string summary = contents_of(scratch / "run/summary.json");
  const std::string notes = scratch.write("run/notes.txt", "mine");

  const Finished second = run(command);
  EXPECT_EQ(second.status, 2);
  EXPECT_THAT(second.err, HasSubstr("--overwrite"));
  EXPECT_EQ(contents_of(scratch / "run/summary.json"), summary);

  const Finished repeated =
      run({"starloop", "run", scratch / "run/resolved.toml", "--out", scratch / "run", "--overwrite", "--json"});
  EXPECT_EQ(repeated.json_lines().at(0)["position_error_km_rms"], first.json_lines().at(0)["position_error_km_rms"]);
  EXPECT_EQ(contents_of(notes), "mine");
}

/// Where astrometry.net's own code puts a pixel (counted from 1), by a file's WCS.
Vector3 sky_at(const std::string& wcs, double x, double y) {
  const std::string text = run({"wcs-xy2rd", "-w", wcs, "-x", fmt::format("{}", x), "-y", fmt::format("{}", y)}).out;
  const auto numbers =
      split(std::string_view(text).substr(text.rfind('(') + 1, text.rfind(')') - text.rfind('(') - 1), ',');
  return direction_of({*parse_number(numbers.at(0)) * degree, *parse_number(numbers.at(1)) * degree});
}

TEST(Commands, AstrometryNetSolvesRenderedFramesUnmirrored) {
  for (const auto& [ra, dec, up_pa, fov] : {std::array{83.8, -1.2, 0.0, 10.0}, {201.0, 62.0, 125.0, 15.0}}) {
    const Scratch scratch;
    const auto text = [](double value) { return fmt::format("{}", value); };
    ASSERT_EQ(run({"starloop", "render", "--ra", text(ra), "--dec", text(dec), "--up-pa", text(up_pa), "--fov",
                   text(fov), "--size", "1000x700", "-o", scratch / "a.fits"})
                  .status,
              0);
    // Debian's helper scripts need Debian's Python, which may not be first on the path; a FITS image needs none of
    // them.
    const Finished solved = run({"solve-field", scratch / "a.fits", "--fits-image", "--no-verify", "--no-plots",
                                 "--no-remove-lines", "--uniformize", "0", "--crpix-center", "--scale-units",
                                 "degwidth", "--scale-low", "8", "--scale-high", "20", "--new-fits", "none"});
    ASSERT_TRUE(std::filesystem::exists(scratch / "a.solved")) << solved.out << solved.err;
    for (const std::string& wcs : {scratch / "a.wcs", scratch / "a.fits"}) {
      const Vector3 centre = sky_at(wcs, 500.5, 350.5);
      const auto turn_to = [&](double x, double y) {
        return std::remainder(position_angle(centre, sky_at(wcs, x, y)) / degree - up_pa, 360);
      };
      EXPECT_LT(angle_between(centre, direction_of({ra * degree, dec * degree})), 0.2 * fov * degree / 1000);
      EXPECT_NEAR(turn_to(500.5, 1), 0, 0.03);
      EXPECT_NEAR(turn_to(1, 350.5), 90, 0.03) << "east must be to the left of north";
      EXPECT_NEAR(angle_between(sky_at(wcs, 0.5, 350.5), sky_at(wcs, 1000.5, 350.5)) / degree, fov, 0.01);
    }
  }
}

}  // namespace
}  // namespace starloop::test
