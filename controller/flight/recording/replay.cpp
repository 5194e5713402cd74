#include "controller/flight/recording/replay.hpp"

#include <utility>

#include <fmt/core.h>

#include "controller/base/progress.hpp"
#include "controller/base/spawn.hpp"

namespace starloop {
namespace {

/// Compares as the wire would carry them, less what is not a result.
bool are_identical(SetResults a, SetResults b) {
  const auto text_of = [](SetResults& results) {
    results.report.events.clear();
    std::string text = encode(Estimate{{}, results.report}, 0).header;
    for (Measurement& measurement : results.measurements) {
      measurement.epoch = {};
      measurement.busy_s = 0;
      text += encode(measurement, 0).header;
    }
    return text;
  };
  return text_of(a) == text_of(b);
}

// The first release kept other faint stars than today's fit does.
constexpr double older_stars_px = 0.02;

class Player {
 public:
  Player(const Recording& recording, const ReplayHooks& hooks)
      : recording_(recording),
        hooks_(hooks),
        ephemeris_(load_ephemeris(recording.rig.data)),
        loop_(recording.rig, ephemeris_, recording.plan, false, hooks.loop) {}

  Replayed play() {
    replayed_.identical = !recording_.baseline.empty();
    for (std::size_t index = 0; index < recording_.sets.size(); ++index) {
      play_set(index);
      if (hooks_.on_progress)
        hooks_.on_progress(static_cast<double>(index + 1) / static_cast<double>(recording_.sets.size()));
    }
    replayed_.is_blank = !has_measured_anything();
    if (replayed_.is_blank) replayed_.findings.push_back({0, Stage::attitude, 0, "nothing was measured in any frame"});
    return std::move(replayed_);
  }

 private:
  bool has_measured_anything() const {
    const auto is_a_result = [](const Measurement& one) { return one.attitude || one.estimate || one.sighting; };
    return std::ranges::any_of(
        replayed_.results, [&](const SetResults& set) { return std::ranges::any_of(set.measurements, is_a_result); });
  }

  /// False if any of the look's frames could not be read.
  bool show(const Order& order) {
    std::vector<Frame> frames;
    bool is_whole = true;
    for (auto [entry, end] = recording_.frames.equal_range(order.first_frame); entry != end; ++entry) {
      Result<Frame> frame = load_frame(recording_, entry->second);
      replayed_.findings.push_back({entry->second.frame.number, Stage::frame, 0, frame.reason()});
      is_whole = is_whole && frame;
      if (!frame) continue;
      if (hooks_.alter_frame) hooks_.alter_frame(*frame);
      frames.push_back(std::move(*frame));
    }
    replayed_.frames += frames.size();
    loop_.pass_frames(order, frames);
    loop_.pass_order(order);
    return is_whole;
  }

  void play_set(std::size_t index) {
    const RecordedSet& set = recording_.sets[index];
    const SetResults* baseline = index < recording_.baseline.size() ? &recording_.baseline[index] : nullptr;
    if (recording_.plan) loop_.ask_for_looks(set.epoch, false, set.readings);
    std::vector<bool> is_whole;
    is_whole.reserve(set.looks.size());
    for (const RecordedLook& look : set.looks) is_whole.push_back(show(look.order));

    SetResults& today = replayed_.results.emplace_back();
    for (std::size_t look = 0; look < set.looks.size(); ++look) {
      today.measurements.push_back(loop_.measurement_for(set.looks[look].order));
      if (baseline == nullptr) continue;
      const Order& order = set.looks[look].order;
      today.measurements.back().is_late = baseline->measurements[look].is_late;
      if (std::cmp_less(recording_.frames.count(order.first_frame), baseline->measurements[look].frames)) {
        replayed_.findings.push_back(
            {order.first_frame, Stage::frame, 0, "frames.csv lacks a frame that the baseline used for this look"});
        is_whole[look] = false;
      }
      if (is_of_an_older_limb_fit(baseline->measurements[look], today.measurements[look]) &&
          !std::exchange(has_older_limbs_, true)) {
        tolerances_.position_sigma += older_fit_sigmas;
        const double by_other_stars = older_stars_px / nominal_lens(recording_.rig.camera).focal_px / arcsec;
        tolerances_.attitude_arcsec += by_other_stars;
        tolerances_.direction_arcsec += by_other_stars;
        if (hooks_.loop.on_note)
          hooks_.loop.on_note(
              fmt::format("The baseline is of an older fit of stars and limbs, so attitudes may be {} px worse, and "
                          "disks and positions {} of its sigmas. --accept renews it.",
                          older_stars_px, older_fit_sigmas));
      }
      if (is_whole[look]) {
        compare_look(replayed_.findings, set.looks[look], baseline->measurements[look], today.measurements[look],
                     tolerances_);
      } else {
        today.measurements[look] = baseline->measurements[look];
      }
    }
    if (recording_.plan) today.report = navigate(set, today, baseline);
    if (baseline == nullptr) return;
    if (!set.looks.empty()) last_frame_ = frame_number(set.looks.back().order.first_frame, Shot::body);
    compare_positions(replayed_.findings, last_frame_, set.truth, baseline->report, today.report, tolerances_);
    replayed_.identical = replayed_.identical && are_identical(today, *baseline);
  }

  NavReport navigate(const RecordedSet& set, const SetResults& today, const SetResults* baseline) {
    const std::optional<Burn> flown = baseline != nullptr ? baseline->report.burn : std::nullopt;
    Sightings sightings = sightings_among(set.epoch, today.measurements);
    sightings.is_replay = true;
    if (flown) sightings.recorded_burn = flown->delta_v;
    NavReport report = loop_.navigate(std::move(sightings)).report;
    // The later frames were taken after the recorded burn, so it stands even if today's nav reports another.
    if (!flown || !report.burn || report.burn->delta_v != flown->delta_v) report.burn = flown;
    return report;
  }

  const Recording& recording_;
  const ReplayHooks& hooks_;
  Ephemeris ephemeris_;
  Loop loop_;
  Replayed replayed_;
  ReplayTolerances tolerances_ = recording_.rig.replay;
  bool has_older_limbs_ = false;
  std::uint64_t last_frame_ = 0;
};

}  // namespace

Replayed replay(const Recording& recording, const ReplayHooks& hooks) { return Player(recording, hooks).play(); }

Replayed replay_showing_progress(const Recording& recording, bool quiet) {
  ReplayHooks hooks{{own_program(), print_note}};
  std::optional<ProgressBar> bar;
  if (!quiet) hooks.on_progress = [&shown = bar.emplace()](double fraction) { shown.show(fraction); };
  return replay(recording, hooks);
}

}  // namespace starloop
