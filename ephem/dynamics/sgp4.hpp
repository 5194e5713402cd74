#pragma once

#include <memory>

#include "ephem/core/geometry.hpp"
#include "ephem/dynamics/tle.hpp"

namespace starloop {

/// SGP4, and SDP4 for periods of 225 minutes or more, as revised by Vallado, Crawford, Hujsak and Kelso in 2006:
/// WGS-72 and the improved mode. Cheap to copy, and safe to share between threads.
class Sgp4 {
 public:
  explicit Sgp4(const MeanElements& elements);

  /// In km and km/s, on the axes of the true equator and mean equinox of `epoch`. The time since the elements' epoch
  /// counts leap seconds. Fails when the elements describe no orbit, or one that has decayed by then.
  Result<State> teme_state(const Epoch& epoch) const;

 private:
  struct Theory;
  Result<std::shared_ptr<const Theory>> theory_;
};

}  // namespace starloop
