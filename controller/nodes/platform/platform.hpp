#pragma once

#include <memory>

#include "controller/bus/messages.hpp"

namespace starloop {

/// What the nav node asks of a navigator.
class Navigation {
 public:
  virtual ~Navigation() = default;

  virtual std::vector<Look> looks_for(const Tick& tick) = 0;
  virtual NavReport report_on(const Sightings& seen) = 0;
  virtual std::vector<StateEstimate> smoothed() const = 0;
};

/// Where the camera truly is, and how the target of a look appears from there.
struct TrueView {
  Observer observer;
  Vector3 direction;
  double radius = 0;
  double distance = 0;
  Matrix3 target_from_icrf = Matrix3::Identity();
};

/// All that the stimulator draws from.
struct Scenery {
  const StimulatorSetup& setup;
  const World& world;
  const StarCatalogue& catalogue;
  Lens lens;
};

struct SkyLight {
  Light light;
  /// The sigma of the air's blur.
  double seeing_px = 0;
};

/// What carries the camera: the spacecraft, which sights bodies, or a telescope on the ground, which sights the
/// spacecraft. It holds only settings that every node may know, and each node makes its own.
class Platform {
 public:
  virtual ~Platform() = default;

  // For truth.
  /// Only a camera that flies can steer to an aim point, or be expected to sight the body that it is near.
  virtual bool flies() const = 0;
  /// Why a look that nav asked for cannot be taken.
  virtual std::optional<Failure> objection_to(const Look& look, const Ephemeris& ephemeris) const = 0;
  /// Of the look's second frame. It goes by nav's estimate, as a real camera would have to.
  virtual double target_exposure(const Look& look, const Epoch& epoch, const CameraSettings& camera,
                                 const Ephemeris& ephemeris) const = 0;
  virtual TrueView view_of(const BodyId& target, const TrueScene& scene, const World& world) const = 0;

  // For the stimulator.
  virtual SkyLight light_of(const TrueScene& scene, const Scenery& scenery) const = 0;

  // For nav. `world` must outlive the result.
  virtual std::unique_ptr<Navigation> navigation(const NavSetup& setup, const World& world) const = 0;
};

std::unique_ptr<const Platform> spacecraft_platform();
std::unique_ptr<const Platform> telescope_platform(const TelescopeSettings& telescope);

inline std::unique_ptr<const Platform> platform_of(const TelescopeSettings& telescope) {
  return telescope.enabled ? telescope_platform(telescope) : spacecraft_platform();
}

}  // namespace starloop
