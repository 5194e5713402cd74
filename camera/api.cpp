#include "camera/api.hpp"

#include "camera/image/image_file.hpp"
#include "camera/measuring/solver.hpp"
#include "ephem/api_data.hpp"

namespace starloop::api {
namespace {

Image image_of(const Picture& picture) {
  if (picture.width < 1 || picture.height < 1 ||
      std::ssize(picture.counts) != std::int64_t{picture.width} * picture.height)
    throw InputError("a picture must have a count for each of its pixels");
  if (picture.white < 1 || picture.white > UINT16_MAX) throw InputError("a picture's white must be from 1 to 65535");
  return {cv::Mat(picture.counts).reshape(1, picture.height), picture.white};
}

}  // namespace

Picture read_picture(const std::filesystem::path& path) {
  const Image image = read_image(path);
  return {image.pixels.cols, image.pixels.rows, {image.pixels.begin(), image.pixels.end()}, image.white};
}

std::vector<Centroid> find_stars(const Picture& picture, double threshold_sigma) {
  const std::vector<Spot> spots = stars_among(detect_spots(image_of(picture), {threshold_sigma}));
  std::vector<Centroid> stars(spots.size());
  std::ranges::transform(spots, stars.begin(), [](const Spot& spot) {
    return Centroid{spot.pixel, spot.sigma_px, spot.counts};
  });
  return stars;
}

struct PlateSolver::Parts {
  explicit Parts(Universe kept) : universe(std::move(kept)), solver({universe.data().stars}) {}

  Universe universe;
  Solver solver;
};

PlateSolver::PlateSolver(const Universe& universe) : parts_(std::make_shared<Parts>(universe)) {}

Result<Plate> PlateSolver::solve(const Picture& picture, std::optional<double> horizontal_fov) {
  if (horizontal_fov && !(*horizontal_fov > 0 && *horizontal_fov < pi))
    throw InputError("a field of view is in radians, and under pi");
  const Solution solution = parts_->solver.solve(image_of(picture), {horizontal_fov});
  if (!solution.attitude) return solution.attitude.failure();
  const Attitude& attitude = *solution.attitude;
  return Plate{pointing_of(attitude.lens, attitude.camera_from_icrf), starloop::horizontal_fov(attitude.lens),
               static_cast<int>(attitude.matches.size()), residual_rms_px(attitude), solution.mirrored};
}

}  // namespace starloop::api
