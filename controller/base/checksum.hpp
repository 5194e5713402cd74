#pragma once

#include <string>
#include <string_view>

namespace starloop {

/// CRC-32, as eight hexadecimal digits.
std::string checksum_of(std::string_view bytes);

}  // namespace starloop
