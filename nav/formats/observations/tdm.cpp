#include <algorithm>

#include <fmt/format.h>

#include "ephem/core/csv.hpp"
#include "ephem/core/unit_text.hpp"
#include "nav/formats/ccsds.hpp"
#include "nav/formats/observations/tracking_file.hpp"

namespace starloop {
namespace {

// Nothing that orbits Earth is further off, so a larger modulus leaves a range in no doubt.
constexpr double harmless_modulus = 1e6;

// A clock that is further out than this moves a low satellite by 0.1 m.
constexpr double harmless_clock_bias = 1e-5;

// Writers are often careless of a segment's span, but not by more than this.
constexpr double span_slack = day;

constexpr std::string_view known_metadata =
    "meta_start track_id data_types time_system start_time stop_time participant_n mode path_n path ephemeris_name_n "
    "transmit_band receive_band "
    "turnaround_numerator turnaround_denominator timetag_ref integration_interval integration_ref freq_offset "
    "range_mode range_modulus "
    "range_units angle_type reference_frame interpolation interpolation_degree doppler_count_bias doppler_count_scale "
    "doppler_count_rollover transmit_delay_n receive_delay_n data_quality correction_angle_n correction_doppler "
    "correction_mag correction_range "
    "correction_rcs correction_receive correction_transmit correction_aberration_yearly correction_aberration_diurnal "
    "corrections_applied";

bool is_doppler(const CcsdsLine& line) { return line.key.starts_with("doppler") || line.key.starts_with("receive_"); }

class TdmSegment {
 public:
  TdmSegment(const CcsdsMetadata& metadata, const std::string& file, const EarthOrientation& earth, bool has_doppler)
      : metadata_(metadata),
        file_(file),
        earth_(earth),
        scale_(time_scale_named(metadata.required("time_system").value)) {
    const std::string path = metadata.text("path").value_or("2,1");
    for (const std::string_view step : split(path, ',')) path_.emplace_back(trim(step));
    const auto participant = [&](const std::string& number) {
      return metadata.text("participant_" + number).value_or("");
    };
    blank_.station = participant(path_.back());
    blank_.object = path_.size() > 1 ? participant(path_[path_.size() - 2]) : "";
    if (!scale_) {
      objection_ = "in the time system " + metadata.required("time_system").value;
    } else if (path_.size() > 3 || (path_.size() == 3 && path_.front() != path_.back()) || metadata.text("path_1") ||
               one_of("mode", "sequential single_diff") == "single_diff") {
      objection_ = "on a path through a third participant";
    } else if (one_of("timetag_ref", "receive transmit") == "transmit") {
      objection_ = "tagged at transmission";
    }
    // The tag is that of the receiving electronics. Where there is Doppler, the interval is that of its count.
    const std::string tagged_at = one_of("integration_ref", "middle start end");
    const double half_interval = has_doppler ? 0 : metadata.number("integration_interval", "s").value_or(0) / 2;
    tag_shift_ = (tagged_at == "start" ? half_interval : (tagged_at == "end" ? -half_interval : 0)) -
                 delay("receive", path_.back());
  }

  void read(const CcsdsLine& line, Tracking& tracking) {
    const auto items = items_of(line.value);
    if (line.key.empty() || items.size() != 2)
      throw error_at(file_, line.number, "a record must be KEYWORD = time value");
    if (line.key == "clock_bias" && std::abs(value_of(line, items[1], "s")) > harmless_clock_bias)
      throw error_at(file_, line.number,
                     "CLOCK_BIAS is not applied: give it as the station's time_bias_s, with the sign that corrects the "
                     "tags, and take these records out");
    const std::string objection = objection_to(line.key);
    if (!objection.empty()) {
      ++tracking.skipped[std::string(trim(fmt::format("{} {}", upper_case(line.key), objection)))];
      return;
    }
    const auto epoch = parse_epoch_in(*scale_, items[0]);
    if (!epoch) throw error_at(file_, line.number, epoch.reason());
    if (*epoch < metadata_.epoch("start_time").value_or(*epoch) - span_slack ||
        *epoch > metadata_.epoch("stop_time").value_or(*epoch) + span_slack)
      throw error_at(file_, line.number,
                     "this time is over a day outside the segment's START_TIME and STOP_TIME, which it contradicts");
    TrackPoint point = blank_;
    point.epoch = *epoch + tag_shift_;
    line.key == "range" ? add_range(point, line, items[1], tracking) : add_angle(point, line, items[1], tracking);
  }

  void finish(Tracking& tracking) {
    pairs_.finish(tracking);
    for (const auto& [key, line] : metadata_.lines()) {
      const std::string stem =
          key.size() > 2 && is_digits(key.substr(key.size() - 1)) ? key.substr(0, key.size() - 1) + "n" : key;
      if (!has_any({stem}, known_metadata))
        throw error_at(file_, line.number,
                       fmt::format("{} is not a key of a TDM's metadata, so its meaning is not known",
                                   upper_case(key.empty() ? line.value : key)));
    }
    if (metadata_.word("data_quality") == "degraded")
      tracking.notes.push_back(
          fmt::format("{}:{}: DATA_QUALITY is DEGRADED, and the records are weighted like any others.", file_,
                      metadata_.required("data_quality").number));
  }

 private:
  /// Empty if it is not given.
  std::string one_of(const std::string& key, std::string_view choices) const {
    std::string word = metadata_.word(key);
    if (word.empty() || has_any({word}, choices)) return word;
    throw metadata_.unsupported(metadata_.required(key),
                                fmt::format("one of {}", fmt::join(split_words(upper_case(choices)), ", ")));
  }

  double value_of(const CcsdsLine& line, std::string_view text, std::string_view unit) const {
    const Result<double> value = parse_quantity(text, unit);
    if (!value) throw error_at(file_, line.number, fmt::format("\"{}\" must be {}", text, value.reason()));
    return *value;
  }

  double delay(std::string_view way, const std::string& participant) const {
    return metadata_.number(fmt::format("{}_delay_{}", way, participant), "s").value_or(0);
  }

  bool are_corrections_applied() const {
    if (const std::string word = one_of("corrections_applied", "yes no"); !word.empty()) return word == "yes";
    throw error_at(file_, metadata_.required("time_system").number,
                   "this segment has a CORRECTION, but no CORRECTIONS_APPLIED to say whether it is in the records");
  }

  /// What is still to be added.
  double correction(const std::string& name, std::string_view unit) const {
    const double value = metadata_.number("correction_" + name, unit).value_or(0);
    return value == 0 || are_corrections_applied() ? 0 : value;
  }

  std::string range_units() const { return metadata_.text("range_units") ? one_of("range_units", "km s ru m") : "km"; }
  double range_unit() const { return range_units() == "s" ? speed_of_light : (range_units() == "m" ? metre : 1); }

  void add_range(TrackPoint point, const CcsdsLine& line, std::string_view text, Tracking& tracking) const {
    point.observable = Observable::range;
    point.value[0] = (value_of(line, text, range_units()) + correction("range", range_units())) * range_unit();
    point.may_be_round_trip = true;
    for (const std::string& participant : {path_[0], path_[1]})
      point.delay += delay("transmit", participant) + delay("receive", participant);
    tracking.points.push_back(point);
  }

  void add_angle(TrackPoint point, const CcsdsLine& line, std::string_view text, Tracking& tracking) {
    const double value = value_of(line, text, "deg") + correction(line.key, "deg");
    const int axis = line.key == "angle_1" ? 0 : 1;
    if (const auto flaw = flaw_in_angles(axis == 0 ? value : 0, axis == 1 ? value : 0))
      throw error_at(file_, line.number, flaw->reason);
    point.observable = metadata_.word("angle_type") == "azel" ? Observable::az_el : Observable::ra_dec;
    point.value[axis] = value * degree;
    // These two are sizes with no direction, so they serve only to say what the angles carry.
    if (correction("aberration_diurnal", "deg") != 0) point.aberration = Aberration::diurnal;
    if (correction("aberration_yearly", "deg") != 0) point.aberration = Aberration::annual;
    const auto is_taken_out = [this](const char* key) {
      return metadata_.number(key, "deg").value_or(0) != 0 && are_corrections_applied();
    };
    point.lacks_annual_aberration = is_taken_out("correction_aberration_yearly");
    if (point.lacks_annual_aberration && is_taken_out("correction_aberration_diurnal"))
      point.aberration = Aberration::none;
    if (auto whole = pairs_.add(point, axis)) tracking.points.push_back(on_icrf(*whole));
  }

  /// Empty if the record can be used, and a blank if no record of its keyword can.
  std::string objection_to(const std::string& key) const {
    if (key == "tropo_dry" || key == "tropo_wet" || key == "stec") return "(not applied to the ranges)";
    if (key != "range" && key != "angle_1" && key != "angle_2") return " ";
    if (!objection_.empty()) return objection_;
    if (key == "range") {
      if (range_units() == "ru") return "in range units";
      if (path_.size() != 3 || metadata_.word("range_mode") == "one_way") return "on a one-way path";
      const double modulus = metadata_.number("range_modulus", range_units()).value_or(0) * range_unit();
      return modulus > 0 && modulus < harmless_modulus ? "with a modulus" : "";
    }
    const std::string type = lower_case(metadata_.required("angle_type").value);
    if (type != "radec") return type == "azel" ? "" : "of the type " + upper_case(type);
    const std::string& frame = metadata_.required("reference_frame").value;
    return axes_named(frame) ? "" : "in the frame " + frame;
  }

  TrackPoint on_icrf(TrackPoint point) const {
    if (point.observable != Observable::ra_dec) return point;
    const RaDec place =
        place_on_icrf({point.value[0], point.value[1]}, metadata_.axes("reference_frame"), point.epoch, earth_);
    point.value = {place.ra, place.dec};
    return point;
  }

  const CcsdsMetadata& metadata_;
  const std::string& file_;
  const EarthOrientation& earth_;
  std::optional<TimeScale> scale_;
  std::vector<std::string> path_;
  std::string objection_;
  double tag_shift_ = 0;
  TrackPoint blank_;
  AnglePairs pairs_;
};

/// XML gives a record's time as an element of its own, before the value.
void join_epochs(std::vector<CcsdsLine>& lines) {
  for (std::size_t index = 1; index < lines.size(); ++index) {
    if (lines[index - 1].key == "epoch") lines[index].value = lines[index - 1].value + " " + lines[index].value;
  }
  std::erase_if(lines, [](const CcsdsLine& line) { return line.key == "epoch"; });
}

}  // namespace

Tracking read_tdm(const TextFile& file, const EarthOrientation& earth) {
  std::vector<CcsdsLine> lines = read_ccsds(file, {});
  require_message(file, lines, "tdm");
  join_epochs(lines);
  Tracking tracking;
  auto line = std::ranges::find_if(
      lines, [](const CcsdsLine& one) { return one.key.starts_with("meta_st") || one.key == "data_start"; });
  if (line != lines.end() && line->key != "meta_start")
    throw error_at(file.name, line->number, upper_case(line->key) + " has no META_START before it");
  while (line != lines.end()) {
    const std::size_t first = line->number;
    CcsdsMetadata metadata(file.name, first);
    for (; line != lines.end() && line->key != "meta_stop"; ++line) metadata.add(*line);
    if (line == lines.end()) throw error_at(file.name, first, "META_START has no META_STOP");
    TdmSegment segment(
        metadata, file.name, earth,
        std::any_of(line, std::ranges::find(line, lines.end(), "meta_start", &CcsdsLine::key), is_doppler));
    bool is_open = false;
    for (++line; line != lines.end() && line->key != "meta_start"; ++line) {
      if (line->key == "data_start" || line->key == "data_stop") {
        is_open = line->key == "data_start";
      } else if (line->key != "ccsds_tdm_vers" && line->key != "creation_date" && line->key != "originator" &&
                 line->key != "message_id" && line->key != "classification") {
        segment.read(*line, tracking);
      }
    }
    if (is_open) throw error_at(file.name, (line - 1)->number, "DATA_START has no DATA_STOP; is the file cut short?");
    segment.finish(tracking);
  }
  return tracking;
}

std::string write_tdm(std::span<const TrackPoint> points, std::string_view object,
                      std::span<const std::string> comments) {
  std::map<std::pair<std::string, Observable>, std::string> segments;
  for (const TrackPoint& point : points) {
    const std::string time = format_epoch(point.epoch, 6);
    segments[{point.station, point.observable}] +=
        point.observable == Observable::range
            ? fmt::format("RANGE = {} {:.6f}\n", time, point.value[0])
            : fmt::format("ANGLE_1 = {0} {1:.9f}\nANGLE_2 = {0} {2:.9f}\n", time, wrap_angle(point.value[0]) / degree,
                          point.value[1] / degree);
  }
  constexpr std::array kinds{"PATH = 2,1\nANGLE_TYPE = RADEC\nREFERENCE_FRAME = ICRF", "PATH = 2,1\nANGLE_TYPE = AZEL",
                             "PATH = 1,2,1\nRANGE_UNITS = km"};
  std::string text = ccsds_header("TDM", comments);
  for (const auto& [source, records] : segments) {
    text += fmt::format(
        "\nMETA_START\nTIME_SYSTEM = UTC\nPARTICIPANT_1 = {}\nPARTICIPANT_2 = {}\nMODE = SEQUENTIAL\n{}\nTIMETAG_REF = "
        "RECEIVE\nMETA_STOP\n\nDATA_START\n{}DATA_STOP\n",
        on_one_line(source.first), on_one_line(object), kinds.at(static_cast<std::size_t>(source.second)), records);
  }
  return text;
}

}  // namespace starloop
