// Times each stage beside its peers, in units of SEP's time on the same picture.

#include <cstdio>
#include <sstream>

#include <Eigen/Geometry>
#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

#include "camera/image/image_file.hpp"
#include "controller/base/process_tuning.hpp"
#include "controller/page/table.hpp"
#include "ephem/core/statistics.hpp"
#include "ephem/core/stopwatch.hpp"
#include "stimulator/sky/renderer.hpp"
#include "tests/support/fields.hpp"
#include "tests/support/ground.hpp"
#include "tests/support/process.hpp"

extern "C" {
#include <sep.h>
}

namespace starloop::test {
namespace {

constexpr double tetra3_fov = 11.42 * degree;
constexpr double same_spot_px = 2;
constexpr const char* tycho_index = "/usr/share/astrometry/index-tycho2-08.littleendian.fits";
volatile double sink = 0;

double median_seconds(const auto& job) {
  std::vector<double> times;
  for (const Stopwatch all; times.size() < 5 || all.seconds() < 0.2;) {
    const Stopwatch one;
    sink = static_cast<double>(job());
    times.push_back(one.seconds());
  }
  return median(times);
}

/// Background and extraction at 5 sigma, with SEP's default filter and deblending.
int sep_source_count(const Image& image) {
  constexpr std::array<float, 9> filter{1, 2, 1, 2, 4, 2, 1, 2, 1};
  cv::Mat1f pixels = image.pixels;
  sep_image input{};
  input.data = pixels.data;
  input.dtype = SEP_TFLOAT;
  input.w = pixels.cols;
  input.h = pixels.rows;
  sep_bkg* sky = nullptr;
  sep_catalog* found = nullptr;
  if (sep_background(&input, 64, 64, 3, 3, 0, &sky) != 0 || sep_bkg_subarray(sky, pixels.data, SEP_TFLOAT) != 0 ||
      sep_extract(&input, 5 * sky->globalrms, SEP_THRESH_ABS, 5, filter.data(), 3, 3, SEP_FILTER_CONV, 32, 0.005, 1, 1,
                  &found) != 0)
    throw std::runtime_error("SEP failed");
  const int count = found->nobj;
  sep_bkg_free(sky);
  sep_catalog_free(found);
  return count;
}

double sep_seconds(const Image& image) {
  return median_seconds([&] { return sep_source_count(image); });
}

int opencv_components(const Image& image) {
  cv::Scalar mean;
  cv::Scalar sigma;
  cv::meanStdDev(image.pixels, mean, sigma);
  cv::Mat labels;
  cv::Mat boxes;
  cv::Mat centres;
  return cv::connectedComponentsWithStats(image.pixels > mean[0] + 5 * sigma[0], labels, boxes, centres);
}

struct Picture {
  std::string name;
  Image image;
  double fov;
};

std::vector<Picture> pictures() {
  std::vector<Picture> all;
  for (const char* azimuth : {"-135", "-45", "45", "135"}) {
    const auto path = reference_path(fmt::format("photos/tetra3_Alt40_Azi{}.tiff", azimuth));
    if (std::filesystem::exists(path)) all.push_back({fmt::format("tetra3 {}", azimuth), read_image(path), tetra3_fov});
  }
  for (const int side : {1024, 2048, 4096}) {
    CameraSettings camera;
    camera.width_px = camera.height_px = side;
    all.push_back(
        {fmt::format("emulated {}", side), star_field(camera, {}, {{1, 0.5}, 0}, 0, 1).image, camera.fov_deg * degree});
  }
  return all;
}

std::array<LensGuess, 1> known_field(const Picture& picture) {
  const Lens lens = lens_with_fov(picture.image.pixels.cols, picture.image.pixels.rows, picture.fov);
  return {LensGuess{uncalibrated(lens, 0.01), 0.98, 1.02}};
}

void time_stages(std::span<const Picture> all) {
  Table table{
      {"picture", "SEP, ms", "reading", "OpenCV", "detection", "ns a pixel", "lost in space", "stars", "matched"}};
  for (const Picture& picture : all) {
    const double unit = sep_seconds(picture.image);
    const auto ratio = [unit](const auto& job) { return figure_text(median_seconds(job) / unit, 2); };
    const Image& frame = picture.image;
    const std::vector<Spot> stars = stars_among(detect_spots(frame));
    const auto guesses = known_field(picture);
    const PatternIndex index(catalogue(), smallest_solid_angle(guesses));
    const auto solve = [&] { return identify(stars, {catalogue()}, index, guesses).attitude->matches.size(); };
    const double detection = median_seconds([&] { return detect_spots(frame).size(); });
    table.rows.push_back({picture.name, figure_text(unit / millisecond),
                          ratio([&] { return cv::sum(frame.pixels)[0]; }),
                          ratio([&] { return opencv_components(frame); }), figure_text(detection / unit, 2),
                          figure_text(1e9 * detection / static_cast<double>(frame.pixels.total()), 2), ratio(solve),
                          std::to_string(stars.size()), std::to_string(solve())});
  }
  fmt::print("Each stage on one thread, as a share of SEP's time.\n{}\n", to_plain_text(table));
}

struct BodyScene {
  const char* name;
  Body body;
  double phase_deg;
  double radii_away;
  double fov_deg;
};

void time_bodies(std::span<const Picture> all) {
  const double unit = sep_seconds(std::ranges::find(all, "emulated 1024", &Picture::name)->image);
  const Ephemeris ephemeris;
  const Epoch epoch = *parse_epoch("2021-01-20");
  const StarCatalogue no_stars({});
  Table table{{"1024 x 1024", "ms", "of SEP"}};
  for (const auto& [name, body, phase_deg, radii_away, fov_deg] :
       {BodyScene{"a full Moon", Body::moon, 5, 5.76, 20}, BodyScene{"a gibbous Moon", Body::moon, 45, 5.76, 20},
        BodyScene{"a half Moon", Body::moon, 90, 5.76, 20}, BodyScene{"a gibbous Earth", Body::earth, 45, 5.76, 20},
        BodyScene{"the Moon from 50 km, Sun 45 degrees up", Body::moon, 45, 1.029, 20},
        BodyScene{"the same, Sun 10 degrees up", Body::moon, 80, 1.029, 20}}) {
    const Vector3 centre = ephemeris.geocentric(body, epoch).position;
    const Vector3 sun = (ephemeris.geocentric(Body::sun, epoch).position - centre).normalized();
    const Vector3 away = rotation_about(phase_deg * degree * sun.unitOrthogonal()) * sun;
    const Scene scene{camera_from_icrf({ra_dec_of(-away), 0}),
                      observer_at(ephemeris, epoch, {centre + radii_away * facts_of(body).equatorial_radius * away})};
    const Lens lens = lens_with_fov(1024, 1024, fov_deg * degree);
    const double seconds = median_seconds([&] { return render(scene, lens, ephemeris, no_stars).patches.size(); });
    table.rows.push_back({name, figure_text(seconds / millisecond), figure_text(seconds / unit, 2)});
  }
  fmt::print("Rendering a body that fills the frame, on every core.\n{}\n", to_plain_text(table));
}

void time_landmarks(std::span<const Picture> all) {
  const double unit = sep_seconds(std::ranges::find(all, "emulated 1024", &Picture::name)->image);
  const Ephemeris ephemeris;
  Table table{{"1024 x 1024, from", "ms", "of SEP", "landmarks"}};
  for (const double height : {100, 400, 2000, 8000}) {
    const GroundFrame frame = ground_frame(ephemeris, {Body::moon, height, height, 1024, 4}, 3);
    const auto count = [&] {
      const GroundResult result = measure_ground(ephemeris, Body::moon, frame, 1, 1, {}, 3);
      return result.sighting ? result.sighting->landmarks->found.size() : 0;
    };
    const double seconds = median_seconds(count);
    table.rows.push_back({fmt::format("{} km", height), figure_text(seconds / millisecond),
                          figure_text(seconds / unit, 2), std::to_string(count())});
  }
  fmt::print("A fix by the Moon's landmarks, from an estimate that is 1 km wrong.\n{}\n", to_plain_text(table));
}

/// Tycho-2's stars in the field, from astrometry.net's index, which lacks some of the faint ones and the very bright.
std::vector<Vector2> tycho_pixels(const Attitude& attitude) {
  const RaDec centre = pointing_of(attitude.lens, attitude.camera_from_icrf).centre;
  const auto in_degrees = [](double angle) { return std::to_string(angle / degree); };
  std::istringstream listing(run({"query-starkd", "-r", in_degrees(centre.ra), "-d", in_degrees(centre.dec), "-R",
                                  in_degrees(field_radius(attitude.lens)), tycho_index})
                                 .out);
  std::vector<Vector2> pixels;
  for (std::string line; std::getline(listing, line);) {
    RaDec place;
    char comma = 0;
    if (!(std::istringstream(line) >> place.ra >> comma >> place.dec)) continue;
    const Vector3 direction = attitude.camera_from_icrf * direction_of({place.ra * degree, place.dec * degree});
    if (const auto pixel = project(attitude.lens, direction)) pixels.push_back(*pixel);
  }
  return pixels;
}

void judge_detections(std::span<const Picture> photos) {
  std::size_t count = 0;
  std::size_t real = 0;
  for (const Picture& photo : photos) {
    const std::vector<Spot> stars = stars_among(detect_spots(photo.image));
    const auto guesses = known_field(photo);
    const PatternIndex index(catalogue(), smallest_solid_angle(guesses));
    const std::vector<Vector2> tycho = tycho_pixels(*identify(stars, {catalogue()}, index, guesses).attitude);
    count += stars.size();
    real += std::ranges::count_if(stars, [&tycho](const Spot& spot) {
      return std::ranges::any_of(tycho, [&spot](const Vector2& at) { return (at - spot.pixel).norm() < same_spot_px; });
    });
  }
  fmt::print("Of {} detections in {} photographs, {} are stars in an index of Tycho-2.\n\n", count, photos.size(),
             real);
}

double wall_seconds(const std::vector<std::string>& command) {
  const Stopwatch wall;
  const Finished finished = run(command);
  if (finished.status > 1) throw std::runtime_error(finished.err);
  return wall.seconds();
}

void time_programs(std::span<const Picture> all) {
  const Scratch scratch;
  const std::string rig = source_path("rigs/lunar_transfer.toml");
  const double demo = wall_seconds({"starloop", "run", rig, "--out", scratch / "demo"});
  const Json summary = Json::parse(contents_of(scratch / "demo/summary.json"));
  const double frame = summary.at("wall_s").get<double>() / summary.at("frames").get<double>();
  const double unit = sep_seconds(std::ranges::find(all, "emulated 1024", &Picture::name)->image);
  fmt::print("The demo takes {:.1f} s. Its whole loop takes {:.1f} ms a frame, which is {:.2f} of SEP.\n", demo,
             frame / millisecond, frame / unit);

  const std::string photo = reference_path("photos/tetra3_Alt40_Azi45.tiff");
  if (!std::filesystem::exists(photo)) return;
  wall_seconds({"starloop", "solve", photo});
  fmt::print("As whole processes, with no hint `solve` takes {:.2f} s, and with the field known {:.2f} s.\n",
             wall_seconds({"starloop", "solve", photo}), wall_seconds({"starloop", "solve", photo, "--fov", "11.4"}));
  write_image(scratch / "photo.fits", read_image(photo), {});
  fmt::print("astrometry.net's solve-field takes {:.2f} s with the field known.\n",
             wall_seconds({"solve-field", "--no-plots", "--scale-units", "degwidth", "-L", "11", "-H", "12",
                           scratch / "photo.fits"}));
}

}  // namespace
}  // namespace starloop::test

int main(int argc, char** /*argv*/) try {
  using namespace starloop::test;
  starloop::tune_process();
  const std::vector<Picture> all = pictures();
  time_stages(all);
  time_bodies(all);
  time_landmarks(all);
  judge_detections(std::span(all).first(all.size() - 3));
  if (argc == 1) time_programs(all);
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
