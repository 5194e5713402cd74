#include "camera/measuring/overlay.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

#include "camera/surface/lunar_relief.hpp"
#include "ephem/bodies/body.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int fraction_bits = 4;

enum Mark { matched, unmatched, hot_pixel, clutter, limb, landmark, rejected, crater_rim, mark_count };
constexpr std::array<const char*, mark_count> mark_names{"matched", "unmatched", "hot",      "clutter",
                                                         "limb",    "landmarks", "rejected", "craters"};

/// Blue, green, red, from Okabe and Ito's palette for colour-blind readers.
cv::Scalar colour_of(Mark mark) {
  constexpr std::array<std::array<double, 3>, mark_count> colours{{{140, 220, 0},
                                                                   {0, 159, 230},
                                                                   {167, 121, 204},
                                                                   {130, 130, 130},
                                                                   {233, 180, 86},
                                                                   {66, 228, 240},
                                                                   {0, 94, 213},
                                                                   {115, 200, 0}}};
  return {colours[mark][0], colours[mark][1], colours[mark][2]};
}

cv::Point fixed_point(const Vector2& pixel) {
  const Vector2 scaled = pixel.cwiseMax(-1e6).cwiseMin(1e6) * (1 << fraction_bits);
  return {cvRound(scaled.x()), cvRound(scaled.y())};
}

void draw_mark(cv::Mat3b& picture, const Vector2& pixel, Mark mark, double size) {
  const int thickness = std::max(1, cvRound(size / 1.5));
  if (mark == matched || mark == unmatched || mark == limb || mark == crater_rim) {
    const double radius = size * (mark == matched ? 7 : (mark == limb ? 1.2 : 4.5));
    cv::circle(picture, fixed_point(pixel), cvRound(radius * (1 << fraction_bits)), colour_of(mark),
               mark == limb ? cv::FILLED : thickness, cv::LINE_AA, fraction_bits);
  } else {
    const int shape =
        mark == hot_pixel ? cv::MARKER_SQUARE : (mark == landmark ? cv::MARKER_CROSS : cv::MARKER_TILTED_CROSS);
    cv::drawMarker(picture, {cvRound(pixel.x()), cvRound(pixel.y())}, colour_of(mark), shape, cvRound(6 * size),
                   thickness);
  }
}

/// The gazetteer's rims, and how many they were. Small ones would only hide the picture.
std::size_t draw_craters(cv::Mat3b& picture, const Viewpoint& viewpoint, const Solution& solution) {
  constexpr double least_diameter_km = 30;
  constexpr double least_diameter_px = 9;
  constexpr double least_mu = 0.25;
  constexpr int corners = 36;
  const double radius = facts_of(Body::moon).equatorial_radius;
  std::size_t count = 0;
  for (const NamedCrater& crater : named_lunar_craters()) {
    const Vector3 up = direction_of({crater.longitude, crater.latitude});
    const Vector3 to_camera = viewpoint.position - radius * up;
    if (crater.diameter_km <
            std::max(least_diameter_km, least_diameter_px * to_camera.norm() / viewpoint.lens.focal_px) ||
        up.dot(to_camera.normalized()) < least_mu)
      continue;
    std::vector<cv::Point> rim;
    for (int corner = 0; corner < corners; ++corner) {
      const Vector2 outward(std::cos(2 * pi * corner / corners), std::sin(2 * pi * corner / corners));
      const Vector3 place = radius * up + crater.diameter_km / 2 * tangent_axes(up).transpose() * outward;
      if (const auto pixel = project(viewpoint.lens, viewpoint.way_to(radius * place.normalized())))
        rim.push_back(fixed_point(solution.in_picture(*pixel)));
    }
    if (rim.size() < corners) continue;
    cv::polylines(picture, rim, true, colour_of(crater_rim), 1, cv::LINE_AA, fraction_bits);
    ++count;
  }
  return count;
}

void draw_disk(cv::Mat3b& picture, const Disk& disk, const Solution& solution, double size) {
  std::vector<cv::Point> outline;
  for (const Vector2& pixel : outline_of(disk, solution.lens))
    outline.push_back(fixed_point(solution.in_picture(pixel)));
  cv::polylines(picture, outline, false, colour_of(limb), 1, cv::LINE_AA, fraction_bits);
  if (disk.pixel.allFinite())
    cv::drawMarker(picture, fixed_point(solution.in_picture(disk.pixel)) / (1 << fraction_bits), colour_of(limb),
                   cv::MARKER_CROSS, cvRound(10 * size));
  for (const Vector2& point : disk.limb) draw_mark(picture, solution.in_picture(point), limb, size);
}

Mark mark_of(const Spot& spot, const Solution& solution) {
  if (spot.kind != SpotKind::star) return spot.kind == SpotKind::hot_pixel ? hot_pixel : clutter;
  return solution.attitude && is_matched(spot, *solution.attitude) ? matched : unmatched;
}

/// Below the picture, so that it hides nothing and pixel coordinates stay as they are.
cv::Mat3b draw_key(int width, const std::array<std::size_t, mark_count>& counts, double size) {
  const double line_height = 24 * size;
  const double entry_width = 135 * size;
  const int per_line = std::max(1, static_cast<int>(width / entry_width));
  const int entries = counts[landmark] > 0 ? mark_count : landmark;
  const int lines = (entries + per_line - 1) / per_line;
  cv::Mat3b key(cvRound(line_height * lines), width, cv::Vec3b(30, 26, 24));
  for (int mark = 0; mark < entries; ++mark) {
    const int line = mark / per_line;
    const Vector2 at(mark % per_line * entry_width + 14 * size, (line + 0.5) * line_height);
    draw_mark(key, at, static_cast<Mark>(mark), size);
    cv::putText(key, fmt::format("{} {}", counts[mark], mark_names[mark]),
                {cvRound(at.x() + 12 * size), cvRound(at.y() + 4 * size)}, cv::FONT_HERSHEY_SIMPLEX, 0.42 * size,
                cv::Scalar::all(225), cvRound(size), cv::LINE_AA);
  }
  return key;
}

/// A part of an image at another size, with marks drawn afterwards so that they stay sharp.
struct Viewport {
  Viewport(const Image& image, const cv::Rect& part, int size_px, Stretch stretch)
      : corner(part.x - 0.5, part.y - 0.5), scale(static_cast<double>(size_px) / std::max(part.width, part.height)) {
    cv::Mat1b grey;
    cv::resize(stretched({image.pixels(part), image.white}, stretch), grey, {}, scale, scale,
               scale < 1 ? cv::INTER_AREA : cv::INTER_NEAREST_EXACT);
    cv::cvtColor(grey, picture, cv::COLOR_GRAY2BGR);
  }

  Vector2 place_of(const Vector2& pixel) const { return (scale * (pixel - corner)).array() - 0.5; }
  void draw(std::span<const Vector2> pixels, Mark mark, double size) {
    for (const Vector2& pixel : pixels) draw_mark(picture, place_of(pixel), mark, size);
  }

  Vector2 corner;
  double scale;
  cv::Mat3b picture;
};

cv::Rect part_with_body(const cv::Size& size, const Marks& marks) {
  constexpr double least_reach_px = 12;
  if (!marks.body && marks.landmarks.empty()) return {{}, size};
  Vector2 middle = marks.body.value_or(Vector2::Zero());
  for (const Vector2& point : marks.landmarks) middle += point / static_cast<double>(marks.landmarks.size());
  double reach = least_reach_px;
  for (const Vector2& point : marks.limb) reach = std::max(reach, 1.25 * (point - middle).norm());
  for (const Vector2& point : marks.landmarks) reach = std::max(reach, 1.5 * (point - middle).norm());
  const int side =
      cvRound(std::min<double>({2 * reach, static_cast<double>(size.width), static_cast<double>(size.height)}));
  const auto start = [side](double centre, int whole) {
    return cvRound(std::clamp<double>(centre - side / 2.0, 0, whole - side));
  };
  return {start(middle.x(), size.width), start(middle.y(), size.height), side, side};
}

}  // namespace

cv::Mat1b stretched(const Image& image, Stretch stretch) {
  constexpr std::size_t most_samples = 100'000;
  const double disk_share = stretch == Stretch::for_stars ? 0.5 : 0.998;
  std::vector<int> samples;
  const cv::Mat1w pixels = image.pixels.isContinuous() ? image.pixels : image.pixels.clone();
  for (std::size_t index = 0; index < pixels.total(); index += 1 + pixels.total() / most_samples) {
    samples.push_back(pixels[0][index]);
  }
  const double black = quantile(samples, 0.05);
  const double spread = std::max(1.0, quantile(samples, 0.4) - black);
  // Stars are too few to move the upper quantile, so they may saturate; a disk may not.
  double peak = 0;
  cv::minMaxIdx(pixels, nullptr, &peak);
  const double range = std::clamp(std::max(40 * spread, 1.15 * (quantile(samples, disk_share) - black)), 1.0,
                                  std::max(1.0, peak - black));
  const double knee = std::max(20 * spread, range / 3);
  std::vector<unsigned char> curve(1 << 16);
  for (std::size_t count = 0; count < curve.size(); ++count) {
    const double above = static_cast<double>(count) - black;
    curve[count] = cv::saturate_cast<unsigned char>(255 * std::asinh(above / knee) / std::asinh(range / knee));
  }
  cv::Mat1b picture(pixels.size());
  std::transform(pixels[0], pixels[0] + pixels.total(), picture[0], [&curve](int count) { return curve[count]; });
  return picture;
}

cv::Mat3b draw_overlay(const Image& image, const Solution& solution) {
  const double size = std::max(1.0, image.pixels.cols / 1200.0);
  cv::Mat3b picture;
  cv::cvtColor(stretched(image), picture, cv::COLOR_GRAY2BGR);
  std::array<std::size_t, mark_count> counts{};
  for (const Spot& spot : solution.spots) {
    const Vector3 direction = unproject(solution.lens, spot.pixel);
    const auto covers = [&](const Disk& disk) {
      return angle_between(direction, disk.direction) < disk.radius + 3 / solution.lens.focal_px;
    };
    if (std::ranges::any_of(solution.disks, covers)) continue;
    const Mark mark = mark_of(spot, solution);
    ++counts[mark];
    draw_mark(picture, solution.in_picture(spot.pixel), mark, size);
  }
  for (const Disk& disk : solution.disks) draw_disk(picture, disk, solution, size);
  counts[limb] = solution.disks.size();
  for (const NamedDisk& named : solution.named) {
    if (!named.place) continue;
    const LandmarkFix& fix = named.place->fix;
    if (named.body == Body::moon) counts[crater_rim] += draw_craters(picture, fix.viewpoint, solution);
    for (const PatchMatch& match : fix.matches) draw_mark(picture, solution.in_picture(match.pixel), landmark, size);
    for (const Vector2& pixel : fix.rejected) draw_mark(picture, solution.in_picture(pixel), rejected, size);
    counts[landmark] += fix.matches.size();
    counts[rejected] += fix.rejected.size();
  }
  picture.push_back(draw_key(picture.cols, counts, size));
  return picture;
}

cv::Mat3b draw_stars(const Image& image, const Marks& marks, int size_px) {
  Viewport view(image, {{}, image.pixels.size()}, size_px, Stretch::for_stars);
  view.draw(marks.matched_stars, matched, 1);
  view.draw(marks.unmatched_stars, unmatched, 1);
  return view.picture;
}

cv::Mat3b draw_body(const Image& image, const Marks& marks, int size_px) {
  Viewport view(image, part_with_body(image.pixels.size(), marks), size_px, Stretch::automatic);
  view.draw(marks.limb, limb, 2.5);
  view.draw(marks.landmarks, landmark, 2.5);
  view.draw(marks.rejected_landmarks, rejected, 2.5);
  if (marks.body)
    cv::drawMarker(view.picture, fixed_point(view.place_of(*marks.body)) / (1 << fraction_bits), colour_of(limb),
                   cv::MARKER_CROSS, 30, 2);
  return view.picture;
}

}  // namespace starloop
