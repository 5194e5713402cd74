#include "controller/commands/import/import.hpp"

#include <algorithm>
#include <bit>

#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "camera/image/counts.hpp"
#include "camera/image/image_file.hpp"
#include "camera/measuring/solver.hpp"
#include "controller/base/interrupt.hpp"

namespace starloop {
namespace {

constexpr std::size_t most_pictures_solved = 8;
constexpr double hinted_focal_sigma_percent = 5;

InputError error_in(const Picture& picture, std::string_view message) {
  return InputError{fmt::format("{}: {}", picture.origin.empty() ? picture.file.string() : picture.origin, message)};
}

BodyId body_in(const Picture& picture, const Ephemeris& ephemeris) {
  try {
    return ephemeris.model(picture.body.value_or(Body::moon)).id;
  } catch (const InputError& error) {
    throw error_in(picture, error.what());
  }
}

void put_in_time_order(std::vector<Picture>& pictures) {
  for (Picture& picture : pictures) {
    throw_if_interrupted();
    if (picture.epoch && picture.exposure) continue;
    const ExposureTime header = picture.origin.empty() ? read_exposure_time(picture.file) : ExposureTime{};
    if (!picture.epoch) picture.epoch = header.middle;
    if (!picture.exposure) picture.exposure = header.length;
    if (!picture.epoch)
      throw error_in(picture, fmt::format("has no time{}: give --times, or --start with --interval-s",
                                          header.flaw.empty() ? "" : ", since " + header.flaw));
    if (picture.body && !picture.exposure && !picture.pointing_sigmas)
      throw error_in(picture, "is of a body, and so needs its exposure");
  }
  std::ranges::stable_sort(pictures, {}, &Picture::epoch);
}

std::optional<Solution> first_solution(const std::vector<Picture>& pictures, const DataFiles& data,
                                       std::optional<double> fov) {
  const StarCatalogue catalogue = load_stars(data);
  Solver solver({catalogue});
  std::vector<const Picture*> of_stars;
  for (const Picture& picture : pictures) {
    if (picture.shot != Shot::body && !picture.pointing_sigmas) of_stars.push_back(&picture);
  }
  // From the first to the last, since a night may begin in dusk or cloud.
  const std::size_t tries = std::min(of_stars.size(), most_pictures_solved);
  for (std::size_t tried = 0; tried < tries; ++tried) {
    throw_if_interrupted();
    const Picture& picture = *of_stars[tried * (of_stars.size() - 1) / std::max<std::size_t>(tries - 1, 1)];
    if (Solution solution = solver.solve(read_image(picture.file), {fov}); solution.attitude) return solution;
  }
  return std::nullopt;
}

/// What the camera node could not find by itself.
void adopt_lens(CameraSettings& camera, const Lens& lens, bool keeps_fov, const Picture& picture) {
  constexpr double widest_field_deg = 120;
  if (!keeps_fov) camera.fov_deg = horizontal_fov(lens) / degree;
  if (camera.fov_deg > widest_field_deg)
    throw error_in(picture, fmt::format("is {:.0f} degrees wide, and a recording may be at most {}", camera.fov_deg,
                                        widest_field_deg));
  camera.fisheye = lens.is_fisheye;
  camera.distortion.aspect = lens.distortion.aspect;
  camera.distortion.skew = lens.distortion.skew;
}

Handedness fit_rig_to_pictures(ImportSettings& settings, const std::vector<Picture>& pictures) {
  Rig& rig = settings.rig;
  const Image first = read_image(pictures.front().file);
  rig.camera.width_px = first.pixels.cols;
  rig.camera.height_px = first.pixels.rows;
  if (std::min(first.pixels.cols, first.pixels.rows) < image_side.low ||
      std::max(first.pixels.cols, first.pixels.rows) > image_side.high) {
    throw error_in(pictures.front(), fmt::format("must be {} to {} pixels a side", image_side.low, image_side.high));
  }
  rig.nav.guidance.enabled = false;
  rig.measure.map.add_errors = false;
  // A picture of 8 bits may have been made for a display, unless that is all that the camera has.
  if (!settings.has_gamma && has_8_bits(first) && rig.camera.bit_depth > 8) rig.measure.bodies.gamma = unknown_gamma;
  if (!settings.has_fov &&
      std::ranges::any_of(pictures, [](const Picture& one) { return one.pointing_sigmas.has_value(); }))
    throw InputError(
        "pictures whose attitude is given have no stars to find the field by: give --fov, or camera.fov_deg");
  const bool knows_fov = settings.has_trajectory || settings.has_fov;
  const std::optional<Solution> solved =
      first_solution(pictures, rig.data, knows_fov ? std::optional(rig.camera.fov_deg * degree) : std::nullopt);
  if (!knows_fov && !solved)
    throw InputError("none of the pictures that were tried could be solved for its field: give --fov");
  if (!settings.has_trajectory) {
    rig.camera.bit_depth = std::max(8, static_cast<int>(std::bit_width(static_cast<unsigned>(first.white))));
    rig.measure.focal_sigma_percent = hinted_focal_sigma_percent;
    if (solved) adopt_lens(rig.camera, solved->lens, knows_fov, pictures.front());
  }
  rig.data.deep_stars = rig.data.deep_stars || rig.camera.fov_deg * degree < narrowest_shallow_field;
  rig.attitude.enabled = false;
  return solved && solved->mirrored ? Handedness::mirrored : Handedness::as_the_sky;
}

/// Nav must know each body that was pictured, and feel each that the flight comes near.
void fit_rig_to_bodies(Rig& rig, const World& world, const std::vector<Picture>& pictures) {
  std::vector<BodyId>& candidates = rig.nav.targets.candidates;
  for (const Picture& picture : pictures) {
    if (!picture.body) continue;
    const BodyId body = body_in(picture, world.ephemeris);
    if (body != Body::sun && std::ranges::count(candidates, body) == 0) candidates.push_back(body);
  }
  const Epoch& end = *pictures.back().epoch;
  if (const auto file = file_of(rig.trajectory, world)) {
    feel_what_it_meets(rig.forces, world, *file, *pictures.front().epoch, end, false);
  } else {
    feel_what_it_meets(rig.forces, world, first_state(rig.trajectory, world, rig.forces), rig.trajectory.epoch, end,
                       false);
  }
}

/// The star picture and the body picture of one look, which may be the same.
struct Pair {
  const Picture* stars;
  const Picture* body;
};

std::vector<Pair> paired(const std::vector<Picture>& pictures) {
  std::vector<Pair> pairs;
  for (const Picture& picture : pictures) {
    if (picture.pointing_sigmas) {
      pairs.push_back({&picture, picture.body ? &picture : nullptr});
    } else if (picture.shot != Shot::body) {
      pairs.push_back({&picture, picture.body && !picture.shot ? &picture : nullptr});
    } else if (!pairs.empty() && pairs.back().body == nullptr && picture.body) {
      pairs.back().body = &picture;
    } else {
      throw error_in(picture, "is a body's shot, so it needs a body, and a stars' shot just before it");
    }
  }
  return pairs;
}

class Importer {
 public:
  Importer(const ImportSettings& settings, const World& world, const Epoch& start, const Epoch& end)
      : settings_(settings),
        world_(world),
        forces_(world_, settings.rig.forces),
        epoch_(settings.rig.trajectory.epoch) {
    if (const auto file = file_of(settings.rig.trajectory, world_)) table_ = file->table_over(start, end);
    if (settings.truth) truth_ = settings.truth->table_over(start, end);
    if (settings.has_trajectory && !table_)
      planned_ = first_state(settings.rig.trajectory, world_, settings.rig.forces);
    move_to(start);
  }

  std::optional<MissionPlan> plan() const {
    if (!settings_.has_trajectory) return std::nullopt;
    return MissionPlan{epoch_, {epoch_, planned_, prior_covariance(settings_.rig.prior)}, std::nullopt};
  }

  RecordedLook look_of(const Pair& pair, std::uint64_t first_frame, std::optional<State>& true_state) {
    const Picture& timed = pair.body != nullptr ? *pair.body : *pair.stars;
    if (pair.body != nullptr && !settings_.has_trajectory)
      throw error_in(timed, "names a body, which needs a --rig with the trajectory");
    move_to(*timed.epoch);
    Look look{epoch_,
              body_in(timed, world_.ephemeris),
              pair.stars->commanded.value_or(Pointing{}),
              planned_,
              settings_.rig.prior.position_error_km,
              std::nullopt,
              pair.stars->pointing_sigmas};
    look.by_landmarks = pair.body != nullptr && overflows_with_landmarks(look);
    RecordedLook recorded{{epoch_, first_frame, look, pair.body != nullptr}, {pair.stars->true_pointing}};
    true_state = truth_ ? state_at(*truth_, epoch_, world_.ephemeris) : timed.true_state;
    if (true_state && pair.body != nullptr) {
      recorded.truth.direction =
          apparent_body(world_.ephemeris, look.body, observer_at(world_.ephemeris, epoch_, *true_state)).direction;
    }
    return recorded;
  }

  Frame frame_of(const Picture& picture, std::uint64_t number, Handedness handedness) const {
    const CameraSettings& camera = settings_.rig.camera;
    Image image = read_image(picture.file);
    if (image.pixels.size() != cv::Size(camera.width_px, camera.height_px))
      throw error_in(picture, "is not the size of the first picture");
    if (handedness == Handedness::mirrored) cv::flip(image.pixels, image.pixels, 1);
    // A 12-bit camera's counts come in 16-bit files.
    if (cv::norm(image.pixels, cv::NORM_INF) <= white_level(camera))
      image.white = std::min(image.white, white_level(camera));
    return {*picture.epoch, number, picture.exposure.value_or(camera.exposure_ms * millisecond), image};
  }

 private:
  bool overflows_with_landmarks(const Look& look) const {
    const Rig& rig = settings_.rig;
    const ApparentBody body =
        apparent_body(world_.ephemeris, look.body, observer_at(world_.ephemeris, epoch_, planned_));
    return rig.nav.targets.landmarks && has_landmarks(*body.model) &&
           body.angular_radius() > rig.camera.fov_deg * degree / 2;
  }

  void move_to(const Epoch& epoch) {
    // Refuses a date outside the ephemeris here, and not later in a node.
    world_.ephemeris.barycentric(Body::earth, epoch);
    if (settings_.has_trajectory)
      planned_ = table_ ? state_at(*table_, epoch, world_.ephemeris) : propagate(forces_, planned_, epoch_, epoch);
    epoch_ = epoch;
  }

  const ImportSettings& settings_;
  const World& world_;
  ForceModel forces_;
  std::optional<TabulatedOrbit> table_;
  std::optional<TabulatedOrbit> truth_;
  Epoch epoch_;
  State planned_;
};

}  // namespace

Handedness import_pictures(std::vector<Picture> pictures, ImportSettings settings,
                           const std::filesystem::path& folder) {
  put_in_time_order(pictures);
  const Handedness handedness = fit_rig_to_pictures(settings, pictures);
  const World world = load_world(settings.rig.data);
  if (settings.has_trajectory) fit_rig_to_bodies(settings.rig, world, pictures);
  const std::vector<Pair> pairs = paired(pictures);
  Importer importer(settings, world, *pictures.front().epoch, *pictures.back().epoch);
  Recorder recorder(folder, settings.rig, importer.plan());
  for (std::size_t first = 0, next = 0; first < pairs.size(); first = next) {
    RecordedSet set;
    const auto time_of = [&](std::size_t index) {
      return *(pairs[index].body != nullptr ? pairs[index].body : pairs[index].stars)->epoch;
    };
    set.epoch = time_of(first);
    for (; next < pairs.size() && time_of(next) == set.epoch; ++next)
      set.looks.push_back(importer.look_of(pairs[next], first_frame_of_look(next), set.truth));
    recorder.begin_set(set);
    for (std::size_t index = first; index < next; ++index) {
      throw_if_interrupted();
      const Order& order = set.looks[index - first].order;
      std::vector<Frame> frames{
          importer.frame_of(*pairs[index].stars, frame_number(order.first_frame, Shot::stars), handedness)};
      if (pairs[index].body != nullptr)
        frames.push_back(
            importer.frame_of(*pairs[index].body, frame_number(order.first_frame, Shot::body), handedness));
      recorder.add_frames(order, frames);
    }
  }
  return handedness;
}

}  // namespace starloop
