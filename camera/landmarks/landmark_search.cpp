#include "camera/landmarks/landmark_search.hpp"

#include <map>
#include <utility>

#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr double bins_in_a_cell = 2;
constexpr int coarse_bins_across = 56;
constexpr int fewest_bins_across = 24;
constexpr int survey_bins_across = 20;
constexpr double searched_sigmas = 2.5;
constexpr std::size_t most_trials = 600;
constexpr std::size_t most_followed = 4;
constexpr int most_finest_passes = 4;
constexpr double settled_bins = 0.2;
/// From one trial to the next, the edge of the ground moves by this many bins against its middle.
constexpr double trial_spacing_bins = 1.5;
/// The chance of a wrong fix that is allowed for, if the significance were exactly normal.
constexpr double wrong_fix_chance = 1e-9;
// Sigmas of the blur that a lens gives, in pixels, and that a map's interpolation gives, in its cells.
constexpr double lens_blur_px = 0.8;
constexpr double map_blur_cells = 0.45;

/// The usable ground, as one viewpoint has it.
struct Survey {
  cv::Rect area;
  /// To the middle of it, in km.
  Vector3 way;
  /// The sine of the Sun's height there.
  double sun_height = 0;
  int bins = 0;

  int across() const { return std::max(area.width, area.height); }
};

struct Trial {
  Viewpoint viewpoint;
  BinGrid grid{};
  Slide slide{};
};

class GroundSearch {
 public:
  GroundSearch(const Image& frame, const cv::Rect& area, const OnBoardMap& map, const ViewpointGuess& guess)
      : frame_(frame), area_(area), map_(map), guess_(guess) {}

  Result<LandmarkFix> run(int most_bins_across);

 private:
  std::optional<Survey> survey(const Viewpoint& viewpoint, int bins_across) const;
  /// A crescent can fall between the bins of a quick one.
  std::optional<Survey> survey(const Viewpoint& viewpoint) const {
    const std::optional<Survey> quick = survey(viewpoint, survey_bins_across);
    return quick && quick->bins >= 2 * survey_bins_across ? quick : survey(viewpoint, 3 * survey_bins_across);
  }
  double cell_px(const Survey& ground) const {
    return map_.cell * map_.radii.x() * guess_.viewpoint.lens.focal_px / ground.way.norm();
  }
  Blurs blurs_at(const Survey& ground, int step) const {
    return {map_blur_cells * std::max(cell_px(ground) / step, 0.7), std::sqrt(square(lens_blur_px / step) + 1.0 / 12)};
  }
  cv::Mat is_saturated(const cv::Mat1f& picture) const { return picture > 0.98 * frame_.white; }
  BinGrid grid_over(const Survey& ground, int step) const;
  cv::Mat1f picture_on(const BinGrid& grid, int margin);
  std::vector<Trial> trials_around(const Survey& ground, int step, double spacing) const;
  Result<Resection> follow_slide(const Trial& trial) const;
  Result<LandmarkFix> refine(Viewpoint viewpoint, int step, int finest_step);

  const Image& frame_;
  cv::Rect area_;
  const OnBoardMap& map_;
  const ViewpointGuess& guess_;
  std::map<int, cv::Mat1f> binned_;  // by step
};

/// The part of `area` that the body can be in.
cv::Rect bounds_of(const OnBoardMap& map, const Viewpoint& viewpoint, const cv::Rect& area) {
  constexpr int turns = 16;
  const double sine =
      1.05 * map.radii.maxCoeff() * (map.mesh != nullptr ? map.mesh->reach : 1) / viewpoint.position.norm();
  if (sine > 0.5) return area;
  const Vector3 centre = viewpoint.way_to(Vector3::Zero()).normalized();
  std::vector<cv::Point2f> outline;
  for (int turn = 0; turn < turns; ++turn) {
    const Vector2 outward(std::cos(2 * pi * turn / turns), std::sin(2 * pi * turn / turns));
    const auto pixel = project(
        viewpoint.lens, std::sqrt(1 - square(sine)) * centre + sine * tangent_axes(centre).transpose() * outward);
    if (!pixel || pixel->norm() > 1e6) return area;
    outline.emplace_back(pixel->x(), pixel->y());
  }
  return cv::boundingRect(outline) & area;
}

std::optional<Survey> GroundSearch::survey(const Viewpoint& viewpoint, int bins_across) const {
  const cv::Rect bounds = bounds_of(map_, viewpoint, area_);
  if (bounds.empty()) return std::nullopt;
  const int step = std::max(bounds.width, bounds.height) / bins_across + 1;
  const BinGrid grid{bounds.tl(), {bounds.width / step + 1, bounds.height / step + 1}, step};
  const Prediction prediction = predict(map_, viewpoint, guess_.sun, grid);
  std::vector<cv::Point> bins;
  cv::findNonZero(prediction.usable.mul(prediction.brightness), bins);
  if (bins.empty()) return std::nullopt;
  Vector3 middle = Vector3::Zero();
  std::vector<double> ranges;
  for (const cv::Point& bin : bins) {
    middle += prediction.ground_at(bin) / static_cast<double>(bins.size());
    ranges.push_back((prediction.ground_at(bin) - viewpoint.position).norm());
  }
  // Two bins make up for the one that is eroded from the usable ground, and for what lies between the bins.
  const cv::Rect lit = cv::boundingRect(bins) - cv::Point(2, 2) + cv::Size(4, 4);
  return Survey{cv::Rect(bounds.tl() + lit.tl() * step, lit.size() * step) & bounds,
                median(ranges) * (middle - viewpoint.position).normalized(), middle.normalized().dot(guess_.sun),
                static_cast<int>(bins.size())};
}

BinGrid GroundSearch::grid_over(const Survey& ground, int step) const {
  const cv::Point first = ground.area.tl() - area_.tl();
  const cv::Point end = ground.area.br() - area_.tl();
  const cv::Rect bins(cv::Point(first.x / step, first.y / step), cv::Point(end.x / step, end.y / step));
  return {area_.tl() + bins.tl() * step, bins.size(), step};
}

cv::Mat1f GroundSearch::picture_on(const BinGrid& grid, int margin) {
  cv::Mat1f& whole = binned_[grid.step];
  if (whole.empty()) {
    const cv::Size size(area_.width / grid.step, area_.height / grid.step);
    frame_.pixels({area_.tl(), size * grid.step}).convertTo(whole, CV_32F);
    cv::resize(whole, whole, size, 0, 0, cv::INTER_AREA);
  }
  const cv::Rect wanted((grid.corner - area_.tl()) / grid.step - cv::Point(margin, margin),
                        grid.size + cv::Size(2 * margin, 2 * margin));
  const cv::Rect there = wanted & cv::Rect({}, whole.size());
  cv::Mat1f picture(wanted.size(), 0);
  whole(there).copyTo(picture(there - wanted.tl()));
  return picture;
}

/// The likeliest first. They lie `spacing` km apart across the line of sight, and sliding covers what is between.
std::vector<Trial> GroundSearch::trials_around(const Survey& ground, int step, double spacing) const {
  constexpr int most_steps = 20;
  const double range = ground.way.norm();
  const double change = 2 * trial_spacing_bins * step / ground.across();
  const double roll_sigma = std::sqrt(guess_.covariance(2, 2));
  const auto steps_for = [](double sigma, double length, int most) {
    return static_cast<int>(std::min<double>(most, std::round(searched_sigmas * sigma / length)));
  };
  const int across = steps_for(guess_.position_sigma, spacing, most_steps);
  const int along = steps_for(guess_.range_sigma / range, change, most_steps);
  const int rolls = steps_for(roll_sigma, change, cvFloor(pi / change));
  const Matrix23 sideways = tangent_axes(ground.way.normalized());
  // A centre that is known stays where it is in the picture.
  const Vector3 axis = guess_.centre ? guess_.viewpoint.way_to(Vector3::Zero()).normalized() : Vector3::UnitZ();
  struct Place {
    double unlikeliness;
    Vector3 move;
    double roll;
  };
  std::vector<Place> places;
  for (int index = 0; index < square(2 * across + 1); ++index) {
    const std::div_t at = std::div(index, 2 * across + 1);
    const Vector3 aside = spacing * sideways.transpose() * Vector2(at.rem - across, at.quot - across);
    for (int out = -along; out <= along; ++out) {
      const Vector3 back = -std::expm1(out * change) * ground.way;
      for (int turn = -rolls; turn <= rolls; ++turn)
        places.push_back({(aside + back).squaredNorm() / (square(guess_.position_sigma) + 1e-12) +
                              square(turn * change / (roll_sigma + 1e-12)),
                          aside + back, turn * change});
    }
  }
  std::ranges::stable_sort(places, {}, &Place::unlikeliness);
  places.resize(std::min(places.size(), most_trials));
  const Viewpoint& first = guess_.viewpoint;
  std::vector<Trial> trials(places.size());
  std::ranges::transform(places, trials.begin(), [&](const Place& place) {
    const Vector3 position = first.position + place.move;
    const Vector3 round_the_body = cross(position.normalized(), first.position.normalized());
    const Matrix3 aimed =
        guess_.centre ? Matrix3(first.camera_from_body * rotation_about(round_the_body)) : first.camera_from_body;
    return Trial{{position, rotation_about(place.roll * axis) * aimed, first.lens}};
  });
  return trials;
}

/// The viewpoint from which the trial's ground would lie where it was slid to.
Result<Resection> GroundSearch::follow_slide(const Trial& trial) const {
  const int stride = std::max(trial.grid.size.width, trial.grid.size.height) / 10 + 1;
  const Prediction prediction = predict(map_, trial.viewpoint, guess_.sun, trial.grid);
  std::vector<PatchMatch> matches;
  for (int y = 0; y < trial.grid.size.height; y += stride) {
    for (int x = 0; x < trial.grid.size.width; x += stride) {
      if (prediction.usable(y, x) > 0)
        matches.push_back({prediction.ground_at({x, y}), trial.grid.pixel_of(Vector2(x, y) + trial.slide.shift),
                           square(4.0 * trial.grid.step) * Matrix2::Identity()});
    }
  }
  return resect(std::move(matches), trial.viewpoint, guess_, map_);
}

/// The RMS distance that the matches' places move in the picture.
double pixels_between(const Viewpoint& before, const Resection& fit) {
  Moments angles;
  for (const PatchMatch& match : fit.matches)
    angles.add(angle_between(before.way_to(match.place), fit.viewpoint.way_to(match.place)));
  return angles.rms() * before.lens.focal_px;
}

/// A coarse map's shading is not the mean of the true one, and its rims are too low. Both move every patch alike, and
/// more so under a low Sun.
Matrix3 shading_errors(double cell_km, const Vector3& up, const Vector3& sun, double sun_height) {
  constexpr double sunward_cells = 0.02;
  constexpr double upward_cells = 0.03;
  const Vector3 sunward = sunward_cells * (sun - sun.dot(up) * up);
  return square(cell_km / (std::max(sun_height, 0.0) + 0.3)) *
         (sunward * sunward.transpose() + square(upward_cells) * up * up.transpose());
}

/// A coarse shape model's hills are rounded off, so it seems of another size, and so at another range.
Matrix3 size_errors(const OnBoardMap& map, const Vector3& position) {
  constexpr double share_of_edge = 0.05;
  return square(map.mesh != nullptr ? share_of_edge * map.mesh->edge : 0) * position * position.transpose();
}

/// Goes on in the finest bins until the fit stays where it is, which chance matches do not.
Result<LandmarkFix> GroundSearch::refine(Viewpoint viewpoint, int step, int finest_step) {
  for (int finest_passes = 0; finest_passes < most_finest_passes; step = std::max(finest_step, (step + 1) / 2)) {
    const std::optional<Survey> ground = survey(viewpoint);
    const BinGrid grid = ground ? grid_over(*ground, step) : BinGrid{};
    if (grid.size.empty()) return Failure{"the fit left the sunlit ground"};
    Prediction prediction = predict(map_, viewpoint, guess_.sun, grid);
    const cv::Mat1f picture = picture_on(grid, 0);
    prediction.usable.setTo(0, is_saturated(picture));
    const Contrasts contrasts = contrasts_of(prediction, picture, blurs_at(*ground, step), map_.has_clouds);
    const PatchSearch patches = find_patches(map_, prediction, contrasts, grid);
    Result<Resection> fit = resect(patches.found, viewpoint, guess_, map_);
    // A narrow crescent has room for few patches, until the bins are finer.
    if (!fit && step > finest_step && patches.found.size() >= patches.missed.size()) continue;
    if (!fit) return fit.failure();
    const double moved = pixels_between(std::exchange(viewpoint, fit->viewpoint), *fit);
    finest_passes += step == finest_step ? 1 : 0;
    if (step > finest_step || moved > settled_bins * step) continue;
    fit->rejected.insert(fit->rejected.end(), patches.missed.begin(), patches.missed.end());
    if (!map_.has_clouds && fit->rejected.size() > fit->matches.size()) return Failure{"most patches are missing"};
    const double cell =
        std::max(cell_px(*ground), bins_in_a_cell * step) * ground->way.norm() / viewpoint.lens.focal_px;
    const Matrix3 shared =
        size_errors(map_, viewpoint.position) +
        shading_errors(cell, (viewpoint.position + ground->way).normalized(), guess_.sun, ground->sun_height);
    fit->covariance += shared;
    fit->lasting.steady += shared;
    return LandmarkFix{std::move(*fit), significance_of(contrasts)};
  }
  return Failure{"the fit does not settle"};
}

Result<LandmarkFix> GroundSearch::run(int most_bins_across) {
  const std::optional<Survey> ground = survey(guess_.viewpoint);
  if (!ground) return Failure{"no sunlit ground should be in view"};
  const int finest_step =
      std::max({1, cvRound(cell_px(*ground) / bins_in_a_cell), cvCeil(1.0 * ground->across() / most_bins_across)});
  if (ground->across() < fewest_bins_across * finest_step)
    return Failure{
        fmt::format("the lit ground in view is {:.0f} of the map's cells and {} px across, which is too little",
                    ground->across() / cell_px(*ground), ground->across())};
  // Gaps in the clouds are small.
  const int step = std::max(finest_step, ground->across() / (coarse_bins_across * (map_.has_clouds ? 4 : 1)));

  const double range = ground->way.norm();
  const double bin_km = step * range / guess_.viewpoint.lens.focal_px;
  const double spacing = guess_.centre
                             ? 2 * trial_spacing_bins * bin_km / map_.radii.x() * guess_.viewpoint.position.norm()
                             : std::min(0.35 * area_.width * bin_km / step, 0.1 * guess_.viewpoint.position.norm());
  const double doubt =
      std::hypot(guess_.position_sigma, range * std::sqrt(guess_.covariance.diagonal().head<2>().sum()));
  const int reach = guess_.centre ? 2 : 1 + cvCeil(std::min(searched_sigmas * doubt, 0.6 * spacing) / bin_km);
  std::vector<Trial> trials = trials_around(*ground, step, spacing);
  for (Trial& trial : trials) {
    const std::optional<Survey> seen = trials.size() == 1 ? ground : survey(trial.viewpoint);
    if (seen) trial.grid = grid_over(*seen, step);
    if (trial.grid.size.empty()) continue;
    trial.slide = best_slide(predict(map_, trial.viewpoint, guess_.sun, trial.grid), picture_on(trial.grid, reach),
                             reach, blurs_at(*seen, step), map_.has_clouds);
  }
  const double chances = static_cast<double>(trials.size()) * square(reach);
  const double needed = std::sqrt(2 * std::log(chances / wrong_fix_chance));
  std::ranges::stable_sort(trials, std::greater(), [](const Trial& trial) { return trial.slide.score; });

  double best = 0;
  for (const Trial& trial : std::span(trials).first(std::min(trials.size(), most_followed))) {
    if (trial.slide.score <= 0) break;
    const Result<Resection> rough = follow_slide(trial);
    Result<LandmarkFix> fix = rough ? refine(rough->viewpoint, step, finest_step) : rough.failure();
    if (fix && fix->significance >= needed) return fix;
    if (fix) best = std::max(best, fix->significance);
  }
  const cv::Mat1f picture = picture_on(grid_over(*ground, step), 0);
  if (cv::countNonZero(is_saturated(picture)) > static_cast<int>(picture.total()) / 4)
    return Failure{"the ground is overexposed"};
  const std::string nearest =
      best > 0 ? fmt::format("; the best agrees by {:.1f} sigma, and {:.1f} are needed", best, needed) : "";
  return Failure{fmt::format("the ground does not match the map (views tried: {}{})", trials.size(), nearest)};
}

}  // namespace

Result<LandmarkFix> fix_by_landmarks(const Image& frame, const cv::Rect& area, const OnBoardMap& map,
                                     const ViewpointGuess& guess, int most_bins_across) {
  return GroundSearch(frame, area, map, guess).run(most_bins_across);
}

}  // namespace starloop
