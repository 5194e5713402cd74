#include "controller/flight/log/summary.hpp"

#include <cmath>

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/flight/score/verdict.hpp"
#include "controller/page/table.hpp"

namespace starloop {
namespace {

constexpr int summary_format = 1;

Json by_method(const Score& score, double (*figure)(const Errors&)) {
  Json figures;
  for (const std::string_view name : names_of(Method{})) figures[std::string(name)] = nullptr;
  for (const auto& [method, errors] : score.positions) figures[std::string(name_of(method))] = figure(errors);
  figures["filter"] = figure(score.filter);
  figures["smoother"] = figure(score.smoother);
  return figures;
}

std::size_t count_of(const BenchScore& bench, Sight sight) { return bench.sights[static_cast<std::size_t>(sight)]; }

Json milliseconds_of(const Percentiles& durations) {
  return {{"median", durations.at(0.5) / millisecond},
          {"p99", durations.at(0.99) / millisecond},
          {"max", durations.at(1) / millisecond}};
}

Json json_of(const std::optional<BenchScore>& bench) {
  if (!bench) return {};
  return {{"kind", name_of(bench->kind)},
          {"display", bench->display},
          {"camera", bench->camera},
          {"prewarp_lens", name_of(bench->prewarp_lens)},
          {"latency_ms", milliseconds_of(bench->latency)},
          {"frames_stale", count_of(*bench, Sight::stale)},
          {"frames_torn", count_of(*bench, Sight::torn)},
          {"frames_blended", count_of(*bench, Sight::blended)},
          {"frames_unreadable", count_of(*bench, Sight::unreadable)},
          {"frames_incomplete", bench->counts.incomplete},
          {"reconnections", bench->counts.reconnections},
          {"points_widened", bench->widened_points},
          {"points_clipped", bench->clipped_points},
          {"scenes_clipped", bench->scenes_clipped},
          {"scenes_dimmed", bench->scenes_dimmed},
          {"least_exposure_share", bench->least_exposure_share},
          {"vibration_px", bench->motion.vibration_px()},
          {"drift_px", bench->motion.drift_px()}};
}

Json json_of(const std::optional<PaceScore>& pace) {
  if (!pace) return {};
  return {{"sets_due", pace->sets_due},         {"deadlines_missed", pace->deadlines_missed},
          {"sets_skipped", pace->sets_skipped}, {"sets_slewing", pace->sets_slewing},
          {"frames_per_s", pace->frames_per_s}, {"frame_to_estimate_ms", milliseconds_of(pace->frame_to_estimate)}};
}

Json json_of(const std::optional<FileFindings>& findings) {
  if (!findings) return {};
  Json seams = Json::array();
  for (const auto& [epoch, jump] : findings->seams) {
    seams.push_back({{"epoch_utc", format_epoch(epoch, 0)},
                     {"jump_km", jump.position.norm()},
                     {"jump_m_s", jump.velocity.norm() / metre}});
  }
  Json burns = Json::array();
  for (const auto& [start, end, delta_v] : findings->burns)
    burns.push_back(
        {{"epoch_utc", format_epoch(start, 0)}, {"duration_s", end - start}, {"delta_v_m_s", delta_v / metre}});
  return {{"seams", seams},
          {"moved_km_max", findings->largest_move},
          {"moved_km_rms", findings->rms_move},
          {"burns", burns}};
}

Json attitude_json(const Score& score) {
  const auto of = [](const Errors& errors) {
    return Json{{"error_arcsec_rms", errors.size.rms() / arcsec}, {"nees_mean", errors.nees.mean()}};
  };
  return {{"body", of(score.body_attitude)},
          {"camera", of(score.camera_attitude)},
          {"camera_star_fixes", score.boresight_error.count()},
          {"tracker_frames", score.tracker_frames},
          {"tracker_fixes", score.tracker_fixes}};
}

Json landmarks_json(const Score& score) {
  return {{"fixes", score.landmark_fixes.size.count()},
          {"found", score.landmarks},
          {"fix_error_km_rms", score.landmark_fixes.size.rms()},
          {"fix_nees_mean", score.landmark_fixes.nees.mean()}};
}

std::string file_lines(const FileFindings& findings) {
  double delta_v = 0;
  for (const FileFindings::Burn& burn : findings.burns) delta_v += burn.delta_v;
  const std::string burns = fmt::format("trajectory file\n  burns: {}, of {} m/s in all\n", findings.burns.size(),
                                        figure_text(delta_v / metre));
  if (findings.seams.empty()) return burns + "  seams: none\n";
  const auto size_of = [](const Seam& seam) { return seam.jump.position.norm(); };
  return burns +
         fmt::format("  seams: {}, the largest {} km; closing them moved the path {} km RMS, and {} km at most\n",
                     findings.seams.size(),
                     figure_text(size_of(*std::ranges::max_element(findings.seams, {}, size_of))),
                     figure_text(findings.rms_move), figure_text(findings.largest_move));
}

/// The filter's error or, with no filter, that of the best fix.
std::string position_error_sentence(const Score& score) {
  if (score.filter.size.count() == 0 && score.positions.empty()) return "There is no position to score.";
  const bool has_filter = score.filter.size.count() > 0;
  const Errors& errors = has_filter ? score.filter : score.positions.rbegin()->second;
  return fmt::format("The position error of the {} is {} km RMS, and {} km at the median.",
                     has_filter ? "filter" : "best fix", figure_text(errors.size.rms()), figure_text(errors.median));
}

std::string reason_of(const Outcome& outcome) {
  return outcome.error.empty() ? reason_among(outcome.checks) : outcome.error;
}

std::string bench_lines(const BenchScore& bench) {
  return fmt::format(
      "bench\n"
      "  from display to camera: {} ms, and {} ms at worst\n"
      "  frames passed over: {} stale, {} torn, {} blended, {} unreadable, {} incomplete; {} reconnections\n"
      "  too bright for the display: {} points widened, {} dimmed; bodies clipped in {} scenes, dimmed in {}\n"
      "  taken out of the frames: {:.3f} px of vibration, and {:.2f} px of drift\n",
      figure_text(bench.latency.at(0.5) / millisecond), figure_text(bench.latency.at(1) / millisecond),
      count_of(bench, Sight::stale), count_of(bench, Sight::torn), count_of(bench, Sight::blended),
      count_of(bench, Sight::unreadable), bench.counts.incomplete, bench.counts.reconnections, bench.widened_points,
      bench.clipped_points, bench.scenes_clipped, bench.scenes_dimmed, bench.motion.vibration_px(),
      bench.motion.drift_px());
}

std::string pace_lines(const PaceScore& pace) {
  return fmt::format(
      "real time\n"
      "  {:.1f} frames a second; of {} sets, {} missed their deadline and {} went in slewing\n"
      "  from frame to estimate: {} ms, and {} ms at the 99th percentile\n",
      pace.frames_per_s, pace.sets_due, pace.deadlines_missed, pace.sets_slewing,
      figure_text(pace.frame_to_estimate.at(0.5) / millisecond),
      figure_text(pace.frame_to_estimate.at(0.99) / millisecond));
}

std::string error_row(std::string_view name, const Errors& errors, double unit, std::string_view unit_name) {
  return fmt::format("  {:<27}{:>7}{:>10} {:<7}{:>7}\n", name, errors.size.count(),
                     figure_text(errors.size.rms() / unit), unit_name, figure_text(errors.nees.mean()));
}

}  // namespace

std::string summary_json(const Outcome& outcome, int indent) {
  const Score& score = outcome.score;
  Json bodies = Json::object();
  for (const auto& [body, errors] : score.sightings_of) {
    bodies[std::string(name_of(body))] = {{"count", errors.size.count()},
                                          {"error_arcsec_rms", errors.size.rms() / arcsec},
                                          {"nees_mean", errors.nees.mean()}};
  }
  Json limits = Json::object();
  for (const Check& check : outcome.checks) {
    limits[check.name] = {{"value", check.value}, {"limit", check.limit}, {"passed", check.passed()}};
  }
  const Json nees = by_method(score, [](const Errors& errors) { return errors.nees.mean(); });
  return to_text({{"format", summary_format},
                  {"starloop_version", STARLOOP_VERSION},
                  {"passed", outcome.status == ExitStatus::success},
                  {"completed", outcome.error.empty()},
                  {"error", outcome.error.empty() ? Json() : Json(outcome.error)},
                  {"reason", reason_of(outcome).empty() ? Json() : Json(reason_of(outcome))},
                  {"seed", outcome.seed},
                  {"wall_s", outcome.wall_s},
                  {"sets", score.sets},
                  {"frames", score.frames},
                  {"frames_lost", score.frames_lost},
                  {"messages_lost", outcome.messages_lost},
                  {"camera_restarts", score.camera_restarts},
                  {"sightings", score.sightings.size.count()},
                  {"sightings_missed", score.bodies_missed},
                  {"sightings_rejected", score.sightings_rejected},
                  {"sighting_error_arcsec_rms", score.sightings.size.rms() / arcsec},
                  {"sighting_nees_mean", score.sightings.nees.mean()},
                  {"sightings_by_body", bodies},
                  {"landmarks", landmarks_json(score)},
                  {"boresight_error_arcsec_rms", score.boresight_error.rms() / arcsec},
                  {"truth_from_simulator", outcome.has_simulator},
                  {"sealed_tracker", outcome.has_sealed_tracker},
                  {"attitude_mode", outcome.has_continuous_attitude ? "continuous" : "idealised"},
                  {"attitude", outcome.has_continuous_attitude ? attitude_json(score) : Json()},
                  {"collinear_sets", score.collinear_sets},
                  {"position_error_km_rms", by_method(score, [](const Errors& errors) { return errors.size.rms(); })},
                  {"position_error_km_median", by_method(score, [](const Errors& errors) { return errors.median; })},
                  {"within_3_sigma_fraction",
                   static_cast<double>(score.within_3_sigma) / static_cast<double>(score.filter.size.count())},
                  {"position_nees_mean", nees["filter"]},
                  {"position_nees_mean_by_method", nees},
                  {"final_error_sigma", score.final_error_sigma},
                  {"arrival_miss_km", score.arrival_miss},
                  {"burns", score.burns},
                  {"delta_v_m_s", score.delta_v / metre},
                  {"trajectory_file", json_of(outcome.findings)},
                  {"bench", json_of(score.bench)},
                  {"real_time", json_of(score.pace)},
                  {"limits", limits}},
                 indent);
}

std::string summary_table(const Outcome& outcome) {
  const Score& score = outcome.score;
  if (score.sets == 0) return "ENDED EARLY, before the first set\n";
  const auto heading = [](std::string_view title) {
    return fmt::format("{:<29}{:>7}{:>17} {:>7}\n", title, "count", "RMS error", "NEES");
  };
  const char* verdict =
      outcome.status == ExitStatus::success ? "PASSED" : (outcome.error.empty() ? "FAILED" : "ENDED EARLY");
  const std::string reason = outcome.error.empty() ? reason_among(outcome.checks) : "";
  std::string text =
      fmt::format("{}. {}{}{}\n\n", verdict, reason, reason.empty() ? "" : "\n", position_error_sentence(score));
  if (outcome.findings) text += file_lines(*outcome.findings);
  if (outcome.has_continuous_attitude) {
    text += heading("attitude (ideal NEES 3)") + error_row("body", score.body_attitude, arcsec, "arcsec") +
            error_row("camera", score.camera_attitude, arcsec, "arcsec");
    text += fmt::format("  stars were matched in {} of the tracker's {} frames, and in {} of the camera's\n",
                        score.tracker_fixes, score.tracker_frames, score.boresight_error.count());
  }
  text += heading("sightings (ideal NEES 2)");
  for (const auto& [body, errors] : score.sightings_of) text += error_row(name_of(body), errors, arcsec, "arcsec");
  for (const auto& [body, misses] : score.misses_of)
    text +=
        fmt::format("  {} was missed in {} of the sets; last: {}\n", name_of(body), misses.count, misses.last_reason);
  text += heading("position (ideal NEES 3)");
  if (score.landmark_fixes.size.count() > 0) text += error_row("landmarks, each frame", score.landmark_fixes, 1, "km");
  for (const auto& [method, errors] : score.positions) text += error_row(name_of(method), errors, 1, "km");
  for (const auto& [name, errors] : {std::pair("filter", score.filter), std::pair("smoother", score.smoother)}) {
    if (errors.size.count() > 0) text += error_row(name, errors, 1, "km");
  }
  if (score.burns > 0)
    text +=
        fmt::format("guidance\n  {:<27}{:>7}{:>10} m/s\n", "burns", score.burns, figure_text(score.delta_v / metre));
  if (score.bench) text += bench_lines(*score.bench);
  if (score.pace) text += pace_lines(*score.pace);
  text += fmt::format("{:<29}{:>7}{:>10}\n", "limits", "value", "limit");
  for (const Check& check : outcome.checks) {
    text += fmt::format("  {:<27}{:>7}{:>10} {}\n", check.name, figure_text(check.value), figure_text(check.limit),
                        check.passed() ? "ok" : "FAILED");
  }
  return text + fmt::format("\n{}: {} frames in {:.1f} s\n", verdict, score.frames, outcome.wall_s);
}

}  // namespace starloop
