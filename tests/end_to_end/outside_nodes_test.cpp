#include <fmt/core.h>

#include "tests/support/flight.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

TEST(OutsideNodes, ThePythonExampleNavigates) {
  EXPECT_LT(std::ranges::count(contents_of(source_path("examples/nav_node.py")), '\n'), 100);
  const Scratch scratch;
  const Finished finished =
      run({"starloop", "run", source_path("examples/python_nav.toml"), "--out", scratch / "run", "--json"});
  ASSERT_EQ(finished.status, 0) << finished.err;
  const Json summary = finished.json_lines().at(0);
  EXPECT_LT(summary["position_error_km_rms"]["wls"].get<double>(), 10);
  EXPECT_TRUE(summary["position_error_km_rms"]["filter"].is_null());
}

TEST(OutsideNodes, AnAwaitedCameraGivesTheSameResults) {
  const Scratch scratch;
  Process truth(short_run_command(scratch / "run", {"nodes.await_camera=true"}, {"--json"}));
  EXPECT_EQ(
      run({"starloop", "node", "camera", "--connect", truth.await_words("Waiting for the camera node to connect to ")})
          .status,
      0);
  EXPECT_EQ(truth.wait().json_lines().at(0)["position_error_km_rms"]["filter"].get<double>(),
            Flight(short_rig()).outcome.score.filter.size.rms());
}

/// The example with one line changed.
class BrokenNav : public testing::Test {
 protected:
  void expect_error(const std::string& line, const std::string& replacement, const std::string& words,
                    std::size_t sets_logged) const {
    std::string script = contents_of(source_path("examples/nav_node.py"));
    const std::string path = scratch.write("nav.py", script.replace(script.find(line), line.size(), replacement));
    const Flight flight(short_rig({"nodes.nav_command=/usr/bin/python3 " + path, "run.timeout_s=5"}));
    EXPECT_EQ(flight.outcome.status, ExitStatus::node_failed);
    EXPECT_THAT(flight.outcome.error, testing::AllOf(HasSubstr("the nav node"), HasSubstr(words)));
    EXPECT_EQ(flight.query("SELECT * FROM truth").size(), sets_logged);
    EXPECT_THAT(contents_of(flight.folder.path() / "report.html"), HasSubstr("ENDED EARLY"));
  }

  Scratch scratch;
};

TEST_F(BrokenNav, FallsSilent) {
  expect_error("if tick[\"is_last\"]:", "if receive() and receive():", "sent no command within 5 s", 1);
}
TEST_F(BrokenNav, SpeaksAnotherVersion) {
  expect_error("\"protocol\": 1", "\"protocol\": 7", "speaks protocol version 7", 0);
}
TEST_F(BrokenNav, Crashes) { expect_error("if tick[\"is_last\"]:", "if 1 / 0:", "exited with status 1", 1); }
TEST_F(BrokenNav, SendsNonsense) {
  expect_error("if tick[\"is_last\"]:", "if socket.send(b'?'):", "not a topic, a header", 1);
}
TEST_F(BrokenNav, SendsNotANumber) {
  expect_error("\"up_pa_rad\": 0", "\"up_pa_rad\": np.nan", "must be a JSON object", 0);
}
TEST_F(BrokenNav, LeavesOutAKey) {
  expect_error("\"position_sigma_km\"", "\"sigma\"", "position_sigma_km must be a number", 0);
}

TEST(OutsideNodes, AMissingProgramIsNamed) {
  EXPECT_EQ(Flight(short_rig({"nodes.camera_command=no-such-camera"})).outcome.error,
            "the camera node cannot be started: no-such-camera: No such file or directory");
}

}  // namespace
}  // namespace starloop::test
