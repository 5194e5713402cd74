#include "controller/rig/study_file.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace starloop {
namespace {

constexpr std::array<std::string_view, 3> case_kind_names{"bodies", "transfer_points", "transfer"};
constexpr double most_fixes = 1e9;
constexpr double most_swept_points = 1e5;
constexpr std::size_t most_bodies = 100;

struct CaseChecker {
  StudyCase& it;
  const Origins& origins;

  void require(bool holds, const char* key, std::string_view rule) const {
    if (!holds) throw origins.error({it.name + "." + key}, fmt::format("{}.{} {}", it.name, key, rule));
  }

  void expand_lists() const {
    for (const double sigma : std::exchange(it.sigma_arcsec, {})) it.sigma_deg.push_back(sigma * arcsec / degree);
    require(!it.sigma_deg.empty(), "sigma_deg", "is missing: give it or sigma_arcsec");
    const std::vector<double> sweep = std::exchange(it.angle_sweep_deg, {});
    if (sweep.empty()) return;
    require(sweep.size() == 3 && sweep[2] > 0 && sweep[1] >= sweep[0] &&
                (sweep[1] - sweep[0]) / sweep[2] < most_swept_points,
            "angle_sweep_deg", "must be [from, to, step], rising, with at most 100000 steps");
    const auto steps = static_cast<int>((sweep[1] - sweep[0]) / sweep[2] + 1e-9);
    for (int step = 0; step <= steps; ++step)
      it.angles_deg.push_back(std::round((sweep[0] + step * sweep[2]) * 1e9) / 1e9);
  }

  void check_bodies() const {
    for (const std::vector<double>& body : it.bodies) {
      require((body.size() == 2 || body.size() == 3) && std::ranges::any_of(body, [](double x) { return x != 0; }),
              "bodies", "must each be X,Y or X,Y,Z, and not at the observer");
    }
    require(it.distances.empty() == it.angles_deg.empty(), it.distances.empty() ? "angles_deg" : "distances",
            "places a swept body, which needs both distances and angles");
    const std::size_t count = it.bodies.size() + (it.distances.empty() ? 0 : 1);
    require(count >= (it.range_sigma_percent > 0 ? 1 : 2) && count <= most_bodies, "bodies",
            "must come to between 2 and 100");
  }

  void check_transfer() const {
    const TransferSettings& transfer = it.transfer;
    require(transfer.apogee_km > transfer.perigee_km, "apogee_km", "must be above perigee_km");
    require(it.bodies.empty() && it.angles_deg.empty(), "kind", "is a transfer, which takes no bodies or angles");
    require(std::ranges::count(transfer.planets, Body::earth) + std::ranges::count(transfer.planets, Body::moon) == 0,
            "planets", "must not hold Earth or the Moon, which are always sighted");
    if (it.kind == CaseKind::transfer)
      return require(it.sigma_deg.size() == 1, "sigma_deg", "must be one number along a whole transfer");
    const auto is_on_orbit = [&](double distance) {
      return distance >= transfer.perigee_km && distance <= transfer.apogee_km;
    };
    require(!it.distances.empty() && std::ranges::all_of(it.distances, is_on_orbit), "distances",
            "must lie between perigee and apogee");
  }

  void check() const {
    expand_lists();
    it.kind == CaseKind::bodies ? check_bodies() : check_transfer();
    require(!it.methods.empty(), "methods", "must name at least one");
    const auto size = [](const std::vector<double>& list) { return std::max(1.0, static_cast<double>(list.size())); };
    const double points = size(it.sigma_deg) * size(it.distances) * size(it.angles_deg);
    const double fixes =
        it.kind == CaseKind::transfer ? it.duration_s / it.step_s : points * static_cast<double>(it.trials);
    require(points <= most_swept_points && fixes <= most_fixes, it.kind == CaseKind::transfer ? "step_s" : "trials",
            fmt::format("comes to {:g} trials at {:g} points, but the limits for a case are {:g} and {:g}", fixes,
                        points, most_fixes, most_swept_points));
    if (it.title.empty()) it.title = it.name;
  }
};

}  // namespace

std::span<const std::string_view> names_of(CaseKind) { return case_kind_names; }

Keys keys_of(StudyCase& it) {
  constexpr Range length{1e-9, 1e12};
  Keys keys{
      {"title", &it.title, {}, "the case's heading"},
      {"note", &it.note, {}, "a paragraph under it"},
      {"kind", choice_of(it.kind), {}, "the geometry"},
      {"methods", choices_of(it.methods), {}, "to compare on the same angles"},
      {"sigma_deg", &it.sigma_deg, {1e-10, 30}, "required: the noise of each angle; a list sweeps it"},
      {"sigma_arcsec", &it.sigma_arcsec, {1e-6, 1e5}, "the same, in arcseconds"},
      {"range_sigma_percent", &it.range_sigma_percent, {0, 20}, "gives lost_range a range to every body, this good"},
      {"trials", &it.trials, {1, most_fixes}, "at each point"},
      {"weights", choice_of(it.weights), {}, "where WLS takes its ranges from"},
      {"fatal_distance", &it.fatal_distance, {0, 1e12}, "a larger error is fatal; 0 takes the nearest body's range"},
      {"bodies", &it.bodies, {-1e12, 1e12}, "about the observer; planar if all are [x, y]"},
      {"distances", &it.distances, length, "of one more body, or in km from Earth along a transfer"},
      {"angles_deg", &it.angles_deg, {-360, 360}, "of that body from the x axis, in the x-y plane"},
      {"angle_sweep_deg", &it.angle_sweep_deg, {-360, 360}, "more of those, as [from, to, step]"},
      {"epoch", &it.transfer.epoch, {}, "of a transfer's departure"},
      {"perigee_km", &it.transfer.perigee_km, length, "from Earth's centre"},
      {"apogee_km", &it.transfer.apogee_km, length, "from Earth's centre"},
      {"moon_orbit_km", &it.transfer.moon_orbit_km, length, "the radius of the Moon's circle"},
      {"moon_lead_deg", &it.transfer.moon_lead_deg, {-360, 360}, "of the Moon ahead of perigee, at departure"},
      {"planets", choices_of(it.transfer.planets), {}, "sighted as well as Earth and the Moon"},
      {"duration_s", &it.duration_s, {1e-3, 1e9}, "of a whole transfer"},
      {"step_s", &it.step_s, {1e-3, 1e9}, "between its fixes"},
      {"fatal_angle_deg",
       &it.fatal_angle_deg,
       {0, 90},
       "its fatal zone is where Earth and Moon are this near one line"},
  };
  return in_table(it.name, std::move(keys));
}

Study read_study(const TextFile& file, std::span<const std::string> overrides) {
  Study study;
  for (const std::string& name : table_names(file, "", {})) {
    study.cases.emplace_back().name = name;
  }
  if (study.cases.empty()) throw InputError(file.name + ": has no case; each is a [table]");
  Keys keys{{"format", &study.format, {1, 1}, ""},
            {"title", &study.title, {}, ""},
            {"seed", &study.seed, {0, 4294967295}, ""}};
  for (StudyCase& study_case : study.cases) std::ranges::move(keys_of(study_case), std::back_inserter(keys));
  const Origins origins = apply_settings(keys, file, overrides);
  for (StudyCase& study_case : study.cases) CaseChecker{study_case, origins}.check();
  return study;
}

}  // namespace starloop
