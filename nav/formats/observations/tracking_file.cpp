#include "nav/formats/observations/tracking_file.hpp"

#include <algorithm>

#include <erfa.h>
#include <fmt/core.h>

namespace starloop {
namespace {

enum class Form { tdm, gmd, iod, geosc, csv };

Form form_of(const TextFile& file) {
  constexpr std::size_t lines_to_try = 20;
  constexpr std::size_t geosc_time_end = 32;
  const std::string head = lower_case(std::string_view(file.text).substr(0, 1 << 14));
  if (trim(head).starts_with('<') || head.find("ccsds_") != std::string::npos ||
      head.find("meta_start") != std::string::npos)
    return Form::tdm;
  std::size_t tried = 0;
  for (const std::string_view line : split(head, '\n')) {
    const auto words = split_words(line);
    if (words.empty() || words[0].starts_with('%') || words[0].starts_with('#')) continue;
    if (is_iod_line(line)) return Form::iod;
    if (words.size() >= 6 && parse_number(words[0]) && !parse_number(words[1]) && words[2].size() == 4 &&
        words[2].starts_with('9'))
      return Form::gmd;
    if (line.size() > geosc_time_end &&
        line.substr(0, geosc_time_end).find_first_not_of(" 0123456789") == std::string_view::npos)
      return Form::geosc;
    if (++tried == lines_to_try) break;
  }
  return Form::csv;
}

}  // namespace

Tracking read_tracking(const TextFile& file, const EarthOrientation& earth) {
  if (trim(file.text).empty()) throw InputError(file.name + ": is empty");
  if (file.text.substr(0, 1 << 10).find("<ades") != std::string::npos)
    throw InputError(file.name + ": is ADES in XML, and only its form with bars (PSV) is read");
  const Form form = form_of(file);
  if (form == Form::tdm) return read_tdm(file, earth);
  if (form == Form::csv) return read_tracking_csv(file, earth);
  return (form == Form::gmd ? read_gmd : (form == Form::geosc ? read_geosc : read_iod))(file);
}

std::optional<Failure> flaw_in_angles(double around_deg, double up_deg) {
  if (std::abs(around_deg) > 360)
    return Failure{fmt::format("an RA or azimuth is {}, but must be within 360 degrees of 0", around_deg)};
  if (std::abs(up_deg) > 90)
    return Failure{fmt::format("a Dec or elevation is {}, but must be within 90 degrees of 0", up_deg)};
  return std::nullopt;
}

RaDec place_on_icrf(RaDec place, Axes axes, const Epoch& date, const EarthOrientation& earth) {
  return axes == Axes::icrf ? place : ra_dec_of(icrf_from(axes, date, earth) * direction_of(place));
}

RaDec place_from_b1950(RaDec place, const Epoch& epoch) {
  const auto [whole, fraction] = epoch.julian_date(TimeScale::tt);
  eraFk45z(place.ra, place.dec, eraEpb(whole, fraction), &place.ra, &place.dec);
  return place_on_icrf(place, Axes::eme2000, epoch);
}

std::optional<TrackPoint> AnglePairs::add(const TrackPoint& point, int axis) {
  const auto key_for = [&point](int which) {
    return Key{point.epoch, point.station, point.object, point.observable, which};
  };
  const auto [other, end] = waiting_.equal_range(key_for(1 - axis));
  if (other == end) {
    waiting_.emplace(key_for(axis), point);
    return std::nullopt;
  }
  TrackPoint whole = other->second;
  whole.value[axis] = point.value[axis];
  waiting_.erase(other);
  return whole;
}

void AnglePairs::finish(Tracking& tracking) {
  if (!waiting_.empty()) tracking.skipped["an angle without the other of its pair"] += waiting_.size();
  waiting_.clear();
}

}  // namespace starloop
