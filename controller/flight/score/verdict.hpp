#pragma once

#include "controller/flight/score/score.hpp"
#include "nav/flown/flown_path.hpp"

namespace starloop {

/// One for each limit that is set, after those that every run must pass unless its rig waives them.
std::vector<Check> checks_of(const Score& score, const std::optional<FileFindings>& findings, const Rig& rig);

/// One sentence on the first that failed. Empty if none did.
std::string reason_among(std::span<const Check> checks);

}  // namespace starloop
