#include "controller/commands/test/plan.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "controller/unit/unit_bench.hpp"

namespace starloop {
namespace {

/// A small body anywhere in the inner half of the field, and a large one with its limb there.
Matrix3 attitude_showing(const ApparentBody& body, double field, Random& random) {
  const double off_axis = std::max(0.0, body.angular_radius() - field / 8) + random.uniform(0, field / 4);
  const Vector3 boresight =
      rotation_about(off_axis * cross(body.direction, random.direction()).normalized()) * body.direction;
  return camera_from_icrf({ra_dec_of(boresight), random.uniform(0, 2 * pi)});
}

}  // namespace

std::vector<PlannedTrial> trials_of(const Rig& rig, const World& world) {
  const TestPlan& plan = rig.plan;
  Random random(rig.run.seed, "test plan");
  const SkyView stars = starry_view(rig, world);
  std::vector<PlannedTrial> trials;
  const auto add = [&](TrialKind kind, const std::string& name, const Matrix3& attitude) -> SkyView& {
    trials.push_back({kind, name, stars, kind == TrialKind::slew ? plan.slew_s : plan.hold_s});
    trials.back().view.display_from_icrf = attitude;
    return trials.back().view;
  };
  for (int count = 0; count < plan.attitudes; ++count) add(TrialKind::still, "still skies", random_attitude(random));
  std::vector<double> rates = plan.rates_deg_s;
  std::ranges::sort(rates);
  for (const double rate_deg_s : rates) {
    const double way = random.uniform(0, 2 * pi);
    const Vector3 rate = rate_deg_s * degree * Vector3(std::cos(way), std::sin(way), 0);
    const Matrix3 start = random_attitude(random);
    const std::string name = fmt::format("{:g} deg/s", rate_deg_s);
    add(TrialKind::slew, name, start).turn_rate = rate;
    add(TrialKind::slew, name, rotation_about(-plan.slew_s * rate) * start).turn_rate = -rate;
  }
  for (const double count : plan.false_stars) {
    for (int repeat = 0; repeat < plan.repeats; ++repeat)
      add(TrialKind::false_stars, fmt::format("{:.0f} false stars", count), random_attitude(random)).false_stars =
          cvRound(count);
  }
  for (const BodyId& id : plan.bodies) {
    const ApparentBody body =
        apparent_body(world.ephemeris, id, observer_at(world.ephemeris, stars.epoch, stars.state));
    if (body.model->has_inside(body.distance))
      throw InputError(fmt::format("the trajectory starts inside {}, which plan.bodies names", id.name()));
    for (int repeat = 0; repeat < plan.repeats; ++repeat)
      add(TrialKind::body, std::string(body.id().name()), attitude_showing(body, rig.unit.fov_deg * degree, random))
          .has_bodies = true;
  }
  return trials;
}

}  // namespace starloop
