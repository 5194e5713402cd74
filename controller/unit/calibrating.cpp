#include "controller/unit/calibrating.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "ephem/core/statistics.hpp"
#include "stimulator/calibration/bench_ports.hpp"

namespace starloop {
namespace {

constexpr std::size_t fixes_per_sky = 3;
// A scale that is some per cent out turns an answer by less than this.
constexpr double same_alignment = 1 * degree;

struct AnsweredSky {
  Matrix3 display_from_icrf;
  std::vector<SentQuaternion> fixes;
};

Matrix3 alignment_in(const AnsweredSky& sky, Convention convention) {
  return unit_from_icrf(sky.fixes.back(), convention) * sky.display_from_icrf.transpose();
}

bool is_one_alignment(std::span<const AnsweredSky> skies, Convention convention) {
  return std::ranges::all_of(skies, [&](const AnsweredSky& sky) {
    return turn_between(alignment_in(skies.front(), convention), alignment_in(sky, convention)).norm() < same_alignment;
  });
}

class UnitSurvey {
 public:
  UnitSurvey(UnitBench& bench, const Rig& rig, SkyView stars)
      : bench_(bench),
        rig_(rig),
        stars_(std::move(stars)),
        random_(rig.run.seed, "unit's calibration"),
        found_(bench.calibration()) {}

  const UnitCalibration& found() const { return found_; }

  void find_a_sky_that_it_knows() {
    bool has_had_fixes = false;
    for (const double scale : {1.0, 1.015, 0.985, 1.03, 0.97, 1.05, 0.95}) {
      for (const bool is_mirrored : {false, true}) {
        found_.scale = scale;
        found_.is_mirrored = is_mirrored;
        bench_.recalibrate(found_);
        const std::vector<AnsweredSky> skies = three_skies();
        has_had_fixes = has_had_fixes || !skies.empty();
        if (skies.size() < 3) continue;
        require_the_rigs_convention(skies);
        found_.unit_from_display = alignment_in(skies.front(), rig_.unit.convention);
        if (is_one_alignment(skies, rig_.unit.convention)) return;
      }
      require_readable_lines();
    }
    if (has_had_fixes)
      throw BenchError("the unit's answers do not follow the sky that is shown",
                       "Check that they are about ICRF, and under a second late.");
    throw BenchError(
        "the unit gave no fix for any sky, mirrored or not, within 5 % of the data sheets' size",
        "Check its focus and aim, bench.collimator_focal_mm, bench.display_pitch_um and screen.white_magnitude.");
  }

  /// Out and back along one path, so that what is left of the alignment's error cancels.
  void time_it() {
    constexpr double answers_each_way = 50;
    constexpr std::size_t fewest_timed = 10;
    const double seconds = std::max(3.0, answers_each_way / rig_.unit.rate_hz);
    SkyView view = stars_;
    view.display_from_icrf = random_attitude(random_);
    view.turn_rate = rig_.unit.calibration_rate_deg_s * degree * Vector3::UnitY();
    found_.latency = found_.delay = 0;
    for (int way = 0; way < 2; ++way) {
      bench_.hold(still(view.display_from_icrf), 1);
      const Played played = bench_.play(view, seconds);
      std::vector<double> latencies;
      std::vector<double> delays;
      for (const auto& [arrival, stamp, numbers] : bench_.take_answers()) {
        if (!numbers) continue;
        const auto [error, shown_at] = place_in(played, display_from_icrf(*numbers), arrival);
        if (!shown_at || error.norm() > same_alignment) continue;
        latencies.push_back(stamp - *shown_at);
        delays.push_back(arrival - *shown_at);
      }
      if (latencies.size() < fewest_timed)
        throw BenchError(
            fmt::format("the unit gave only {} fixes in {:g} s of a turning sky", latencies.size(), seconds),
            "Lower unit.calibration_rate_deg_s, and check unit.rate_hz.");
      found_.latency += trimmed_mean(latencies) / 2;
      found_.delay += trimmed_mean(delays) / 2;
      view.display_from_icrf = played.attitude_after(played.scenes.back().drawn_for);
      view.turn_rate *= -1;
    }
    if (std::abs(found_.latency) > 2 * longest_latency)
      throw BenchError(fmt::format("the unit's times are {:.1f} s from this computer's", found_.latency),
                       "Set unit.clock to own.");
    bench_.recalibrate(found_);
  }

  void find_scale(std::size_t wanted) {
    const double shift = 0.1 * rig_.unit.fov_deg * degree;
    Moments gains;
    for (std::size_t tried = 0; gains.count() < wanted && tried < 2 * wanted + 2; ++tried) {
      const Matrix3 middle = random_attitude(random_);
      const Vector3 turn = shift * (tried % 2 == 0 ? Vector3::UnitX() : Vector3::UnitY());
      const auto seen_after = [&](double sign) {
        SkyView view = still(rotation_about(sign * turn) * middle);
        view.patch = middle.row(2);
        return mean_of({view.display_from_icrf, bench_.hold(view, fixes_per_sky)});
      };
      const auto before = seen_after(-1);
      const auto after = before ? seen_after(1) : std::nullopt;
      if (after) gains.add(turn_between(*before, *after).dot(turn) / (2 * square(shift)));
    }
    if (gains.count() == 0) return;
    found_.scale /= gains.mean();
    if (gains.count() > 1) found_.scale_sigma = gains.sigma() / std::sqrt(gains.count() - 1);
    bench_.recalibrate(found_);
  }

  void find_alignment() {
    constexpr int wanted = 16;
    constexpr double least_scatter = 0.05 * arcsec;
    std::array<Moments, 3> errors;
    for (int tried = 0; tried < wanted; ++tried) {
      const Matrix3 shown = random_attitude(random_);
      const std::size_t before = errors[0].count();
      for (const SentQuaternion& fix : bench_.hold(still(shown), fixes_per_sky)) {
        const Vector3 error = turn_between(shown, display_from_icrf(fix));
        if (error.norm() > same_alignment) continue;
        for (int axis = 0; axis < 3; ++axis) errors[axis].add(error[axis]);
      }
      found_.skies += errors[0].count() > before ? 1 : 0;
    }
    if (2 * found_.skies < wanted)
      throw BenchError(fmt::format("the unit gave a right answer for only {} of {} skies", found_.skies, wanted),
                       "Check its focus, screen.white_magnitude and unit.patience_s.");
    found_.unit_from_display *= rotation_about({errors[0].mean(), errors[1].mean(), errors[2].mean()});
    for (int axis = 0; axis < 3; ++axis)
      found_.scatter[axis] =
          std::max(least_scatter, errors[axis].sigma() * std::sqrt(found_.skies / (found_.skies - 1.0)));
    if (found_.scatter.norm() > rig_.plan.wrong_deg * degree / 3)
      throw BenchError(fmt::format("the unit's answers scatter by {:.0f} arcsec, which is too near plan.wrong_deg to "
                                   "tell them from wrong ones",
                                   found_.scatter.norm() / arcsec),
                       "Check its focus, and calibrate the collimator's distortion with a camera.");
  }

 private:
  SkyView still(const Matrix3& attitude) const {
    SkyView view = stars_;
    view.display_from_icrf = attitude;
    return view;
  }

  Matrix3 display_from_icrf(const SentQuaternion& fix) const {
    return found_.unit_from_display.transpose() * unit_from_icrf(fix, rig_.unit.convention);
  }

  /// Of the fixes that are near the sky.
  std::optional<Matrix3> mean_of(const AnsweredSky& sky) const {
    Vector3 sum = Vector3::Zero();
    int count = 0;
    for (const SentQuaternion& fix : sky.fixes) {
      const Vector3 error = turn_between(sky.display_from_icrf, display_from_icrf(fix));
      if (error.norm() > same_alignment) continue;
      sum += error;
      ++count;
    }
    if (count == 0) return std::nullopt;
    return rotation_about(sum / count) * sky.display_from_icrf;
  }

  /// Fewer, if the first has no answer or two of the rest have none. The first is Orion, which no unit can lack stars
  /// in.
  std::vector<AnsweredSky> three_skies() {
    std::vector<AnsweredSky> skies;
    for (int tried = 0; tried < 4 && skies.size() < 3 && (tried == 0 || !skies.empty()); ++tried) {
      const Matrix3 shown = tried == 0 ? camera_from_icrf({{84 * degree, -1 * degree}, 1}) : random_attitude(random_);
      if (auto fixes = bench_.hold(still(shown), 1); !fixes.empty()) skies.push_back({shown, std::move(fixes)});
    }
    return skies;
  }

  void require_the_rigs_convention(std::span<const AnsweredSky> skies) const {
    if (is_one_alignment(skies, rig_.unit.convention)) return;
    for (const std::string_view name : names_of(Convention{})) {
      if (is_one_alignment(skies, *parse_name<Convention>(name)))
        throw BenchError(fmt::format("the unit's quaternions do not follow the sky as {}, and do as {}",
                                     name_of(rig_.unit.convention), name),
                         fmt::format("Set unit.convention = \"{}\".", name));
    }
  }

  void require_readable_lines() const {
    const LineCounts lines = bench_.line_counts();
    if (lines.read == 0 && lines.unreadable > 0)
      throw BenchError(
          fmt::format("none of the unit's {} lines can be read; the last was {}", lines.unreadable, lines.last_fault),
          "Check unit.baud, or put an adapter in unit.command.");
  }

  UnitBench& bench_;
  const Rig& rig_;
  SkyView stars_;
  Random random_;
  UnitCalibration found_;
};

}  // namespace

UnitCalibration calibrate_unit(UnitBench& bench, const Rig& rig, const SkyView& stars,
                               const std::function<void(const std::string&)>& on_step) {
  constexpr std::size_t rough_patches = 1;
  constexpr std::size_t fine_patches = 6;
  UnitSurvey survey(bench, rig, stars);
  on_step("Looking for a mirror and a size at which the unit knows the sky");
  survey.find_a_sky_that_it_knows();
  on_step("Timing it on a turning sky");
  survey.time_it();
  on_step("Measuring the scale");
  survey.find_scale(rough_patches);
  survey.find_scale(fine_patches);
  on_step("Measuring the alignment");
  survey.find_alignment();
  return survey.found();
}

}  // namespace starloop
