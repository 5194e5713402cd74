#include <csignal>

#include "controller/commands/campaign/plan.hpp"
#include "tests/support/browser.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

using Words = std::vector<std::string>;

Words campaign(const std::string& out, const Words& flags) {
  Words command{"starloop", "campaign", "lunar_transfer", "--json", "--out", out};
  for (const std::string& text : short_overrides(
           {"limits.arrival_miss_km=inf", "limits.filter_error_km_rms=inf", "limits.smoother_error_km_rms=inf",
            "limits.sighting_error_arcsec_rms=inf", "limits.wls_error_km_rms=inf"}))
    command.insert(command.end(), {"--set", text});
  command.insert(command.end(), flags.begin(), flags.end());
  return command;
}

TEST(Campaign, SweepsMultiplyAndListsStayWhole) {
  const CampaignPlan plan{"", "", "", {parse_sweep("a=1, 2"), parse_sweep("B=[x,y],z,[]")}, 5, 2};
  EXPECT_EQ(plan.runs(), 12);
  EXPECT_EQ(plan.overrides_of(9, ""), (Words{"a=2", "b=[x,y]"}));
  EXPECT_EQ(plan.seed_of(9), 6);
  const std::string awkward = "it's $(a) `b` \"c\"\n*";
  EXPECT_EQ(run({"sh", "-c", shell_line({"printf", "%s", awkward})}).out, awkward);
}

TEST(Campaign, TheWorstRunsCommandRepeatsIt) {
  const Scratch scratch;
  const Finished finished = run(campaign(scratch / "a b", {"--seeds", "3", "--sweep", "sensor.read_noise_e=8,30"}));
  ASSERT_EQ(finished.status, 0) << finished.err << finished.out;
  const Json summary = finished.json_lines().at(0);
  const auto error_of_point = [&](int point, const char* rank) -> double {
    return summary["points"][point]["filter_error_km_rms"][rank];
  };
  EXPECT_LT(error_of_point(0, "min"), error_of_point(0, "p50"));
  EXPECT_LT(error_of_point(0, "p50"), error_of_point(0, "max"));

  const std::string command = summary.at("worst_run_command");
  const Finished again = run({"sh", "-c",
                              shell_line({program_path()}) + command.substr(command.find(' ')) + " --json --out " +
                                  shell_line({scratch / "again"})});
  EXPECT_EQ(again.json_lines().at(0)["position_error_km_rms"]["filter"],
            std::max(error_of_point(0, "max"), error_of_point(1, "max")));
  EXPECT_EQ(std::ranges::count(contents_of(scratch / "a b/runs.csv"), '\n'), 7);
  const Rendered page = open_in_browser("file://" + (scratch / "a b/report.html"));
  EXPECT_THAT(page.dom, HasSubstr("Of 6 runs, 6 passed"));
  EXPECT_FALSE(page.has_console_messages);
}

TEST(Campaign, ARunThatBreaksIsRecordedAndTheRestGoOn) {
  const Scratch scratch;
  const Finished finished = run(campaign(scratch / "c", {"--seeds", "1", "--sweep", "nodes.nav_command=['false'],[]",
                                                         "--sweep", "limits.wls_error_km_rms=1e-9,inf"}));
  EXPECT_EQ(finished.status, 1);
  const Json summary = finished.json_lines().at(0);
  EXPECT_EQ(summary["runs_broke"], 2);
  EXPECT_EQ(summary["runs_over_limit"], 1);
  EXPECT_EQ(summary["runs_passed"], 1);
  EXPECT_THAT(contents_of(scratch / "c/runs.csv"), HasSubstr("the nav node exited with status 1"));
  EXPECT_THAT(run({"starloop", "campaign", scratch / "c", "--retry", "--trust"}).err, HasSubstr("Flying 2 of 4 runs"));
}

TEST(Campaign, OneOfAnEarlierVersionIsReportedAndNotAddedTo) {
  const Scratch scratch;
  const CampaignFolder folder{scratch / "old"};
  ASSERT_EQ(run(campaign(folder.path(), {"--seeds", "2"})).status, 0);
  CampaignPlan plan = read_plan(folder);
  plan.version = "0.1.0";
  write_plan(folder, plan);
  for (const char* seeds : {"3", "101-102"})
    EXPECT_EQ(run({"starloop", "campaign", folder.path(), "--seeds", seeds}).status, 2) << seeds;
  EXPECT_EQ(run({"starloop", "campaign", folder.path()}).status, 0);

  std::filesystem::remove(folder.result(1));
  const Finished unfinished = run({"starloop", "campaign", folder.path(), "--json"});
  EXPECT_EQ(unfinished.status, 1);
  EXPECT_EQ(unfinished.json_lines().at(0)["runs_passed"], 1);
  EXPECT_EQ(unfinished.json_lines().at(0)["flown_by"], "0.1.0");
  EXPECT_THAT(unfinished.err, HasSubstr("1 of its runs stay unflown"));
  EXPECT_FALSE(std::filesystem::exists(folder.result(1)));
}

TEST(Campaign, KilledResumedExtendedOrInPartsItGivesTheSameTable) {
  const Scratch scratch;
  run(campaign(scratch / "whole", {"--seeds", "6"}));
  const std::string table = contents_of(scratch / "whole/runs.csv");
  for (const int signal : {SIGINT, SIGKILL}) {
    const std::string out = scratch / std::to_string(signal);
    Process stopped(campaign(out, {"--seeds", "5", "--jobs", "1"}));
    stopped.await_words("20 %");
    kill(stopped.pid(), signal);
    EXPECT_EQ(stopped.wait().status, 128 + signal);
    const Finished resumed = run({"starloop", "campaign", out, "--seeds", "6"});
    EXPECT_THAT(resumed.err, testing::ContainsRegex("Flying [2-5] of 6"));
    EXPECT_EQ(contents_of(out + "/runs.csv"), table);
  }
  run(campaign(scratch / "parts", {"--seeds", "6", "--slurm", "2"}));
  for (const char* part : {"2/2", "1/2"})
    EXPECT_EQ(run({"starloop", "campaign", scratch / "parts", "--part", part}).status, 0);
  EXPECT_EQ(contents_of(scratch / "parts/runs.csv"), table);
}

TEST(Campaign, KeepsTheUsersFilesAndFliesALostResultAgain) {
  const Scratch scratch;
  run(campaign(scratch / "c", {"--seeds", "2"}));
  scratch.write("c/results/000001.json", "");
  EXPECT_THAT(run({"starloop", "campaign", scratch / "c"}).err, HasSubstr("Flying 1 of 2 runs"));
  const std::string mine = scratch.write("c/results/plot.py", "mine");
  EXPECT_EQ(run(campaign(scratch / "c", {"--seeds", "1", "--overwrite"})).status, 0);
  EXPECT_EQ(contents_of(mine), "mine");
  EXPECT_FALSE(std::filesystem::exists(scratch / "c/results/000001.json"));
  scratch.write("c/rig.toml", "# edited");
  EXPECT_THAT(run({"starloop", "campaign", scratch / "c"}).err, HasSubstr("has been edited"));
}

TEST(Campaign, MistakesAreRefusedBeforeAnyRun) {
  const Scratch scratch;
  run(campaign(scratch / "taken", {"--slurm", "1"}));
  const std::vector<std::pair<Words, const char*>> cases{
      {{"--sweep", "camera.fov_dg=1,2"}, "did you mean"},
      {{"--sweep", "camera.fov_deg=10,200"}, "camera.fov_deg is 200"},
      {{"--sweep", "camera.fov_deg"}, "must have the form"},
      {{"--seeds", "9-3"}, "--seeds"},
      {{"--seeds", "60000", "--sweep", "camera.fov_deg=10,20"}, "at most 100000 runs"},
      {{"--sweep", "camera.fov_deg=10,20"}, "holds a campaign of other settings"}};
  for (const auto& [flags, message] : cases) {
    const Finished finished = run(campaign(scratch / "taken", flags));
    EXPECT_EQ(finished.status, 2);
    EXPECT_THAT(finished.err, HasSubstr(message));
  }
}

}  // namespace
}  // namespace starloop::test
