#pragma once

#include <optional>
#include <span>

#include "camera/stars/lens_guess.hpp"
#include "camera/stars/pattern_index.hpp"
#include "camera/stars/places.hpp"

namespace starloop {

/// The brightest spots as one guess at the lens has them, on the plane that touches the sky at one of them. It is
/// scaled to about pixels. Near that spot, the true stars are an affine map away, whatever the guess has wrong.
struct SpotPlane {
  /// `directions` are those of `spots`, and both must outlive the plane.
  SpotPlane(std::span<const Spot> all, std::span<const Vector3> directions, std::size_t touching,
            const LensGuess& lens_guess);

  std::span<const Spot> spots;
  const LensGuess& guess;
  std::size_t anchor;
  Matrix3 axes;  // rows: across, across, and toward the anchor
  Places places;
};

using SpotQuad = std::array<std::size_t, 4>;

struct Seed {
  Attitude attitude;
  /// Its spots are then those of the picture flipped left to right.
  bool is_mirrored = false;
};

/// Whether the map from a catalogued quad to four spots is one that the guess allows, and puts another star of the
/// quad's group on a spot. This is the test that nearly all candidates fail, so it is quick.
bool is_witnessed(const SpotPlane& plane, const SpotQuad& spots, const StarGroup& group, IndexedQuad quad);

/// A rough attitude for confirm_attitude(), with the stars around the quad that fall on spots. Empty unless there are
/// more than chance would give.
std::optional<Seed> seed_from(const SpotPlane& plane, const SpotQuad& spots, const StarGroup& group, IndexedQuad quad,
                              const StarSky& sky);

inline Spot flipped(Spot spot, int width) {
  spot.pixel.x() = width - 1 - spot.pixel.x();
  return spot;
}

}  // namespace starloop
