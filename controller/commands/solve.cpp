#include "controller/commands/solve.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/core.h>

#include "camera/image/counts.hpp"
#include "camera/image/fits.hpp"
#include "camera/image/image_file.hpp"
#include "camera/measuring/overlay.hpp"
#include "controller/base/json.hpp"
#include "controller/cli/observer_flags.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/rig/bodies.hpp"
#include "controller/rig/rig_keys.hpp"
#include "ephem/world.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

SolveOptions options_of(const SolveFlags& flags) {
  SolveOptions options{.threshold_sigma = within("--threshold-sigma", flags.threshold_sigma, 2, 1000)};
  if (flags.fov_deg) options.fov = within("--fov", *flags.fov_deg, 0.1, 270) * degree;
  if (flags.radius_deg) {
    if (!flags.fov_deg) throw InputError("--radius-deg needs --fov");
    options.disk.radius = within("--radius-deg", *flags.radius_deg, 1e-4, 89) * degree;
  }
  const auto direction = [](std::string_view flag, const std::string& text) {
    Vector3 unit = parse_vector(flag, text).normalized();
    if (unit.isZero()) throw InputError(fmt::format("{} must not be zero", flag));
    return unit;
  };
  if (!flags.sun.empty()) options.disk.sun = direction("--sun", flags.sun);
  const Vector3 pole = direction("--pole", flags.pole);
  options.disk.body_from_camera << tangent_axes(pole), pole.transpose();
  options.disk.shape.z() = 1 - within("--flattening", flags.flattening.value_or(0), 0, 0.5);
  options.disk.is_shape_known = flags.flattening.has_value();
  return options;
}

std::vector<BodyTable> tables_of(const SolveFlags& flags) {
  std::vector<BodyTable> tables = body_tables_in({"solve", ""}, flags.overrides);
  Keys keys;
  for (BodyTable& body : tables) keys = joined({keys, keys_of(body)});
  require_epochs(tables, apply_settings(keys, {"solve", ""}, flags.overrides));
  return tables;
}

/// The one that was named, and then the rest.
std::vector<ApparentBody> bodies_of(const SolveFlags& flags, const Ephemeris& ephemeris,
                                    const std::optional<Observer>& observer) {
  if (flags.body.empty()) return {};
  if (!observer || !flags.fov_deg) throw InputError("--body needs --epoch and --fov");
  std::vector<ApparentBody> bodies{sight(ephemeris, flags.body, *observer)};
  if (bodies.front().id() == Body::sun) throw InputError("--body must be a body that the Sun lights");
  for (const ApparentBody& body : apparent_bodies(ephemeris, *observer)) {
    if (body.model != bodies.front().model && body.id() != Body::sun) bodies.push_back(body);
  }
  return bodies;
}

/// A picture of 8 bits may have been made for a display.
double gamma_of(const SolveFlags& flags, const Image& image) {
  if (flags.gamma) return within("--gamma", *flags.gamma, 0.3, 3);
  return has_8_bits(image) ? unknown_gamma : 1;
}

/// One for each image. For several images, or a name with no extension, `given` is a folder.
std::vector<fs::path> output_paths(const std::vector<std::string>& images, const std::string& given,
                                   std::string_view ending) {
  std::vector<fs::path> paths(images.size(), given);
  if (given.empty()) return paths;
  std::error_code error;
  if (paths.size() > 1 || !paths[0].has_extension() || fs::is_directory(paths[0], error)) {
    fs::create_directories(given, error);
    if (error) throw InputError(fmt::format("{}: cannot be made into a folder: {}", given, error.message()));
    std::set<fs::path> used;
    for (std::size_t index = 0; index < paths.size(); ++index) {
      const std::string stem = fs::path(images[index]).stem().string();
      paths[index] /= fmt::format("{}{}", stem, ending);
      if (!used.insert(paths[index]).second)
        paths[index].replace_filename(fmt::format("{}.{}{}", stem, index + 1, ending));
    }
  } else if (fs::equivalent(paths[0], images[0], error)) {
    throw InputError(given + ": that would replace the image");
  }
  return paths;
}

double radius_px(const Disk& disk, const Lens& lens) {
  return std::tan(disk.radius) * lens.focal_px / disk.direction.z();
}

double radius_sigma_px(const Disk& disk, const Lens& lens) {
  return std::sqrt(disk.covariance(2, 2)) / square(std::cos(disk.radius)) * lens.focal_px / disk.direction.z();
}

double sigma_px(const Disk& disk, const Lens& lens) {
  return std::sqrt(disk.covariance(0, 0) + disk.covariance(1, 1)) * lens.focal_px;
}

Json disk_json(const Disk& disk, const Solution& solution) {
  const Vector2 pixel = solution.in_picture(disk.pixel);
  Json json{{"x_px", pixel.x()},
            {"y_px", pixel.y()},
            {"radius_deg", solution.scale_is_known ? Json(disk.radius / degree) : Json()},
            {"radius_px", radius_px(disk, solution.lens)},
            {"sigma_px", sigma_px(disk, solution.lens)},
            {"radius_sigma_px", radius_sigma_px(disk, solution.lens)},
            {"phase_deg", angle_between(disk.sun, -disk.direction) / degree},
            {"saturated", disk.saturated_fraction > 0}};
  if (solution.attitude) {
    const RaDec place = ra_dec_of(solution.attitude->camera_from_icrf.transpose() * disk.direction);
    json.update({{"ra_deg", place.ra / degree}, {"dec_deg", place.dec / degree}});
  }
  return json;
}

std::string oddities_of(const Lens& lens, bool is_mirrored) {
  constexpr double worth_a_word = 0.002;
  std::string words = fmt::format("{}{}", is_mirrored ? ", mirrored" : "", lens.is_fisheye ? ", a fisheye" : "");
  for (const auto& [name, value] :
       {std::pair("stretched", lens.distortion.aspect), std::pair("sheared", lens.distortion.skew)}) {
    if (std::abs(value) > worth_a_word) words += fmt::format(", {} by {:.1f} %", name, 100 * value);
  }
  return words;
}

void print_named(const NamedDisk& named) {
  fmt::print("    {}, {:.1f} +- {:.1f} km away; up is {:.1f} +- {:.1f} degrees east of north\n", named.body.name(),
             named.range, named.range_sigma, named.up_pa / degree, named.up_pa_sigma / degree);
  if (const auto& place = named.place) {
    fmt::print("    seen from over {:.3f} east, {:.3f} north, +- {:.3f} degrees, by {} landmarks\n",
               place->longitude / degree, place->latitude / degree, place->sigma / degree, place->fix.matches.size());
  } else if (!place.reason().empty()) {
    fmt::print("    no landmarks: {}\n", place.reason());
  }
}

Json place_json(const Result<PlaceOverBody>& place) {
  return {{"observer_lon_deg", place ? Json(place->longitude / degree) : Json()},
          {"observer_lat_deg", place ? Json(place->latitude / degree) : Json()},
          {"observer_sigma_deg", place ? Json(place->sigma / degree) : Json()},
          {"landmarks", place ? place->fix.matches.size() : 0},
          {"landmark_reason", place.reason().empty() ? Json() : Json(place.reason())}};
}

void print_text(const std::string& file, const Solution& solution, bool wants_body) {
  if (const auto& attitude = solution.attitude) {
    const Pointing pointing = pointing_of(attitude->lens, attitude->camera_from_icrf);
    fmt::print("{}: RA {:.5f}, Dec {:.5f}, up {:.3f}, {:.4f} degrees wide{}; {} stars fit to {:.2f} px\n", file,
               pointing.centre.ra / degree, pointing.centre.dec / degree,
               std::fmod(std::round(pointing.up_pa / degree * 1000) / 1000, 360),
               horizontal_fov(attitude->lens) / degree, oddities_of(attitude->lens, solution.mirrored),
               attitude->matches.size(), residual_rms_px(*attitude));
  } else if (!solution.named.empty()) {
    fmt::print("{}: not solved by stars{}\n", file, solution.mirrored ? "; mirrored, by the body's look" : "");
  } else {
    fmt::print("{}: not solved: {}\n", file, solution.attitude.reason());
  }
  if (!solution.disk_reason.empty() && (!solution.attitude || wants_body))
    fmt::print("  no disk: {}\n", solution.disk_reason);
  for (std::size_t index = 0; index < solution.disks.size(); ++index) {
    const Disk& disk = solution.disks[index];
    const Vector2 pixel = solution.in_picture(disk.pixel);
    fmt::print("  disk at ({:.2f}, {:.2f}) +- {:.2f} px, radius {:.2f} +- {:.2f} px{}\n", pixel.x(), pixel.y(),
               sigma_px(disk, solution.lens), radius_px(disk, solution.lens), radius_sigma_px(disk, solution.lens),
               solution.scale_is_known ? fmt::format(" or {:.5f} degrees", disk.radius / degree) : "");
    if (const auto named = std::ranges::find(solution.named, index, &NamedDisk::disk); named != solution.named.end())
      print_named(*named);
  }
  if (solution.disks.empty()) return;
  for (const MissedBody& miss : solution.missed) {
    const Vector2 pixel = solution.in_picture(miss.pixel);
    fmt::print("  no disk{} near ({:.0f}, {:.0f}) px: {}\n", miss.body ? fmt::format(" of {}", miss.body->name()) : "",
               pixel.x(), pixel.y(), miss.reason);
  }
}

StarCatalogue stars_named(const std::string& file) {
  DataFiles data;
  data.stars = file;
  return load_stars(data);
}

}  // namespace

void declare_solve(FlagList& list, SolveFlags& flags) {
  list.add("images", &flags.images, image_format_names() + " files").required();
  list.add("--fov", &flags.fov_deg, "The horizontal field, if known to about 5 %").takes("DEG");
  list.add("--overlay", &flags.overlay, "Draw what was matched and rejected, into this file or folder").takes("PATH");
  list.add("--wcs", &flags.wcs, "Write the solution as a FITS header, into this file or folder").takes("PATH");
  list.add("--gamma", &flags.gamma,
           "A disk's light goes as the counts to this power; by default 1, or for 8 bits 1 or 2.2");
  list.add("--sun", &flags.sun, "The way to the Sun in the camera frame, for a disk").takes("X,Y,Z");
  list.add("--radius-deg", &flags.radius_deg, "A disk's angular radius, if known to about 30 %");
  list.add("--flattening", &flags.flattening, "Of the body, if known: 0 for a sphere, 0.065 for Jupiter");
  list.add("--pole", &flags.pole, "Its axis in the camera frame").takes("X,Y,Z").shows_default();
  list.add("--body", &flags.body, "Measure this body and its range, given --fov, --epoch and a position good to 2 %")
      .takes("NAME")
      .excludes({"--sun", "--radius-deg", "--flattening", "--pole"});
  list.add("--threshold-sigma", &flags.threshold_sigma, "For detecting a star").shows_default();
  add_observer(list, flags.observer, "Match against the apparent sky at this time");
  add_stars(list, flags.stars);
  add_overrides(list, flags.overrides, "Any bodies key of a rig").offers(flight_keys_to_set);
  add_json(list, flags.json);
}

FlaggedSolver::FlaggedSolver(SolveFlags flags)
    : flags_(std::move(flags)),
      options_(options_of(flags_)),
      catalogue_(stars_named(flags_.stars)),
      ephemeris_(ephemeris_of(flags_.observer, tables_of(flags_))),
      observer_(observer_of(flags_.observer, ephemeris_)),
      solver_({catalogue_, observer_}) {
  options_.bodies = bodies_of(flags_, ephemeris_, observer_);
}

Solution FlaggedSolver::solve(const Image& image) {
  options_.disk.gamma = options_.beliefs.gamma = gamma_of(flags_, image);
  return solver_.solve(image, options_);
}

Json json_of(const std::string& file, const Solution& solution) {
  Json json{{"file", file},
            {"solved", static_cast<bool>(solution.attitude)},
            {"reason", nullptr},
            {"ra_deg", nullptr},
            {"dec_deg", nullptr},
            {"up_pa_deg", nullptr},
            {"hfov_deg", nullptr},
            {"matched_stars", 0},
            {"disks", Json::array()},
            {"detect_ms", solution.detect_seconds / millisecond},
            {"identify_ms", solution.identify_seconds / millisecond},
            {"detected_stars", stars_among(solution.spots).size()}};
  json["disk_reason"] = solution.disk_reason.empty() ? Json() : Json(solution.disk_reason);
  for (const Disk& disk : solution.disks) json["disks"].push_back(disk_json(disk, solution));
  for (const NamedDisk& named : solution.named) {
    json["disks"][named.disk].update({{"body", named.body.name()},
                                      {"range_km", named.range},
                                      {"range_sigma_km", named.range_sigma},
                                      {"up_pa_deg", named.up_pa / degree},
                                      {"up_pa_sigma_deg", named.up_pa_sigma / degree}});
    json["disks"][named.disk].update(place_json(named.place));
    json["mirrored"] = solution.mirrored;
  }
  json["missed_disks"] = Json::array();
  for (const MissedBody& miss : solution.missed) {
    const Vector2 pixel = solution.in_picture(miss.pixel);
    json["missed_disks"].push_back({{"body", miss.body ? Json(miss.body->name()) : Json()},
                                    {"x_px", pixel.x()},
                                    {"y_px", pixel.y()},
                                    {"reason", miss.reason}});
  }
  if (!solution.attitude) {
    json["reason"] = solution.attitude.reason();
    return json;
  }
  const Attitude& attitude = *solution.attitude;
  const Lens& lens = attitude.lens;
  const Pointing pointing = pointing_of(lens, attitude.camera_from_icrf);
  const Matrix3 covariance = centre_covariance(attitude);
  json.update({{"ra_deg", pointing.centre.ra / degree},
               {"dec_deg", pointing.centre.dec / degree},
               {"up_pa_deg", pointing.up_pa / degree},
               {"hfov_deg", horizontal_fov(lens) / degree},
               {"matched_stars", attitude.matches.size()},
               {"mirrored", solution.mirrored},
               {"centre_sigma_arcsec", std::sqrt(covariance(0, 0) + covariance(1, 1)) / arcsec},
               {"roll_sigma_arcsec", std::sqrt(covariance(2, 2)) / arcsec},
               {"residual_px_rms", residual_rms_px(attitude)},
               {"false_match_probability", attitude.false_match_probability},
               {"focal_px", lens.focal_px},
               {"lens_model", lens.is_fisheye ? "fisheye" : "pinhole"},
               {"aspect", lens.distortion.aspect},
               {"skew", lens.distortion.skew},
               {"keystone", {lens.distortion.keystone_x, lens.distortion.keystone_y}},
               {"k1", lens.distortion.k1},
               {"k2", lens.distortion.k2},
               {"p1", lens.distortion.p1},
               {"p2", lens.distortion.p2},
               {"k3", lens.distortion.k3},
               {"principal_point_px", {lens.principal_point.x(), lens.principal_point.y()}}});
  return json;
}

namespace {

ExitStatus solve_images(const SolveFlags& flags) {
  FlaggedSolver solver(flags);
  const std::vector<fs::path> overlays = output_paths(flags.images, flags.overlay, ".overlay.png");
  const std::vector<fs::path> headers = output_paths(flags.images, flags.wcs, ".wcs");
  ExitStatus status = ExitStatus::success;
  for (std::size_t index = 0; index < flags.images.size(); ++index) {
    const std::string& file = flags.images[index];
    Image image;
    Solution solution;
    try {
      image = read_image(file);
      solution = solver.solve(image);
      if (flags.body.empty() ? !solution.attitude : solution.named.empty())
        status = std::max(status, ExitStatus::not_passed);
      if (!flags.json) print_text(file, solution, !flags.body.empty());
    } catch (const InputError& error) {
      // One bad file does not cost the results of the others.
      fmt::print(stderr, "{}\n", error.what());
      solution.attitude = Failure{error.what()};
      status = ExitStatus::bad_input;
    }
    if (flags.json) fmt::print("{}\n", to_text(json_of(file, solution)));
    std::fflush(stdout);
    if (!overlays[index].empty() && !image.pixels.empty())
      write_picture(overlays[index], draw_overlay(image, solution));
    if (const auto& attitude = solution.attitude; attitude && !headers[index].empty())
      write_file(headers[index], encode_wcs(wcs_of(attitude->lens, attitude->camera_from_icrf, solution.mirrored),
                                            image.pixels.size()));
  }
  return status;
}

}  // namespace

Subcommand solve_command() {
  return subcommand("solve", "Find where photographs point, and fit any disks in them",
                    "night.jpg --overlay matched.png", declare_solve, solve_images);
}

}  // namespace starloop
