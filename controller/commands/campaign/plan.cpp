#include "controller/commands/campaign/plan.hpp"

#include "controller/base/stored_json.hpp"
#include "controller/bus/json_io.hpp"
#include "controller/rig/rig.hpp"

namespace starloop {

void fields(auto& io, Sweep& sweep) {
  io("key", sweep.key);
  io("values", sweep.values);
  io("files", sweep.files);
}

void fields(auto& io, CampaignPlan& plan) {
  io("title", plan.title);
  io("flown_by", plan.version);
  io("sweeps", plan.sweeps);
  io("first_seed", plan.first_seed);
  io("seeds", plan.seeds);
  io("rig", plan.rig);
}

namespace {

constexpr StoredKind plan_kind{"starloop campaign", 1, "campaign", "campaign"};
constexpr std::size_t most_points = 2000;

std::string override_of(const Sweep& sweep, std::size_t value, const std::filesystem::path& folder) {
  if (!sweep.files || value >= sweep.files->size() || (*sweep.files)[value].empty())
    return sweep.key + "=" + sweep.values[value];
  Json paths = Json::array();
  for (const std::string& place : (*sweep.files)[value]) paths.push_back((folder / place).string());
  return sweep.key + "=" + to_text(paths.size() == 1 ? paths[0] : paths);
}

std::optional<std::string> reach_of(const CampaignFolder& folder, Rig& rig, const Origins& origins) {
  const NodeSettings& nodes = rig.nodes;
  for (const auto& [key, does_so, deed] :
       {std::tuple("nodes.nav_command", !nodes.nav_command.empty(), "start a program"),
        {"nodes.camera_command", !nodes.camera_command.empty(), "start a program"},
        {"nodes.simulator_command", !nodes.simulator_command.empty(), "start a program"},
        {"unit.source", rig.unit.source != UnitSource::none, "open a port and a display"},
        {"bench.kind", rig.bench.kind == BenchKind::lab, "open a camera and a display"},
        {"nodes.key", !nodes.key.empty(), "read a secret key"},
        {"nodes.listen", nodes.listen != NodeSettings{}.listen, "listen on a network"},
        {"nodes.await_s", nodes.await_nav || nodes.await_camera || nodes.await_stimulator || nodes.await_simulator,
         "wait for an outside node"}}) {
    if (does_so) return origins.error({key}, fmt::format("{} would {}", key, deed)).what();
  }
  return reach_beyond(folder, keys_of(rig), origins);
}

}  // namespace

Sweep parse_sweep(std::string_view text) {
  const std::size_t equals = text.find('=');
  Sweep sweep{lower_case(trim(text.substr(0, equals))), {""}};
  int depth = 0;
  for (const char letter : equals == std::string_view::npos ? "" : text.substr(equals + 1)) {
    depth += (letter == '[' ? 1 : 0) - (letter == ']' ? 1 : 0);
    if (letter == ',' && depth == 0) {
      sweep.values.emplace_back();
    } else {
      sweep.values.back() += letter;
    }
  }
  for (std::string& value : sweep.values) value = std::string(trim(value));
  if (depth != 0 || std::ranges::count(sweep.values, "") > 0)
    throw InputError(
        fmt::format("--sweep is \"{}\", but must have the form key=a,b,c, with any list in brackets", text));
  return sweep;
}

std::size_t CampaignPlan::points() const {
  constexpr std::size_t past_any_limit = std::size_t{1} << 30;
  std::size_t count = 1;
  for (const Sweep& sweep : sweeps) count = std::min(past_any_limit, count * sweep.values.size());
  return count;
}

std::vector<std::string> CampaignPlan::values_of(std::size_t run) const {
  std::vector<std::string> values(sweeps.size());
  for (std::size_t index = sweeps.size(); index-- > 0; run /= sweeps[index].values.size())
    values[index] = sweeps[index].values[run % sweeps[index].values.size()];
  return values;
}

std::vector<std::string> CampaignPlan::overrides_of(std::size_t run, const std::filesystem::path& folder) const {
  std::vector<std::string> overrides(sweeps.size());
  for (std::size_t index = sweeps.size(); index-- > 0; run /= sweeps[index].values.size())
    overrides[index] = override_of(sweeps[index], run % sweeps[index].values.size(), folder);
  return overrides;
}

void bring_files_along(Sweep& sweep, const Keys& keys, const CampaignFolder& folder, std::vector<FileCopy>& copies) {
  for (const std::string& value : sweep.values) {
    apply_settings(keys, {"", ""}, {{sweep.key + "=" + value}});
    const Key& key = find_key(keys, sweep.key);
    std::ranges::move(point_into(folder, {key}), std::back_inserter(copies));
    std::vector<std::string> places;
    for (const std::filesystem::path* path : files_named_by(key)) places.push_back(*path);
    if (!sweep.files) sweep.files.emplace();
    sweep.files->push_back(places);
  }
  if (sweep.files && std::ranges::all_of(*sweep.files, [](const auto& places) { return places.empty(); }))
    sweep.files.reset();
}

void check_size(const CampaignPlan& plan) {
  if (plan.points() > most_points || plan.seeds > most_runs || plan.runs() > most_runs)
    throw InputError(
        fmt::format("a campaign may have at most {} runs, and {} sets of swept values", most_runs, most_points));
}

std::filesystem::path CampaignFolder::result(std::size_t run) const {
  return *this / fmt::format("results/{:06}.json", run);
}
std::filesystem::path CampaignFolder::run(std::size_t run) const { return *this / fmt::format("runs/{:06}", run); }

void write_plan(const CampaignFolder& folder, const CampaignPlan& plan) {
  write_file(folder.rig(), plan.rig);
  write_file(folder.plan(), to_stored_text(plan_kind, to_json(plan)));
}

CampaignPlan read_plan(const CampaignFolder& folder) {
  CampaignPlan plan;
  read_stored(plan_kind, read_text_file(folder.plan(), 4 * megabyte), [&plan](const Json& json) {
    from_json(json, plan);
    require_that(plan.runs() > 0, "the number of runs", "above 0");
    check_size(plan);
  });
  return plan;
}

std::optional<std::string> reach_of(const CampaignFolder& folder, const CampaignPlan& plan) {
  Rig rig;
  const Origins origins = read_settings(rig, {folder.rig(), plan.rig}, {});
  if (auto reach = reach_of(folder, rig, origins)) return reach;
  const Keys keys = keys_of(rig);
  for (const Sweep& sweep : plan.sweeps) {
    for (std::size_t value = 0; value < sweep.values.size(); ++value) {
      apply_settings(keys, {"", ""}, {{override_of(sweep, value, folder.path())}});
      if (auto reach = reach_of(folder, rig, {folder.plan(), {}})) return reach;
    }
  }
  return std::nullopt;
}

std::vector<std::string> run_arguments(const CampaignFolder& folder, const CampaignPlan& plan, std::size_t run) {
  std::vector<std::string> words{"run", folder.rig(), "--seed", std::to_string(plan.seed_of(run))};
  for (const std::string& text : plan.overrides_of(run, folder.path())) words.insert(words.end(), {"--set", text});
  return words;
}

std::string shell_line(const std::vector<std::string>& words) {
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("_-+=.,/:").find(static_cast<char>(letter)) != std::string_view::npos;
  };
  std::string line;
  for (const std::string& word : words) {
    line += line.empty() ? "" : " ";
    if (!word.empty() && std::ranges::all_of(word, is_plain)) {
      line += word;
      continue;
    }
    line += '\'';
    for (const char letter : word) line += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
    line += '\'';
  }
  return line;
}

}  // namespace starloop
