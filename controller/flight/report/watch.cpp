#include "controller/flight/report/watch.hpp"

#include <mutex>
#include <thread>

#include <fmt/core.h>
#include <httplib.h>
#include <sys/resource.h>

#include "controller/flight/log/photos.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {

/// What the page shows.
struct WatchSnapshot {
  std::optional<SetRecord> set;
  Score score;
  Timing busy;
  Stopwatch since_start;
  Stopwatch since_set;
  std::vector<Series> errors{{"filter", {}, Series::Style::line, 5},
                             {"its 3 sigma", {}, Series::Style::dashed, 1},
                             {"best fix", {}, Series::Style::points, 4}};
  Series sightings{"", {}, Series::Style::points, 2};
};

namespace {

constexpr const char* loopback = "127.0.0.1";
constexpr std::size_t most_points = 600;
constexpr int server_threads = 4;
constexpr int low_priority = 10;
constexpr double silence_s = 3;

void add_points(WatchSnapshot& now, const SetRecord& set, double hours) {
  if (set.report.filter) {
    const ScoredPosition filter = scored(*set.report.filter, set.truth);
    now.errors[0].points.emplace_back(hours, filter.error);
    now.errors[1].points.emplace_back(hours, 3 * std::sqrt(filter.covariance.trace()));
  }
  if (!set.report.fixes.empty())
    now.errors[2].points.emplace_back(hours, scored(set.report.fixes.back(), set.truth).error);
  for (const LookRecord& look : set.looks) {
    if (const auto error = sighting_error(look.measurement, look.truth))
      now.sightings.points.emplace_back(hours, *error / arcsec);
  }
}

Table node_table(const WatchSnapshot& now) {
  const double elapsed = now.since_start.seconds();
  const double waited = now.since_set.seconds();
  const auto sets = static_cast<double>(now.score.sets);
  const std::string health =
      waited > silence_s + 2 * now.set->timing.whole ? fmt::format("no set for {:.0f} s", waited) : "ok";
  Table table{{"node", "health", "rate", "busy"}};
  const auto add = [&](const char* node, std::size_t troubles, const char* trouble, double count, const char* unit,
                       double busy) {
    table.rows.push_back({node,
                          troubles > 0 && health == "ok" ? fmt::format("{} {} so far", troubles, trouble) : health,
                          fmt::format("{:.1f} {}/s", count / elapsed, unit),
                          std::isnan(busy) ? "" : fmt::format("{:.0f} %", 100 * busy / elapsed)});
  };
  add("truth", 0, "", sets, "sets", NAN);
  add("stimulator", now.score.frames_lost, "frames lost", static_cast<double>(now.score.frames), "frames",
      now.busy.stimulator);
  add("camera", now.score.bodies_missed, "bodies missed", static_cast<double>(now.score.sightings.size.count()),
      "sightings", now.busy.camera);
  add("nav", now.score.sightings_rejected, "sightings rejected", sets, "estimates", now.busy.nav);
  return table;
}

}  // namespace

struct Watch::Site {
  std::string title;
  Epoch origin;
  Vector2 span_h;
  std::size_t sets = 0;
  int port = 0;
  httplib::Server server;
  std::mutex mutex;
  WatchSnapshot latest;  // under the mutex
  WatchSnapshot draft;   // the run's own

  Page page() {
    const WatchSnapshot now = [this] {
      const std::scoped_lock lock(mutex);
      return latest;
    }();
    Page page(title);
    if (!now.set) {
      page.banner({Banner::Mood::neutral, "STARTING", "Waiting for the first set."});
      return page;
    }
    const double elapsed = now.set->epoch - origin;
    page.banner({Banner::Mood::neutral, "RUNNING",
                 fmt::format("Set {} of {}, {:.4g} hours into the flight.", now.score.sets, sets, elapsed / hour)});
    const auto last = [](const Series& series) {
      return series.points.empty() ? "none" : figure_text(series.points.back().y());
    };
    std::vector<Tile> tiles{{"sightings", figure_text(now.score.sightings.size.rms() / arcsec), "arcsec RMS"},
                            {"filter", last(now.errors[0]), "km now"},
                            {"best fix", last(now.errors[2]), "km now"},
                            {"burns", figure_text(now.score.delta_v / metre), "m/s"}};
    if (now.score.landmarks > 0) tiles.push_back({"landmarks", std::to_string(now.score.landmarks), "found so far"});
    page.tiles(tiles);
    std::vector<Photo> photos;
    for (const LookRecord& look : std::span(now.set->looks).first(std::min<std::size_t>(2, now.set->looks.size()))) {
      std::ranges::move(photos_of(look, elapsed).each, std::back_inserter(photos));
    }
    page.photos(photos);
    const Axis hours{"hours", false, span_h};
    const Axis kilometres{"error, km", true};
    const Axis arcseconds{"error, arcsec", true};
    page.charts({{"Position", hours, kilometres, now.errors}, {"Sightings", hours, arcseconds, {now.sightings}}});
    page.table(node_table(now));
    return page;
  }

  void answer(const httplib::Request& request, httplib::Response& response) {
    // Linux applies this to the calling thread alone.
    setpriority(PRIO_PROCESS, 0, low_priority);
    // A page elsewhere could otherwise read this one, by pointing its own name at loopback.
    const std::string host = request.get_header_value("Host");
    if (const std::string name = host.substr(0, host.find(':')); name != loopback && name != "localhost") {
      response.status = 403;
      return;
    }
    response.set_header("Cache-Control", "no-store");
    const Page now = page();
    // httplib spends seconds compressing a text type, unless it has a charset.
    response.set_content(request.path == "/" ? now.html(Page::Refresh::live) : now.body(), "text/html; charset=utf-8");
  }
};

Watch::Watch(const std::string& title, const Rig& rig, int port) : site_(std::make_shared<Site>()) {
  Site& site = *site_;
  site.title = title;
  site.origin = rig.trajectory.epoch;
  site.span_h = {rig.schedule.start_h, rig.schedule.end_h};
  site.sets = set_count(rig.schedule);
  site.server.new_task_queue = [] { return new httplib::ThreadPool(server_threads); };
  // The default would let two runs share a port, each getting half of the requests.
  site.server.set_socket_options([](int socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  site.server.set_keep_alive_max_count(1)
      .set_keep_alive_timeout(1)
      .set_read_timeout(1)
      .set_write_timeout(1)
      .set_payload_max_length(0);
  site.server.Get("/(live)?", [&site](const httplib::Request& request, httplib::Response& response) {
    site.answer(request, response);
  });
  site.port =
      port == 0 ? site.server.bind_to_any_port(loopback) : (site.server.bind_to_port(loopback, port) ? port : -1);
  if (site.port < 0)
    throw InputError(fmt::format("--watch cannot listen on {}:{}; is the port in use?", loopback, port));
  std::packaged_task<bool()> serve([shared = site_] { return shared->server.listen_after_bind(); });
  served_ = serve.get_future();
  std::thread(std::move(serve)).detach();
}

Watch::~Watch() {
  // stop() does nothing until the server has started.
  for (int tries = 0; tries < 10; ++tries) {
    site_->server.stop();
    if (served_.wait_for(std::chrono::milliseconds(10)) == std::future_status::ready) return;
  }
}

std::string Watch::url() const { return fmt::format("http://{}:{}/", loopback, site_->port); }

void Watch::show(const SetRecord& set, const Score& score) {
  WatchSnapshot& now = site_->draft;
  now.set = set;
  now.score = score;
  now.since_set = {};
  now.busy = {now.busy.stimulator + set.timing.stimulator, now.busy.camera + set.timing.camera,
              now.busy.nav + set.timing.nav};
  if (set.index % (1 + site_->sets / most_points) == 0) add_points(now, set, (set.epoch - site_->origin) / hour);
  // If a browser is being served just now, it can have the next set.
  if (const std::unique_lock lock(site_->mutex, std::try_to_lock); lock) site_->latest = now;
}

}  // namespace starloop
