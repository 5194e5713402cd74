#include "nav/line_of_sight.hpp"

#include "ephem/sky/apparent.hpp"

namespace starloop {

LineOfSight line_of_sight(const Ephemeris& ephemeris, const Sighting& sighting, const State& rough) {
  const Vector3 body = ephemeris.geocentric(sighting.body, sighting.epoch).position;
  const ApparentBody expected = apparent_body(ephemeris, sighting.body, observer_at(ephemeris, sighting.epoch, rough));
  const Vector3 correction = (body - rough.position).normalized() - expected.direction;
  return {body, (sighting.direction + correction).normalized(), sighting.covariance};
}

}  // namespace starloop
