#include "nav/fixes/line_of_sight.hpp"

#include "ephem/sky/apparent.hpp"

namespace starloop {

LineOfSight line_of_sight(const Ephemeris& ephemeris, const Sighting& sighting, const State& rough) {
  const Vector3 body = ephemeris.geocentric(sighting.body, sighting.epoch).position;
  const ApparentBody expected = apparent_body(ephemeris, sighting.body, observer_at(ephemeris, sighting.epoch, rough));
  const Vector3 correction = (body - rough.position).normalized() - expected.direction;
  LineOfSight line{body, (sighting.direction + correction).normalized(), sighting.covariance};
  if (const auto& radius = sighting.radius) {
    const double apparent = expected.model->radius() / std::sin(radius->value);
    const double by_radius = -apparent / std::tan(radius->value);
    line.range = BodyRange{apparent * (body - rough.position).norm() / expected.distance,
                           square(by_radius) * radius->variance, by_radius * radius->covariance};
  }
  return line;
}

}  // namespace starloop
