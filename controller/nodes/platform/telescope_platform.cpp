#include "controller/nodes/platform/platform.hpp"
#include "nav/navigators/ground_navigator.hpp"
#include "stimulator/sky/renderer.hpp"

namespace starloop {
namespace {

class GroundNavigation : public Navigation {
 public:
  GroundNavigation(const NavSetup& setup, const World& world)
      : navigator_(world, setup.forces, setup.nav, setup.telescope, setup.plan) {}

  std::vector<Look> looks_for(const Tick& tick) override { return navigator_.plan_looks(tick.epoch); }
  NavReport report_on(const Sightings& seen) override { return navigator_.update(seen.sightings); }
  std::vector<StateEstimate> smoothed() const override { return navigator_.smoothed(); }

 private:
  GroundNavigator navigator_;
};

class TelescopePlatform : public Platform {
 public:
  explicit TelescopePlatform(const TelescopeSettings& telescope) : telescope_(telescope) {}

  bool flies() const override { return false; }

  std::optional<Failure> objection_to(const Look& look, const Ephemeris& /*ephemeris*/) const override {
    if (look.body == Body::satellite && look.satellite && is_plausible(*look.satellite)) return std::nullopt;
    return Failure{"must ask a telescope for the satellite, and say where it should be"};
  }

  double target_exposure(const Look& /*look*/, const Epoch& /*epoch*/, const CameraSettings& /*camera*/,
                         const Ephemeris& /*ephemeris*/) const override {
    return telescope_.exposure_ms * millisecond;
  }

  TrueView view_of(const BodyId& /*target*/, const TrueScene& scene, const World& world) const override {
    const auto [observer, satellite] = sky_of(scene, world);
    return {observer, satellite.direction};
  }

  SkyLight light_of(const TrueScene& scene, const Scenery& scenery) const override {
    const auto& [setup, world, catalogue, lens] = scenery;
    const auto [observer, satellite] = sky_of(scene, world);
    Light light = render({.camera_from_icrf = scene.camera_from_icrf,
                          .observer = observer,
                          .turn_rate = scene.turn_rate,
                          .is_on_ground = true},
                         lens, world.ephemeris, catalogue, setup.sky);
    const double catalogue_limit = catalogue[static_cast<StarId>(catalogue.size() - 1)].magnitude;
    add_faint_stars(light, scene.camera_from_icrf, lens, catalogue_limit, setup.night);
    see_from_ground(light, scene.camera_from_icrf, satellite, setup.night, {setup.seed, "wander", scene.frame});
    return {std::move(light), seeing_angle(satellite, setup.night) * lens.focal_px};
  }

  std::unique_ptr<Navigation> navigation(const NavSetup& setup, const World& world) const override {
    return std::make_unique<GroundNavigation>(setup, world);
  }

 private:
  struct SiteSky {
    Observer observer;
    SatelliteInSky satellite;
  };

  SiteSky sky_of(const TrueScene& scene, const World& world) const {
    const SitePose site = pose_of(telescope_.site, scene.epoch, world.earth_orientation);
    return {observer_at(world.ephemeris, scene.epoch, site.state),
            satellite_in_sky(world.ephemeris, scene.epoch, site, scene.state)};
  }

  TelescopeSettings telescope_;
};

}  // namespace

std::unique_ptr<const Platform> telescope_platform(const TelescopeSettings& telescope) {
  return std::make_unique<TelescopePlatform>(telescope);
}

}  // namespace starloop
