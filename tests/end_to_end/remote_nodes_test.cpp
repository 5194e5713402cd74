#include "controller/base/address.hpp"
#include "controller/rig/key_file.hpp"
#include "tests/support/flight.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

double filter_error_in(const Finished& finished) {
  return finished.json_lines().at(0)["position_error_km_rms"]["filter"];
}

TEST(RemoteNodes, KeysLetInTheirOwnNodesAndNoOthers) {
  const Scratch scratch;
  for (const char* folder : {"keys", "other"}) ASSERT_EQ(run({"starloop", "keygen", scratch / folder}).status, 0);
  EXPECT_EQ(run({"starloop", "keygen", scratch / "keys"}).status, 2);
  EXPECT_EQ(std::filesystem::status(scratch / "keys/nav.key").permissions(), std::filesystem::perms(0600));

  Process truth(short_run_command(scratch / "run",
                                  {"nodes.await_camera=true", "nodes.await_stimulator=true", "run.nodes=processes",
                                   "nodes.key=" + scratch / "keys/truth.key"},
                                  {"--json"}));
  const std::string endpoint = truth.await_words("Waiting for the stimulator node to connect to ");
  const auto node = [&](const std::string& role, const std::string& key) {
    std::vector<std::string> command{"starloop", "node", role, "--connect", endpoint};
    if (!key.empty()) command.insert(command.end(), {"--key", scratch / key});
    return command;
  };
  // One knows truth's public key but is not known to it, and one holds the camera's key under the stimulator's name.
  const auto key_line = [&](const std::string& file, const std::string& name) {
    const std::string text = contents_of(scratch / file);
    return text.substr(text.find("\n" + name + " = \"") + name.size() + 5, 40);
  };
  const auto forge = [&](const std::string& role, const std::string& from) {
    const std::string own = key_line(from, "camera");
    scratch.write("forged.key", "role = '" + role + "'\nsecret_key = '" + key_line(from, "secret_key") +
                                    "'\n[public_keys]\ntruth = '" + key_line("keys/nav.key", "truth") +
                                    "'\nstimulator = '" + own + "'\ncamera = '" + own + "'\nnav = '" + own + "'\n");
    return node(role, "forged.key");
  };
  const auto expect_turned_away = [](const std::vector<std::string>& command) {
    const Finished stranger = run(command);
    EXPECT_EQ(stranger.status, 3);
    EXPECT_THAT(stranger.err, HasSubstr("turned away"));
  };
  expect_turned_away(node("camera", ""));
  expect_turned_away(node("camera", "other/camera.key"));
  expect_turned_away(node("nav", "keys/nav.key"));
  expect_turned_away(forge("camera", "other/camera.key"));
  expect_turned_away(forge("stimulator", "keys/camera.key"));
  EXPECT_THAT(run(node("stimulator", "keys/camera.key")).err, HasSubstr("needs stimulator.key"));

  Process camera(node("camera", "keys/camera.key"));
  EXPECT_EQ(run(node("stimulator", "keys/stimulator.key")).status, 0);
  EXPECT_THAT(camera.wait().err, HasSubstr("Waiting for the truth node at " + endpoint));
  const Finished finished = truth.wait();
  EXPECT_THAT(finished.err,
              testing::AllOf(HasSubstr("whose key is unknown"), HasSubstr("did not have the stimulator node's key")));
  EXPECT_EQ(filter_error_in(finished), Flight(short_rig()).outcome.score.filter.size.rms());
}

TEST(RemoteNodes, BeyondLoopbackNeedsKeys) {
  EXPECT_THAT(input_error_of([] { short_rig({"nodes.listen=0.0.0.0"}); }), HasSubstr("needs nodes.key"));
  for (const char* near : {"tcp://127.0.0.1:5555", "tcp://localhost:1", "ipc:///tmp/hub", "inproc://hub"})
    EXPECT_FALSE(leaves_this_computer(near)) << near;
  for (const char* far :
       {"tcp://192.0.2.1:5555", "tcp://127.example.org:1", "tcp://127.0.0.1:1;192.0.2.1:2", "ws://127.0.0.1:1"})
    EXPECT_TRUE(leaves_this_computer(far)) << far;
}

class RestartedCamera : public testing::Test {
 protected:
  /// Kills the first camera a fifth of the way through.
  void start(const std::string& await_s) {
    truth.emplace(short_run_command(
        scratch / "run", {"nodes.await_camera=true", "schedule.end_h=80", "nodes.await_s=" + await_s}, {"--json"}));
    camera = {"starloop", "node", "camera", "--connect", truth->await_words("camera node to connect to ")};
    const Process first(camera);
    truth->await_words("20 %");
  }

  Scratch scratch;
  std::optional<Process> truth;
  std::vector<std::string> camera;
};

TEST_F(RestartedCamera, RejoinsAndNoFrameIsLost) {
  start("60");
  truth->await_words("Waiting for the camera node to rejoin");
  EXPECT_EQ(run(camera).status, 0);
  const Json summary = truth->wait().json_lines().at(0);
  EXPECT_EQ(summary["completed"], true);
  EXPECT_EQ(summary["sets"], 101);
  EXPECT_EQ(summary["frames_lost"], 0);
}

TEST_F(RestartedCamera, IsNotWaitedForWithoutEnd) {
  start("4");
  const Finished finished = truth->wait();
  EXPECT_EQ(finished.status, 3);
  EXPECT_THAT(finished.err, HasSubstr("did not rejoin within 4 s"));
}

}  // namespace
}  // namespace starloop::test
