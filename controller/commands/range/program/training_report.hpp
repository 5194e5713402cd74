#pragma once

#include "controller/base/check.hpp"
#include "controller/commands/range/program/training.hpp"

namespace starloop {

Check check_of(const ModelFile& file, const Training& training);

/// The contents of summary.json, on one line when `indent` is negative.
std::string training_json(const ModelFile& file, const Training& training, int indent);
std::string training_text(const ModelFile& file, const Training& training);
std::string training_page(ModelFile file, const Training& training);

}  // namespace starloop
