#pragma once

#include <optional>
#include <vector>

#include "camera/bodies/disk.hpp"
#include "camera/measuring/place_over_body.hpp"
#include "camera/stars/star_solver.hpp"

namespace starloop {

struct SolveOptions {
  /// The horizontal field, good to about 5 %. It speeds the search, which goes on without it if it fails.
  std::optional<double> fov{};
  double threshold_sigma = 5;
  DiskHint disk{};
  /// In place of that hint: the body that is pictured, then any others that may be, from a guessed position. The field
  /// must then be given, and is taken as exact unless the stars say otherwise.
  std::vector<ApparentBody> bodies{};
  BodyBeliefs beliefs{};
};

/// One of the options' bodies, and its disk.
struct NamedDisk {
  BodyId body;
  std::size_t disk = 0;
  double range = 0;
  double range_sigma = 0;
  /// Of the picture, with the body where its landmarks have it, or else the guess.
  double up_pa = 0;
  double up_pa_sigma = 0;
  /// Tried only for the first of the bodies.
  Result<PlaceOverBody> place = Failure{""};
};

struct MissedBody {
  std::optional<BodyId> body;
  Vector2 pixel;
  std::string reason;
};

struct Solution {
  Result<Attitude> attitude = Failure{"not tried"};
  /// The picture is a mirror image, and the attitude and lens are those of the picture flipped left to right.
  bool mirrored = false;
  /// The solved lens, or else one with the hinted field. Without either, angles mean nothing.
  Lens lens;
  bool scale_is_known = false;
  std::vector<Spot> spots;
  std::vector<Disk> disks;
  std::vector<NamedDisk> named;
  std::vector<MissedBody> missed;
  std::string disk_reason;  // why there is none
  double detect_seconds = 0;
  double identify_seconds = 0;

  /// Takes a pixel of the lens to the picture as it is stored, or back again.
  Vector2 in_picture(const Vector2& pixel) const {
    return {mirrored ? lens.width - 1 - pixel.x() : pixel.x(), pixel.y()};
  }
};

/// Solves photographs from any camera. It keeps its index between pictures.
class Solver {
 public:
  /// The sky's catalogue must outlive the solver.
  explicit Solver(StarSky sky) : stars_(std::move(sky)) {}

  Solution solve(const Image& image, const SolveOptions& options = {});

 private:
  StarSolver stars_;
};

}  // namespace starloop
