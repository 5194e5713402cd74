#pragma once

#include <array>

#include "controller/commands/campaign/plan.hpp"
#include "ephem/core/names.hpp"

namespace starloop {

/// From the best to the worst.
enum class Ending { passed, over_limit, broke };
std::span<const std::string_view> names_of(Ending);

/// A figure that a campaign takes from each run's summary.json.
struct Figure {
  const char* name;
  const char* in_summary;
  const char* label;
};

inline constexpr std::array<Figure, 8> campaign_figures{{
    {"filter_error_km_rms", "/position_error_km_rms/filter", "filter error, km RMS"},
    {"position_nees_mean", "/position_nees_mean", "filter NEES (3 is ideal)"},
    {"smoother_error_km_rms", "/position_error_km_rms/smoother", "smoother error, km RMS"},
    {"wls_error_km_rms", "/position_error_km_rms/wls", "WLS error, km RMS"},
    {"sighting_error_arcsec_rms", "/sighting_error_arcsec_rms", "sighting error, arcsec RMS"},
    {"sighting_nees_mean", "/sighting_nees_mean", "sighting NEES (2 is ideal)"},
    {"arrival_miss_km", "/arrival_miss_km", "arrival miss, km"},
    {"delta_v_m_s", "/delta_v_m_s", "delta-v, m/s"},
}};

struct RunResult {
  std::size_t run = 0;
  Ending ending = Ending::broke;
  /// Why it did not pass.
  std::string reason{};
  /// NaN for one that it lacks. A run that broke has none, since they would be of part of the flight.
  std::array<double, campaign_figures.size()> figures{};
};

/// Keeps the whole summary that a run left, if any, with how its process ended and what that said.
void record_result(const CampaignFolder& folder, std::size_t run, int status, const std::string& last_words);

bool has_result(const CampaignFolder& folder, std::size_t run);

/// Those that have been recorded, in order.
std::vector<RunResult> read_results(const CampaignFolder& folder, const CampaignPlan& plan);

}  // namespace starloop
