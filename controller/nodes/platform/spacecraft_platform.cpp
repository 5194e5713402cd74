#include "controller/nodes/platform/platform.hpp"
#include "stimulator/sky/renderer.hpp"

namespace starloop {
namespace {

NavSettings nav_settings_of(const NavSetup& setup) {
  NavSettings nav = setup.nav;
  const AttitudeSensors& sensors = setup.attitude;
  nav.targets.turns_as_one = sensors.enabled;
  // The attitude filter allows for the alignment.
  if (sensors.enabled) nav.filter.biases.alignment_sigma_arcsec = 0;
  if (sensors.enabled && sensors.tracker.enabled)
    nav.targets.tracker_axis = sensors.camera_mount.camera_from_body() * sensors.tracker_mount.boresight.normalized();
  return nav;
}

class OnBoardNavigation : public Navigation {
 public:
  OnBoardNavigation(const NavSetup& setup, const World& world)
      : navigator_(world, setup.forces, nav_settings_of(setup), setup.fov_deg * degree, setup.plan) {}

  std::vector<Look> looks_for(const Tick& tick) override {
    return navigator_.plan_looks(tick.epoch, tick.readings, tick.pointing);
  }

  NavReport report_on(const Sightings& seen) override {
    NavReport report = navigator_.update(seen.sightings, seen.not_found);
    if (!seen.is_replay) navigator_.steer(report);
    if (seen.recorded_burn) report.burn = navigator_.burn(*seen.recorded_burn);
    return report;
  }

  std::vector<StateEstimate> smoothed() const override { return navigator_.smoothed(); }

 private:
  Navigator navigator_;
};

class SpacecraftPlatform : public Platform {
 public:
  bool flies() const override { return true; }

  std::optional<Failure> objection_to(const Look& look, const Ephemeris& ephemeris) const override {
    if (ephemeris.has(look.body) && ephemeris.covers(ephemeris.model(look.body), look.epoch)) return std::nullopt;
    return Failure{"asked for a body that the ephemeris lacks"};
  }

  double target_exposure(const Look& look, const Epoch& epoch, const CameraSettings& camera,
                         const Ephemeris& ephemeris) const override {
    return exposure_for(camera, apparent_body(ephemeris, look.body, observer_at(ephemeris, epoch, look.estimate)));
  }

  TrueView view_of(const BodyId& target, const TrueScene& scene, const World& world) const override {
    const Observer observer = observer_at(world.ephemeris, scene.epoch, scene.state);
    const ApparentBody body = apparent_body(world.ephemeris, target, observer);
    return {observer, body.direction, body.angular_radius(), body.distance, body.body_from_icrf()};
  }

  SkyLight light_of(const TrueScene& scene, const Scenery& scenery) const override {
    const auto& [setup, world, catalogue, lens] = scenery;
    const Observer observer = observer_at(world.ephemeris, scene.epoch, scene.state);
    return {render({scene.camera_from_icrf, observer, scene.turn_rate}, lens, world.ephemeris, catalogue, setup.sky)};
  }

  std::unique_ptr<Navigation> navigation(const NavSetup& setup, const World& world) const override {
    return std::make_unique<OnBoardNavigation>(setup, world);
  }
};

}  // namespace

std::unique_ptr<const Platform> spacecraft_platform() { return std::make_unique<SpacecraftPlatform>(); }

}  // namespace starloop
