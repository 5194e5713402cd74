#include <csignal>
#include <fstream>

#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "controller/base/sqlite.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

/// A run that is under way, with some sets in its log.
class Shutdown : public testing::Test {
 protected:
  void start(const std::string& nodes, const std::string& timeout_s = "600") {
    // Orphans come to this process, so that it can tell whether they have ended.
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    truth.emplace(std::vector<std::string>{"starloop", "run", demo_rig_path(), "--out", scratch / "run", "--set",
                                           "schedule.start_h=100", "--set", "schedule.interval_s=600", "--set",
                                           "camera.width_px=512", "--set", "camera.height_px=512", "--set",
                                           "run.nodes=" + nodes, "--set", "run.timeout_s=" + timeout_s});
    truth->await_words("%");
  }

  pid_t node(const std::string& role) const {
    std::ifstream children(fmt::format("/proc/{0}/task/{0}/children", truth->pid()));
    for (pid_t child = 0; children >> child;) {
      std::string command;
      std::getline(std::ifstream(fmt::format("/proc/{}/cmdline", child)), command);
      if (command.find(std::string("node\0", 5) + role) != std::string::npos) return child;
    }
    throw std::runtime_error("no process for " + role);
  }

  void expect_end(int status, const std::string& words) {
    const Finished finished = truth->wait();
    EXPECT_EQ(finished.status, status);
    EXPECT_THAT(finished.err, HasSubstr(words));
    // The thread sanitizer leaves a symbolizer of its own behind.
    if (std::getenv("TSAN_OPTIONS") == nullptr) {
      EXPECT_EQ(waitpid(-1, nullptr, WNOHANG), -1) << "a process was left behind";
    }
    expect_readable_log();
    const Json summary = Json::parse(contents_of(scratch / "run/summary.json"));
    EXPECT_EQ(summary["passed"], false);
    EXPECT_THAT(summary["error"].get<std::string>(), HasSubstr(words));
  }

  void expect_readable_log() const {
    Database log(scratch / "run/log.sqlite", Database::Access::read);
    EXPECT_EQ(std::get<std::string>(log.query("PRAGMA integrity_check").at(0).at(0)), "ok");
    EXPECT_GE(log.query("SELECT * FROM truth").size(), 5);
  }

  Scratch scratch;
  std::optional<Process> truth;
};

TEST_F(Shutdown, CtrlCWithProcesses) {
  start("processes");
  kill(truth->pid(), SIGINT);
  expect_end(130, "interrupted by Ctrl-C");
}

TEST_F(Shutdown, CtrlCWithThreads) {
  start("threads");
  kill(truth->pid(), SIGINT);
  expect_end(130, "interrupted by Ctrl-C");
}

TEST_F(Shutdown, AKilledNodeIsNamedWithoutWaitingForTheTimeOut) {
  for (const std::string role : {"stimulator", "camera", "nav"}) {
    std::filesystem::remove_all(scratch / "run");
    start("processes");
    kill(node(role), SIGKILL);
    expect_end(3, "the " + role + " node was ended by signal 9");
  }
}

TEST_F(Shutdown, AFrozenNodeIsNamedAndEnded) {
  start("processes", "4");
  kill(node("camera"), SIGSTOP);
  expect_end(3, "the camera node sent no measurement within 4 s");
}

TEST_F(Shutdown, KillingTruthEndsTheNodesAndKeepsTheLog) {
  start("processes");
  kill(truth->pid(), SIGKILL);
  truth->wait();
  int orphans = 0;
  while (waitpid(-1, nullptr, 0) > 0) ++orphans;
  EXPECT_EQ(orphans, 3);
  expect_readable_log();
}

}  // namespace
}  // namespace starloop::test
