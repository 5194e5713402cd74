#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "ephem/api.hpp"

// The centre of the first pixel is (0, 0), with x along a row and y down the rows.

namespace starloop::api {

struct Picture {
  int width = 0;
  int height = 0;
  /// Row by row.
  std::vector<std::uint16_t> counts{};
  /// The count at which a pixel saturates.
  int white = 65535;
};

/// PNG, TIFF, JPEG or FITS.
Picture read_picture(const std::filesystem::path& path);

struct Centroid {
  Vector2 pixel = Vector2::Zero();
  double sigma_px = 0;
  double counts = 0;
};

/// Brightest first.
std::vector<Centroid> find_stars(const Picture& picture, double threshold_sigma = 5);

/// By the stars' catalogue places. Of a mirror image, it describes the picture flipped left to right.
struct Plate {
  /// Of the picture's centre.
  Pointing pointing;
  double horizontal_fov = 0;
  int matched_stars = 0;
  double residual_px = 0;
  bool mirrored = false;
};

/// Keeps its index between pictures, so it is for one thread at a time.
class PlateSolver {
 public:
  explicit PlateSolver(const Universe& universe);

  /// A hint of the field, good to 5 %, makes it quicker.
  Result<Plate> solve(const Picture& picture, std::optional<double> horizontal_fov = {});

 private:
  struct Parts;
  std::shared_ptr<Parts> parts_;
};

}  // namespace starloop::api
