#include "controller/flight/recording/against_truth.hpp"

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/flight/score/look_errors.hpp"
#include "controller/page/table.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {

std::vector<TruthError> errors_against_truth(const Recording& recording, std::span<const SetResults> results) {
  Moments boresight;
  Moments sightings;
  Moments filter;
  for (std::size_t index = 0; index < results.size(); ++index) {
    const RecordedSet& set = recording.sets[index];
    const auto& [measurements, report] = results[index];
    for (std::size_t look = 0; look < set.looks.size(); ++look) {
      if (const auto error = boresight_error(measurements[look], set.looks[look].truth)) boresight.add(*error / arcsec);
      if (const auto error = sighting_error(measurements[look], set.looks[look].truth)) sightings.add(*error / arcsec);
    }
    if (set.truth && report.filter) filter.add((report.filter->state.position - set.truth->position).norm());
  }
  std::vector<TruthError> errors;
  for (const auto& [name, moments] : {std::pair("boresight_error_arcsec_rms", boresight),
                                      {"sighting_error_arcsec_rms", sightings},
                                      {"filter_error_km_rms", filter}}) {
    if (moments.count() > 0) errors.push_back({name, moments.rms()});
  }
  return errors;
}

Json json_of(std::span<const TruthError> errors) {
  Json json = Json::object();
  for (const auto& [name, value] : errors) json[name] = value;
  return json;
}

std::string text_of(std::span<const TruthError> errors) {
  std::string text;
  for (const auto& [name, value] : errors)
    text += fmt::format("Against the truth, {} is {}.\n", name, figure_text(value));
  return text;
}

}  // namespace starloop
