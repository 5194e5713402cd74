#include <algorithm>

#include <fmt/format.h>

#include "nav/formats/ccsds.hpp"
#include "nav/formats/tracking_file.hpp"

namespace starloop {
namespace {

// Nothing that orbits Earth is further off, so a larger modulus leaves a range in no doubt.
constexpr double harmless_modulus = 1e6;

class TdmSegment {
 public:
  TdmSegment(const CcsdsMetadata& metadata, const std::string& file, const EarthOrientation& earth)
      : metadata_(metadata),
        file_(file),
        earth_(earth),
        scale_(parse_name<TimeScale>(metadata.required("time_system").value)) {
    const std::string path = metadata.text("path").value_or("2,1");
    for (const std::string_view step : split(path, ',')) path_.emplace_back(trim(step));
    const auto participant = [&](const std::string& number) {
      return metadata.text("participant_" + number).value_or("");
    };
    blank_.station = participant(path_.back());
    blank_.object = path_.size() > 1 ? participant(path_[path_.size() - 2]) : "";
    if (!scale_) {
      objection_ = "in the time system " + metadata.required("time_system").value;
    } else if (path_.size() > 3 || (path_.size() == 3 && path_.front() != path_.back()) || metadata.text("path_1")) {
      objection_ = "on a path through a third participant";
    } else if (word("timetag_ref") == "transmit") {
      objection_ = "tagged at transmission";
    }
  }

  void read(const CcsdsLine& line, Tracking& tracking) {
    const auto words = split_words(line.value);
    if (line.key.empty() || words.size() != 2)
      throw error_at(file_, line.number, "a record must be KEYWORD = time value");
    const std::string objection = objection_to(line.key);
    if (!objection.empty()) {
      ++tracking.skipped[std::string(trim(fmt::format("{} {}", upper_case(line.key), objection)))];
      return;
    }
    const auto epoch = parse_epoch(words[0], *scale_);
    const auto number = parse_number(words[1]);
    if (!epoch) throw error_at(file_, line.number, epoch.reason());
    if (!number) throw error_at(file_, line.number, fmt::format("\"{}\" is not a number", words[1]));
    const double value =
        *number + (word("corrections_applied") == "yes" ? 0 : metadata_.number("correction_" + line.key).value_or(0));
    TrackPoint point = blank_;
    point.epoch = *epoch;
    if (line.key == "range") {
      point.observable = Observable::range;
      point.value[0] = value * range_unit();
      point.may_be_round_trip = true;
      tracking.points.push_back(point);
      return;
    }
    const int axis = line.key == "angle_1" ? 0 : 1;
    if (const auto flaw = flaw_in_angles(axis == 0 ? value : 0, axis == 1 ? value : 0))
      throw error_at(file_, line.number, flaw->reason);
    point.observable = word("angle_type") == "azel" ? Observable::az_el : Observable::ra_dec;
    point.value[axis] = value * degree;
    if (auto whole = pairs_.add(point, axis)) tracking.points.push_back(on_icrf(*whole));
  }

  void finish(Tracking& tracking) { pairs_.finish(tracking); }

 private:
  std::string word(const std::string& key) const { return lower_case(metadata_.text(key).value_or("")); }
  double range_unit() const { return word("range_units") == "s" ? speed_of_light : 1; }

  /// Empty if the record can be used, and a blank if no record of its keyword can.
  std::string objection_to(const std::string& key) const {
    if (key != "range" && key != "angle_1" && key != "angle_2") return " ";
    if (!objection_.empty()) return objection_;
    if (key == "range") {
      const double modulus = metadata_.number("range_modulus").value_or(0) * range_unit();
      if (word("range_units") == "ru") return "in range units";
      if (path_.size() != 3) return "on a one-way path";
      return modulus > 0 && modulus < harmless_modulus ? "with a modulus" : "";
    }
    const std::string type = lower_case(metadata_.required("angle_type").value);
    if (type != "radec") return type == "azel" ? "" : "of the type " + upper_case(type);
    const std::string& frame = metadata_.required("reference_frame").value;
    return axes_named(frame) ? "" : "in the frame " + frame;
  }

  TrackPoint on_icrf(TrackPoint point) const {
    if (point.observable != Observable::ra_dec || axes_named(word("reference_frame")) == Axes::icrf) return point;
    const RaDec place = ra_dec_of(icrf_from(*axes_named(word("reference_frame")), point.epoch, earth_) *
                                  direction_of({point.value[0], point.value[1]}));
    point.value = {place.ra, place.dec};
    return point;
  }

  const CcsdsMetadata& metadata_;
  const std::string& file_;
  const EarthOrientation& earth_;
  std::optional<TimeScale> scale_;
  std::vector<std::string> path_;
  std::string objection_;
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
  for (auto line = std::ranges::find(lines, "meta_start", &CcsdsLine::key); line != lines.end();) {
    const std::size_t first = line->number;
    CcsdsMetadata metadata(file.name, first);
    for (; line != lines.end() && line->key != "meta_stop"; ++line) metadata.add(*line);
    if (line == lines.end()) throw error_at(file.name, first, "META_START has no META_STOP");
    TdmSegment segment(metadata, file.name, earth);
    bool is_open = false;
    for (++line; line != lines.end() && line->key != "meta_start"; ++line) {
      if (line->key == "data_start" || line->key == "data_stop") {
        is_open = line->key == "data_start";
      } else if (line->key != "ccsds_tdm_vers" && line->key != "creation_date" && line->key != "originator" &&
                 line->key != "message_id") {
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
