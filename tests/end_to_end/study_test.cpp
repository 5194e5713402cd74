#include "controller/page/page.hpp"
#include "controller/rig/study_file.hpp"
#include "tests/support/browser.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

std::vector<double> figures(const std::vector<Json>& lines, const char* name, const char* method, const char* key) {
  std::vector<double> values;
  for (const Json& line : lines) {
    if (line["case"] == name && line["method"] == method) values.push_back(line[key]);
  }
  return values;
}

void expect_within(const std::vector<double>& values, const std::vector<double>& expected, double fraction) {
  ASSERT_GE(values.size(), expected.size());
  for (std::size_t index = 0; index < expected.size(); ++index)
    EXPECT_NEAR(values[index], expected[index], fraction * expected[index]) << index;
}

TEST(Study, ReproducesKim2021AndDrawsIt) {
  const Scratch scratch;
  const Finished study =
      run({"starloop", "study", source_path("rigs/studies/kim2021.toml"), "--out", scratch / "kim", "--json"});
  ASSERT_EQ(study.status, 0) << study.err;
  const auto lines = study.json_lines();

  // Each within three of the paper's own Monte Carlo sigmas, from its 5,000 trials.
  const std::vector<double> paper_rates{0.1, 0.01, 0.001, 0.0001, 0.0001, 0.001, 0.01, 0.1};
  const std::vector<double> rates = figures(lines, "case2", "ls", "fatal_rate");
  for (std::size_t index = 0; index < paper_rates.size(); ++index) {
    EXPECT_NEAR(rates.at(index), paper_rates[index], 3 * std::sqrt(paper_rates[index] / 5000));
  }
  for (const auto& [method, rmse] : {std::pair("two_planet", 0.0246), {"ls", 0.0890}, {"wls", 0.0248}}) {
    expect_within(figures(lines, "case3", method, "rmse"), {rmse}, 0.025);
  }
  for (const char* method : {"two_planet", "wls"}) {
    expect_within(figures(lines, "case5", method, "rmse"), {25.71, 18.34, 17.16, 17.60}, 0.01);
    EXPECT_NEAR(figures(lines, "case6", method, "rmse").at(1), 20.11, 0.4);
  }
  expect_within(figures(lines, "case5", "ls", "rmse"), {6646, 6270, 6086, 6094}, 0.03);
  expect_within(figures(lines, "case5", "ls", "angle_deg"), {141.53, 122.37, 109.97, 100.85}, 0.0005);
  expect_within(figures(lines, "case6", "ls", "rmse"), {6240, 6270}, 0.03);

  EXPECT_THAT(contents_of(scratch / "kim/case5.csv"), testing::StartsWith("method,rmse,fatal_rate,"));
  const Rendered page = open_in_browser("file://" + (scratch / "kim/study.html"));
  EXPECT_FALSE(page.has_console_messages);
  EXPECT_THAT(page.dom, testing::ContainsRegex("data-drawn=\"[5-9][0-9]\""));
}

TEST(Study, FlagsGiveAPlanarOrASolidGeometry) {
  const auto rmse = [](const char* first, const char* second) {
    const auto lines =
        run({"starloop", "study", first, second, "--sigma-deg", "0.1", "--trials", "20000", "--json"}).json_lines();
    return figures(lines, "study", "wls", "rmse").at(0) / (0.1 * degree);
  };
  EXPECT_NEAR(rmse("--body=-1,0", "--body=0,1"), std::sqrt(2), 0.02);
  EXPECT_NEAR(rmse("--body=-1,0,0", "--body=0,0,1"), std::sqrt(2.5), 0.02);
}

TEST(Study, MistakesAreNamed) {
  const auto error_in = [](const std::string& toml) { return input_error_of([&] { read_study({"s", toml}, {}); }); };
  EXPECT_THAT(error_in("[a]\nbodies = [[1, 0]]\nsigma_deg = 1\n"), HasSubstr("s:2: a.bodies must come to between 2"));
  EXPECT_THAT(error_in("[a]\nbodies = [[1, 0], [0, 0]]\nsigma_deg = 1\n"), HasSubstr("not at the observer"));
  EXPECT_THAT(error_in("[a]\nbodies = [[1, 0], [0, 1]]\n"), HasSubstr("a.sigma_deg is missing"));
  EXPECT_THAT(error_in("[a]\nkind = 'transfer'\nsigma_deg = 1\nstep_s = 0.001\nduration_s = 1e9\n"),
              HasSubstr("s:4: a.step_s comes to"));
  EXPECT_THAT(error_in("['../a']\n"), HasSubstr("may hold only letters"));
}

TEST(Study, TheManualListsEveryKeyAsItIs) {
  EXPECT_THAT(contents_of(source_path("docs/studies.md")),
              HasSubstr(run({"starloop", "keys", "--study", "--markdown"}).out));
}

TEST(Pages, UsersTextStaysText) {
  const std::string text = "</script><script>console.log(1)</script>'\"&<img src=x onerror=console.log(2)>";
  Page page(text);
  page.heading(text);
  page.table({{text}, {{text}}});
  page.charts({{text, {text}, {text}, {{text, {{0, 1}, {1, NAN}}}}}});
  const Scratch scratch;
  const Rendered rendered = open_in_browser("file://" + scratch.write("page.html", page.html()));
  EXPECT_FALSE(rendered.has_console_messages);
  EXPECT_THAT(rendered.dom, HasSubstr("data-drawn=\"1\""));
  EXPECT_TRUE(open_in_browser("file://" + scratch.write("raw.html", text)).has_console_messages);
  EXPECT_EQ(to_csv({{"a,\"b\""}, {{"=1+1"}, {"-2"}}}), "\"a,\"\"b\"\"\"\n'=1+1\n-2\n");
}

}  // namespace
}  // namespace starloop::test
