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

TEST(OutsideNodes, ACameraWithAnImpossibleCovarianceIsNamed) {
  const Scratch scratch;
  const std::string script = scratch.write("camera.py", R"(
import json, os, zmq
socket = zmq.Context().socket(zmq.DEALER)
socket.connect(os.environ["STARLOOP_ENDPOINT"])
def send(topic, **header): socket.send_multipart([topic, json.dumps(header | {"protocol": 1, "sequence": 0}).encode()])
send(b"hello", role="camera")
while (message := socket.recv_multipart())[0] != b"stop":
    if message[0] == b"camera_setup": send(b"ready")
    if message[0] == b"look":
        look = json.loads(message[1])["look"]
        sighting = look | {"apparent_direction_icrf": [1, 0, 0], "covariance_rad2": [1e-9] + 8 * [0]}
        send(b"measurement", epoch=look["epoch"], body=look["body"], frames=2, sighting=sighting)
)");
  EXPECT_THAT(Flight(short_rig({"nodes.camera_command=/usr/bin/python3 " + script})).outcome.error,
              HasSubstr("the camera node sent a sighting whose covariance"));
}

TEST(OutsideNodes, AMissingProgramIsNamed) {
  EXPECT_EQ(Flight(short_rig({"nodes.camera_command=no-such-camera"})).outcome.error,
            "the camera node cannot be started: no-such-camera: No such file or directory");
}

}  // namespace
}  // namespace starloop::test
