#include "controller/commands/campaign/result.hpp"

#include "controller/base/errors.hpp"
#include "controller/base/stored_json.hpp"
#include "controller/bus/json_io.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 3> ending_names{"passed", "over_limit", "broke"};
constexpr StoredKind result_kind{"starloop campaign result", 1, "campaign's result", "campaign"};

std::string limits_failed_in(const Json& summary) {
  std::string names;
  const Json limits = summary.value("limits", Json::object());
  for (const auto& [name, check] : limits.items()) {
    if (!check.value("passed", true)) names += (names.empty() ? "" : " ") + name;
  }
  return names;
}

}  // namespace

std::span<const std::string_view> names_of(Ending) { return ending_names; }

void record_result(const CampaignFolder& folder, std::size_t run, int status, const std::string& last_words) {
  const std::filesystem::path path = folder.run(run) / "summary.json";
  Json summary = object_or_null(std::filesystem::exists(path) ? read_bytes(path, megabyte) : "");
  if (!summary.is_object()) summary = Json::object();
  const bool is_whole = summary.value("completed", false) && status <= static_cast<int>(ExitStatus::not_passed);
  const Ending ending = is_whole ? (status == 0 ? Ending::passed : Ending::over_limit) : Ending::broke;
  write_file(folder.result(run),
             to_stored_text(result_kind, {{"ending", name_of(ending)},
                                          {"reason", is_whole ? limits_failed_in(summary) : last_words},
                                          {"summary", summary}}));
}

bool has_result(const CampaignFolder& folder, std::size_t run) {
  // A power cut can leave a file with nothing in it.
  return std::filesystem::exists(folder.result(run)) && !std::filesystem::is_empty(folder.result(run));
}

std::vector<RunResult> read_results(const CampaignFolder& folder, const CampaignPlan& plan) {
  std::vector<RunResult> results;
  for (std::size_t run = 0; run < plan.runs(); ++run) {
    if (!has_result(folder, run)) continue;
    RunResult& result = results.emplace_back(RunResult{run});
    read_stored(result_kind, read_text_file(folder.result(run), megabyte), [&result](const Json& json) {
      const JsonReader reader{json, {}};
      reader("ending", result.ending);
      reader("reason", result.reason);
      const Json& summary = reader.member("summary");
      std::ranges::transform(campaign_figures, result.figures.begin(), [&](const Figure& figure) {
        const Json::json_pointer place(figure.in_summary);
        return result.ending != Ending::broke && summary.contains(place) && summary[place].is_number()
                   ? summary[place].get<double>()
                   : NAN;
      });
    });
  }
  return results;
}

}  // namespace starloop
