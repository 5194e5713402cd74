#pragma once

#include <map>
#include <string>
#include <vector>

#include "ephem/core/text.hpp"

namespace starloop {

/// A variable of a NAIF text kernel. Dates, which begin with @, are kept as text.
struct KernelVariable {
  std::vector<double> numbers{};
  std::vector<std::string> texts{};
  /// "file:line"
  std::string origin{};
};

/// By name, in upper case.
using KernelPool = std::map<std::string, KernelVariable, std::less<>>;

/// Carries out the assignments between \begindata and \begintext. Throws InputError for a file with none, or a bad one.
void read_text_kernel(const TextFile& file, KernelPool& pool);

}  // namespace starloop
