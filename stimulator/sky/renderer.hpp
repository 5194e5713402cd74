#pragma once

#include <optional>

#include "camera/optics/lens.hpp"
#include "camera/optics/light.hpp"
#include "ephem/core/random.hpp"
#include "ephem/sky/apparent.hpp"
#include "stimulator/bodies/body_in_view.hpp"
#include "stimulator/bodies/surface.hpp"

namespace starloop {

struct Scene {
  Matrix3 camera_from_icrf = Matrix3::Identity();
  /// Without one, the stars stand at their catalogue places and there are no bodies.
  std::optional<Observer> observer{};
  Vector3 turn_rate = Vector3::Zero();
  /// Earth is then underfoot, and is not drawn.
  bool is_on_ground = false;
  bool has_bodies = true;
};

/// Nearest first, and leaving out any that the observer is inside, such as Earth from its centre.
std::vector<BodyInView> bodies_in(const Scene& scene, const Ephemeris& ephemeris, const SkySettings& sky);

/// Points of magnitude 1 to 6, anywhere in the lens's picture.
void add_false_stars(Light& light, int count, const Lens& lens, Random random);

/// Reads the maps and shapes that bodies name, so that a bad file is found at once. Throws InputError.
void check_surface_files(const Ephemeris& ephemeris);

/// Does that, and makes the maps of Earth and the Moon, so that no frame waits for them.
void prepare_surfaces(const Ephemeris& ephemeris, const SkySettings& sky);

/// The light that a camera with about this lens would take in. The lens only sets how much sky is drawn, with a
/// margin, and how finely.
Light render(const Scene& scene, const Lens& lens, const Ephemeris& ephemeris, const StarCatalogue& catalogue,
             const SkySettings& sky = {});

}  // namespace starloop
