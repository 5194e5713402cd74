#include <sys/stat.h>

#include "controller/base/sqlite.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

namespace fs = std::filesystem;

class OthersFolder : public testing::Test {
 protected:
  void link(const std::string& name, const std::string& target) const {
    fs::remove_all(scratch / name);
    fs::create_symlink(target, scratch / name);
  }

  Finished open(const std::string& command, const std::string& folder, std::vector<std::string> flags = {}) const {
    flags.insert(flags.begin(), {"starloop", command, scratch / folder});
    return run(flags);
  }

  void record(const std::vector<std::string>& overrides = {}) const {
    ASSERT_LE(run(short_run_command(scratch / "run", overrides, {"--record"})).status, 1);
  }

  /// With none of its runs flown.
  void plan_campaign(const std::vector<std::string>& overrides, const std::vector<std::string>& flags = {}) const {
    std::vector<std::string> command =
        short_run_command(scratch / "campaign", overrides, {"--seeds", "1", "--slurm", "1", "--overwrite"});
    command[1] = "campaign";
    command.insert(command.end(), flags.begin(), flags.end());
    ASSERT_EQ(run(command).status, 0);
  }

  std::string own_gravity() const {
    return scratch.write("field.gfc", contents_of(source_path("ephem/data/egm96.gfc")));
  }

  Scratch scratch;
  const std::string outside = scratch.write("outside.txt", "precious");
};

TEST_F(OthersFolder, ResultsReplaceLinksAndNeverFollowThem) {
  record();
  for (const char* name :
       {"report.html", "report.html.partial", "recording/baseline.jsonl.partial", "recording/rig.toml.partial"})
    link(std::string("run/") + name, outside);
  EXPECT_EQ(open("report", "run").status, 0);
  EXPECT_EQ(open("replay", "run", {"--accept"}).status, 0);
  fs::remove(scratch / "run/report.html");
  mkfifo((scratch / "run/report.html").c_str(), S_IRWXU);
  EXPECT_EQ(open("report", "run").status, 0);
  EXPECT_EQ(contents_of(outside), "precious");

  fs::rename(scratch / "run/recording/frames", scratch / "frames");
  link("run/recording/frames", scratch / "frames");
  EXPECT_THAT(open("replay", "run").err, HasSubstr("frames: is a link to"));
  EXPECT_EQ(open("replay", "run", {"--trust"}).status, 0);
}

TEST_F(OthersFolder, ARecordingBringsItsDataAndReadsNoOther) {
  record({"data.gravity=" + own_gravity()});
  fs::remove(scratch / "field.gfc");
  fs::rename(scratch / "run", scratch / "moved");
  EXPECT_EQ(open("replay", "moved", {"--accept", "--json"}).json_lines().at(0).at("identical"), true);

  const std::string rig = contents_of(scratch / "moved/recording/rig.toml");
  scratch.write("moved/recording/rig.toml", with_change(rig, "stars = \"\"", "stars = \"../../outside.txt\""));
  const Finished refused = open("replay", "moved");
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("data.stars names " + outside + ", which is outside the folder"));
  EXPECT_EQ(open("replay", "moved", {"--set", "data.stars="}).status, 0);
}

TEST_F(OthersFolder, ALogCannotHoldUpItsReport) {
  record();
  const std::string log = contents_of(scratch / "run/log.sqlite");
  const std::string counting = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n";
  const std::vector<std::pair<std::string, std::string>> scripts{
      {"DROP TABLE truth; CREATE VIEW truth AS " + counting + ") SELECT i AS set_index FROM n", "view"},
      {"ALTER TABLE truth ADD COLUMN more AS (zeroblob(100))", "computed columns"},
      {"ALTER TABLE truth RENAME TO old; CREATE TABLE truth AS SELECT * FROM old; INSERT INTO truth (set_index) " +
           counting + " LIMIT 30000) SELECT 1 FROM n;" + "INSERT INTO residuals " + counting +
           " LIMIT 30000) SELECT 1, 'moon', 1, 1 FROM n",
       "far more work"}};
  for (const auto& [script, cause] : scripts) {
    Database(scratch.write("run/log.sqlite", log), Database::Access::create).run_script(script);
    EXPECT_THAT(open("report", "run").err, HasSubstr(cause));
  }
}

TEST_F(OthersFolder, ACampaignStartsNothingUntilItIsTrusted) {
  const std::string command = "nodes.nav_command=touch " + scratch / "started";
  for (const bool is_swept : {true, false}) {
    is_swept ? plan_campaign({}, {"--sweep", command}) : plan_campaign({command});
    EXPECT_THAT(contents_of(scratch / "campaign/job.sbatch"), HasSubstr("--trust"));
    EXPECT_THAT(open("campaign", "campaign").err, HasSubstr("nodes.nav_command would start a program"));
    EXPECT_FALSE(fs::exists(scratch / "started"));
  }
  EXPECT_EQ(open("campaign", "campaign", {"--trust"}).status, 1);
  EXPECT_TRUE(fs::exists(scratch / "started"));
  EXPECT_EQ(open("campaign", "campaign").status, 1);
}

TEST_F(OthersFolder, ACampaignBringsItsDataAndDeletesOnlyInside) {
  plan_campaign({"data.gravity=" + own_gravity()}, {"--sweep", "data.gravity=" + own_gravity()});
  fs::remove(scratch / "field.gfc");
  fs::create_directories(scratch / "elsewhere/000000");
  const std::string kept = scratch.write("elsewhere/000000/kept", "precious");
  link("campaign/runs", scratch / "elsewhere");
  EXPECT_EQ(open("campaign", "campaign").status, 2);
  EXPECT_TRUE(fs::exists(kept));
  fs::remove(scratch / "campaign/runs");
  EXPECT_EQ(open("campaign", "campaign", {"--json"}).json_lines().at(0).at("runs_broke"), 0);
  EXPECT_THAT(open("campaign", "campaign", {"--seeds", "1500", "--slurm", "1500"}).err,
              HasSubstr("MaxArraySize in slurm.conf is at least 1501"));
}

}  // namespace
}  // namespace starloop::test
