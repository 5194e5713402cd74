#pragma once

#include <functional>
#include <string>

#include "camera/image/image.hpp"

namespace starloop {

struct FitsCard {
  std::string value;
  std::string comment;
};

/// Gives a header's card by its key, or an empty one.
using FitsCards = std::function<FitsCard(const std::string& key)>;

/// From DATE-AVG, or else from the start (DATE-BEG or DATE-OBS), the end and EXPTIME, each as a date or an MJD, in
/// TIMESYS. Keys that contradict each other give no middle.
ExposureTime exposure_time_from(const FitsCards& cards);

}  // namespace starloop
