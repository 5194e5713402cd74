#pragma once

#include <optional>
#include <string_view>

namespace starloop {

/// What a binary file is, by how it begins, in words that follow "is": "a PNG picture".
std::optional<std::string_view> binary_kind_of(std::string_view bytes);

}  // namespace starloop
