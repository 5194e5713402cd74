#pragma once

#include "nav/formats/ccsds.hpp"

namespace starloop {

// OMMs as CelesTrak and Space-Track give whole catalogues: a row or an object for each, with the standard's keys, less
// those that are the same for every element set.

bool is_omm_json(const TextFile& file);
bool is_omm_csv(const TextFile& file);

/// Throw InputError.
std::vector<CcsdsMetadata> omms_in_json(const TextFile& file);
std::vector<CcsdsMetadata> omms_in_csv(const TextFile& file);

}  // namespace starloop
