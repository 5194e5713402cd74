#include "stimulator/calibration/spot_grid.hpp"

#include <algorithm>
#include <bit>

#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

#include "camera/devices/frame_code.hpp"
#include "camera/devices/frame_shift.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int spots_across = 32;
constexpr int least_spacing_px = 20;
constexpr double spot_sigma_px = 1.1;
constexpr double least_display_sigma_px = 0.7;
constexpr double spot_reach_sigmas = 4;
// Noise and reflections are fainter than this share of a usual spot.
constexpr double faintest_share = 0.1;
constexpr std::size_t fewest_spots = 40;

/// Spots that are each symmetric about a display pixel, so that no response curve can move them.
struct Grid {
  cv::Size display;
  int spacing;
  double sigma;
  cv::Mat1b stamp;

  std::vector<cv::Point> places(const cv::Point& offset) const {
    const int reach = stamp.cols / 2;
    std::vector<cv::Point> points;
    for (int y = reach + offset.y; y < display.height - reach; y += spacing) {
      for (int x = reach + offset.x; x < display.width - reach; x += spacing) points.emplace_back(x, y);
    }
    return points;
  }

  cv::Mat1b picture(std::span<const cv::Point> points) const {
    cv::Mat1b drawn = cv::Mat1b::zeros(display);
    for (const cv::Point& point : points)
      stamp.copyTo(drawn(cv::Rect(point - cv::Point(stamp.size() / 2), stamp.size())));
    return drawn;
  }
};

Grid grid_for(const BenchPorts& bench, const LightSurvey& light, double scale) {
  const double sigma = std::max(least_display_sigma_px, spot_sigma_px * scale);
  const int reach = cvCeil(spot_reach_sigmas * sigma);
  cv::Mat1b stamp(2 * reach + 1, 2 * reach + 1);
  for (int y = -reach; y <= reach; ++y) {
    for (int x = -reach; x <= reach; ++x) {
      const double level = std::exp(-(x * x + y * y) / (2 * square(sigma)));
      const auto code =
          std::ranges::min_element(light.response, {}, [level](double other) { return std::abs(other - level); });
      stamp(y + reach, x + reach) = static_cast<std::uint8_t>(code - light.response.begin());
    }
  }
  const int spacing_px = std::max(least_spacing_px, std::max(light.black.cols, light.black.rows) / spots_across);
  return {bench.display.display_facts().size(), std::max(stamp.cols, cvRound(spacing_px * scale)), sigma, stamp};
}

struct Surveyor {
  BenchPorts bench;
  const LightSurvey& light;

  cv::Mat1f light_of(const cv::Mat1b& picture, int frames) const {
    return photograph(bench, picture, light.settling_time, frames) - light.black;
  }

  std::vector<Spot> spots_of(const cv::Mat1f& counts) const {
    std::vector<Spot> spots = spots_in(counts, bench.camera.camera_facts().format.bit_depth);
    const double usual = spots.empty() ? 0 : spots[std::min(spots.size(), fewest_spots) / 2].counts;
    std::erase_if(spots, [&](const Spot& spot) {
      const double margin = spot_reach_sigmas * spot.width_px;
      const cv::Rect2d inside(margin, margin, counts.cols - 1 - 2 * margin, counts.rows - 1 - 2 * margin);
      return spot.counts < faintest_share * usual || !inside.contains({spot.pixel.x(), spot.pixel.y()});
    });
    return spots;
  }

  /// The last picture is the parity, which finds a spot that was misread.
  std::vector<PointPair> decode(const Grid& grid) const {
    const std::vector<cv::Point> places = grid.places({});
    const cv::Mat1f all = light_of(grid.picture(places), 2);
    const std::vector<Spot> spots = spots_of(all);
    const int bits = static_cast<int>(std::bit_width(places.size()));
    const auto word_of = [bits](std::size_t index) { return index | (std::popcount(index) % 2UL) << bits; };
    std::vector<std::size_t> words(spots.size());
    for (int bit = 0; bit <= bits && spots.size() >= fewest_spots; ++bit) {
      std::vector<cv::Point> lit;
      for (std::size_t index = 0; index < places.size(); ++index) {
        if ((word_of(index + 1) >> bit) % 2 == 1) lit.push_back(places[index]);
      }
      const cv::Mat1f some = light_of(grid.picture(lit), 1);
      for (std::size_t index = 0; index < spots.size(); ++index) {
        const cv::Point middle(cvRound(spots[index].pixel.x()), cvRound(spots[index].pixel.y()));
        const cv::Rect core = cv::Rect(middle.x - 1, middle.y - 1, 3, 3) & cv::Rect({}, all.size());
        if (2 * cv::sum(some(core))[0] > cv::sum(all(core))[0]) words[index] |= 1UL << bit;
      }
    }
    std::vector<PointPair> pairs;
    for (std::size_t index = 0; index < spots.size(); ++index) {
      const std::size_t number = words[index] % (1UL << bits);
      if (number == 0 || number > places.size() || word_of(number) != words[index]) continue;
      pairs.push_back({spots[index].pixel, Vector2(places[number - 1].x, places[number - 1].y)});
    }
    return pairs;
  }

  Result<DisplayMap> rough_map(double scale) const {
    const std::vector<PointPair> pairs = decode(grid_for(bench, light, scale));
    if (pairs.size() < fewest_spots)
      return Failure{fmt::format("only {} spots of the grid could be read", pairs.size())};
    return fit_map(pairs);
  }

  /// Two bursts of frames of one picture, some seconds apart.
  Motion motion_of(const Grid& grid, double reach) const {
    constexpr int frames = 10;
    constexpr double pause = 3;
    constexpr double minute = 60;
    constexpr std::size_t most_followed = 200;
    constexpr double clear_sigmas = 3.5;
    std::vector<Spot> first = spots_of(light_of(grid.picture(grid.places({})), 1));
    first.resize(std::min(first.size(), most_followed));
    std::array<Vector3, 2> means{Vector3::Zero(), Vector3::Zero()};
    Moments steps;
    for (Vector3& mean : means) {
      std::optional<Vector2> last;
      for (int frame = 0; frame < frames; ++frame) {
        const Capture capture = next_frame(bench.camera, &mean == means.data() ? 0 : means[0].z() + pause);
        const std::vector<Spot> spots = spots_of(linear_counts(capture.image, bench.curve) - light.black);
        std::vector<MovedPoint> points;
        for (const Spot& spot : first) {
          if (const auto now = nearest_spot(spots, spot.pixel, reach))
            points.push_back({spot.pixel - centre_of(light.black.size()), now->pixel - spot.pixel});
        }
        const Vector2 shift = fit_shift(points).value_or(FrameShift{}).px;
        if (last) steps.add((shift - *last).norm() / 2);
        last = shift;
        mean += Vector3(shift.x(), shift.y(), capture.arrival) / frames;
      }
    }
    const Vector3 change = means[1] - means[0];
    const bool drifts = change.head<2>().norm() > clear_sigmas * steps.rms() * std::sqrt(2.0 / frames);
    return {steps.rms(), drifts ? minute * change.head<2>().norm() / change.z() : 0};
  }
};

/// The bench may have moved between one grid and the next. This brings each to where they were on average.
std::vector<PointPair> brought_together(const std::vector<std::vector<PointPair>>& grids, const DisplayMap& rough,
                                        const Vector2& centre) {
  std::vector<FrameShift> shifts;
  FrameShift mean;
  for (const std::vector<PointPair>& grid : grids) {
    std::vector<MovedPoint> points(grid.size());
    std::ranges::transform(grid, points.begin(), [&](const PointPair& pair) {
      return MovedPoint{pair.camera - centre, pair.camera - to_camera(rough, pair.display)};
    });
    const FrameShift& shift = shifts.emplace_back(fit_shift(points).value_or(FrameShift{}));
    mean.px += shift.px / grids.size();
    mean.roll += shift.roll / static_cast<double>(grids.size());
  }
  std::vector<PointPair> pairs;
  for (std::size_t index = 0; index < grids.size(); ++index) {
    for (const auto& [camera, display] : grids[index])
      pairs.push_back({camera + mean.move_at(camera - centre) - shifts[index].move_at(camera - centre), display});
  }
  return pairs;
}

/// Pulls in whichever side is worst, until the whole border sees the display.
cv::Rect largest_window(const DisplayMap& map, const cv::Mat1b& lit, const cv::Size& display) {
  constexpr int samples = 64;
  const auto is_dark = [&](const cv::Point& pixel) {
    const Vector2 place = to_display(map, Vector2(pixel.x, pixel.y));
    return lit(pixel) == 0 ||
           !cv::Rect2d(-1, -1, display.width + 1, display.height + 1).contains({place.x(), place.y()});
  };
  cv::Rect window = map.domain & cv::Rect({}, lit.size());
  while (!window.empty()) {
    const cv::Point last = window.br() - cv::Point(1, 1);
    std::array<int, 4> dark{};
    for (int step = 0; step <= samples; ++step) {
      const cv::Point along = window.tl() + (last - window.tl()) * step / samples;
      const std::array<cv::Point, 4> sides{
          {{window.x, along.y}, {along.x, window.y}, {last.x, along.y}, {along.x, last.y}}};
      for (std::size_t side = 0; side < sides.size(); ++side) dark[side] += is_dark(sides[side]) ? 1 : 0;
    }
    const auto worst = std::ranges::max_element(dark) - dark.begin();
    if (dark[worst] == 0) break;
    (worst % 2 == 0 ? window.width : window.height) -= 1;
    if (worst < 2) (worst == 0 ? window.x : window.y) += 1;
  }
  return window;
}

}  // namespace

std::vector<Spot> spots_in(const cv::Mat1f& light, int bit_depth) {
  // Stretched, to keep the fractions of a count that a mean has, and raised, to keep the noise below black.
  constexpr double pedestal = 2000;
  const double stretch = 60000.0 / (1 << bit_depth);
  Image image;
  light.convertTo(image.pixels, CV_16U, stretch, pedestal);
  // A grid may well fall on the middles of the camera's pixels.
  std::vector<Spot> spots = stars_among(detect_spots(image, {.may_be_demosaiced = false}));
  for (Spot& spot : spots) spot.counts /= stretch;
  return spots;
}

std::optional<Spot> nearest_spot(std::span<const Spot> spots, const Vector2& pixel, double reach) {
  const auto nearest =
      std::ranges::min_element(spots, {}, [&](const Spot& spot) { return (spot.pixel - pixel).squaredNorm(); });
  return nearest != spots.end() && (nearest->pixel - pixel).norm() < reach ? std::optional(*nearest) : std::nullopt;
}

GeometrySurvey survey_geometry(const BenchPorts& bench, const LightSurvey& light, double rough_scale) {
  const Surveyor surveyor{{bench.display, bench.camera, light.curve, light.black_code}, light};
  // Spots that run together, from a wrong scale or a poor focus, may part on a wider grid.
  Result<DisplayMap> rough = surveyor.rough_map(rough_scale);
  const double coarseness = rough ? 1 : 2.5;
  if (!rough) rough = surveyor.rough_map(coarseness * rough_scale);
  if (!rough) {
    throw BenchError(
        rough.reason(),
        "Focus the collimator and the camera, and check bench.collimator_focal_mm and bench.display_pitch_um.");
  }

  const double scale = scale_of(*rough);
  Grid grid = grid_for(bench, light, scale);
  if (coarseness > 1) grid.spacing = std::max(grid.spacing, grid_for(bench, light, coarseness * rough_scale).spacing);
  constexpr int grids = 4;
  std::vector<std::vector<PointPair>> seen(grids);
  std::vector<double> widths;
  for (int index = 0; index < grids; ++index) {
    // Each grid has rows and columns of its own, which brings some spots close to every edge.
    const std::vector<cv::Point> places = grid.places(cv::Point(index, (3 * index + 1) % grids) * grid.spacing / grids);
    const std::vector<Spot> spots = surveyor.spots_of(surveyor.light_of(grid.picture(places), 2));
    for (const cv::Point& place : places) {
      const Vector2 display(place.x, place.y);
      const auto spot = nearest_spot(spots, to_camera(*rough, display), grid.spacing / scale / 4);
      if (!spot) continue;
      seen[index].push_back({spot->pixel, display});
      widths.push_back(spot->width_px);
    }
  }
  const std::vector<PointPair> pairs = brought_together(seen, *rough, centre_of(light.black.size()));
  const Result<DisplayMap> map = fit_map(pairs);
  if (!map) throw BenchError(map.reason(), "Focus the collimator, and keep the bench still.");
  const cv::Rect window = largest_window(*map, light.lit, grid.display);
  if (std::min(window.width, window.height) < smallest_code_window_px) {
    throw BenchError(
        fmt::format("the display fills only {} x {} of the camera's pixels, and the frame code needs {} each way",
                    window.width, window.height, smallest_code_window_px),
        "Use a shorter collimator, or centre the display.");
  }
  const double blur_variance = square(median(widths)) - square(grid.sigma / scale) - 1.0 / 12;
  return {*map, window, std::sqrt(std::max(0.0, blur_variance)), pairs.size(),
          surveyor.motion_of(grid, grid.spacing / scale / 4)};
}

}  // namespace starloop
