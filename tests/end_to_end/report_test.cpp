#include <csignal>

#include <Eigen/Core>  // before httplib, which brings in a macro named _res
#include <arpa/inet.h>
#include <httplib.h>

#include "tests/support/browser.hpp"
#include "tests/support/flight.hpp"
#include "tests/support/rigs.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

TEST(Faults, EachDoesItsHarmTheFilterRecoversAndTheReportShowsIt) {
  const Rig rig = read_rig(read_settings_file(source_path("rigs/faults.toml")));
  const Flight flight(rig);
  EXPECT_EQ(flight.outcome.status, ExitStatus::success);
  EXPECT_LT(flight.outcome.score.final_error_sigma, 3);
  const auto during = [&](const std::string& fault, const std::string& figure, const std::string& tables) {
    return flight.number("SELECT 1.0 * " + figure + " FROM faults, truth JOIN " + tables + " WHERE name = '" + fault +
                         "' AND elapsed_s BETWEEN start_s - 1 AND end_s - 1");
  };
  const std::string looks = "looks USING (set_index)";
  const std::string attitudes = looks + " JOIN attitudes USING (first_frame)";
  EXPECT_NEAR(during("dropped_frames", "avg(reason LIKE '%did not arrive')", looks), 0.65, 0.3);
  EXPECT_EQ(during("late_frames", "avg(reason LIKE '%did not arrive')", looks), 1);
  EXPECT_EQ(during("frozen_frames", "avg(reason LIKE '%repeats%')", looks), 1);
  EXPECT_EQ(during("duplicate_frames", "avg(reason = '')", looks), 1);
  EXPECT_EQ(during("sun_blinding", "avg(reason LIKE 'no attitude%')", looks), 1);
  for (const char* fault : {"false_stars", "radiation_hits", "defocus"})
    EXPECT_LT(during(fault, "max(boresight_error_arcsec)", attitudes), 5) << fault;
  EXPECT_GT(during("defocus", "avg(centroid_error_px)", attitudes),
            2 * during("duplicate_frames", "avg(centroid_error_px)", attitudes));
  for (const char* fault : {"clock_offset", "boresight_shift"})
    EXPECT_GT(during(fault, "avg(NOT accepted)", "residuals USING (set_index)"), 0.3) << fault;
  EXPECT_GT(std::ranges::count(flight.heard.at(Role::camera), "frame", &Wire::topic),
            flight.outcome.score.frames - flight.outcome.score.frames_lost);

  const std::string page = shown_at("file://" + (flight.folder.path() / "report.html").string());
  EXPECT_THAT(page, testing::ContainsRegex("PASSED.*final error sigma</span><b>[0-9.]+</b><small>within limit 3"));
  for (const std::string_view kind : names_of(FaultKind{}))
    EXPECT_THAT(page, HasSubstr(">" + std::string(kind) + "</td>"));
  for (const char* part : {"Trajectory", "Position errors", "Residuals", "Error budget", "Timing", "Events",
                           "Sample frames", "To repeat"}) {
    EXPECT_THAT(page, HasSubstr(part));
  }
  EXPECT_THAT(page, testing::Not(HasSubstr("not by the end")));
}

TEST(Faults, AreCheckedUpFront) {
  EXPECT_THAT(input_error_of([] { short_rig({"faults.mine.start_h=1"}); }), HasSubstr("faults.mine.kind is missing"));
  EXPECT_THAT(input_error_of([] {
                short_rig({"faults.defocus.start_h=2", "faults.defocus.end_h=1"});
              }),
              HasSubstr("must be after"));
}

TEST(Report, ComparesTwoRuns) {
  const Flight first(short_rig());
  const Flight second(short_rig({"sensor.read_noise_e=30"}));
  const std::string file = first.scratch / "both.html";
  ASSERT_EQ(run({"starloop", "report", first.folder.path(), second.folder.path(), "-o", file}).status, 0);
  EXPECT_THAT(shown_at("file://" + file),
              testing::ContainsRegex("sensor.read_noise_e</td><td[^>]*>8.0</td><td[^>]*>30.0"));
  EXPECT_THAT(run({"starloop", "report", first.scratch / "none"}).err, HasSubstr("holds no run"));
}

int port_of(const std::string& url) { return std::stoi(url.substr(url.rfind(':') + 1)); }

TEST(Watch, ShowsTheRunAsItGoesToLoopbackAlone) {
  const Scratch scratch;
  Process truth(short_run_command(scratch / "run", {"schedule.interval_s=0.1", "schedule.end_h=31"}, {"--watch"}));
  const std::string url = truth.await_words("Watch at ");
  EXPECT_THAT(url, testing::StartsWith("http://127.0.0.1:"));
  httplib::Client client("127.0.0.1", port_of(url));
  client.set_read_timeout(60);
  while (client.Get("/live").value().body.find("RUNNING") == std::string::npos) std::this_thread::yield();
  const std::string page = shown_at(url);
  for (const char* part : {"data-refreshed=", "stars matched", "data:image/jpeg", "frames/s", ">stimulator<"})
    EXPECT_THAT(page, HasSubstr(part));
  EXPECT_EQ(client.Get("/", {{"Host", "elsewhere.example"}}).value().status, 403);
  EXPECT_THAT(run(short_run_command(scratch / "other", {}, {"--watch-port", std::to_string(port_of(url))})).err,
              HasSubstr("is the port in use"));
  kill(truth.pid(), SIGINT);
  EXPECT_EQ(truth.wait().status, 130);
}

TEST(Watch, StalledBrowsersChangeNothing) {
  const Scratch scratch;
  Process truth(short_run_command(scratch / "run", {"schedule.end_h=40"}, {"--watch", "--json"}));
  const sockaddr_in address{AF_INET, htons(port_of(truth.await_words("Watch at "))), {htonl(INADDR_LOOPBACK)}, {}};
  std::array<int, 5> browsers{};
  for (int& browser : browsers) {
    browser = socket(AF_INET, SOCK_STREAM, 0);
    const std::string request = "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n";
    ASSERT_EQ(connect(browser, reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
    ASSERT_GT(write(browser, request.data(), request.size() - (browser % 2 == 0 ? 0 : 2)), 0);
  }
  EXPECT_EQ(truth.wait().json_lines().at(0)["position_error_km_rms"]["filter"].get<double>(),
            Flight(short_rig({"schedule.end_h=40"})).outcome.score.filter.size.rms());
  for (const int browser : browsers) close(browser);
}

}  // namespace
}  // namespace starloop::test
