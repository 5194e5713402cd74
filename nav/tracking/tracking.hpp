#pragma once

#include <map>
#include <string>
#include <vector>

#include "ephem/core/names.hpp"
#include "ephem/sky/site.hpp"

namespace starloop {

enum class Observable { ra_dec, az_el, range };
std::span<const std::string_view> names_of(Observable);

inline int size_of(Observable observable) { return observable == Observable::range ? 1 : 2; }

/// What a source's angles still carry, beside light time.
enum class Aberration {
  none,
  /// Measured against the stars' catalogue places. The stars were displaced by Earth's motion, and the satellite, which
  /// shares that motion, was not.
  annual,
  /// As the telescope points: displaced by the station's own motion.
  diurnal
};
std::span<const std::string_view> names_of(Aberration);

/// A pair of angles, or a range, tagged with the time at which it was received.
struct TrackPoint {
  Epoch epoch;
  Observable observable = Observable::ra_dec;
  /// RA and Dec on ICRF axes; or azimuth, east of north, and elevation; or half the round trip, and 0.
  Vector2 value = Vector2::Zero();
  std::string station{};
  std::string object{};
  /// These two are set where the file says, and then override the station's. A sigma is across the sky.
  Vector2 sigma = Vector2::Zero();
  std::optional<Aberration> aberration{};
  /// The file does not say whether this range is the round trip or half of it.
  bool may_be_round_trip = false;
  /// This range was worked out from the angles by a model, and was not measured.
  bool is_learned = false;
  /// Of the two angles' errors.
  double correlation = 0;
  /// Of this time tag alone, where the file says or its rounding shows.
  double time_sigma = 0;
  /// The file says that the annual aberration is out of these angles, whatever the station's other files carry.
  bool lacks_annual_aberration = false;
  /// Time that the signal spent in equipment, which is still in this range.
  double delay = 0;
};

struct Tracking {
  std::vector<TrackPoint> points{};
  /// How many records were passed over, by what they were.
  std::map<std::string, std::size_t> skipped{};
  /// What was assumed of the files, in words.
  std::vector<std::string> notes{};
  /// The format is one for angles that are measured against the stars.
  bool is_astrometry = false;
};

/// A source of measurements, and what is known of its errors.
struct Station {
  std::string name;
  /// Other names or numbers that files give it.
  std::vector<std::string> aliases{};
  Site site{};
  Aberration aberration = Aberration::none;
  bool refraction = false;
  bool tdm_range_is_round_trip = false;
  Vector2 sigma_arcsec{1, 1};
  double range_sigma_km = 0.01;
  /// The true time less the tag: what is known of it, the doubt in that, a further part that each track has to itself,
  /// and one that each point has.
  double time_bias_s = 0;
  double clock_sigma_s = 0;
  double track_time_sigma_s = 0;
  double time_jitter_s = 0;
  /// Errors that a whole track shares, as from its reference stars.
  double track_sigma_arcsec = 0;
  double track_range_sigma_km = 0;
  /// An error of the angles that changes slowly within a track: the least that it is taken to be, and its time
  /// constant.
  double wander_arcsec = 0;
  double wander_time_s = 600;
};

}  // namespace starloop
