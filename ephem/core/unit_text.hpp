#pragma once

#include <optional>
#include <string_view>

#include "ephem/core/result.hpp"

namespace starloop {

/// How many of the unit `to` make one of `from`. Each is written as CCSDS and PDS do: "km", "m**2/s**2", "rev/day",
/// "1/ER". Empty for an unknown unit, or for two of different kinds.
std::optional<double> unit_ratio(std::string_view from, std::string_view to);

/// A number in `unit`, from text such as "7000", which is in that unit already, "7e6 [m]" or "7e6 <m>". The reason
/// follows "must be".
Result<double> parse_quantity(std::string_view text, std::string_view unit);

}  // namespace starloop
