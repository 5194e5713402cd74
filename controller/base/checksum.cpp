#include "controller/base/checksum.hpp"

#include <boost/crc.hpp>
#include <fmt/core.h>

namespace starloop {

std::string checksum_of(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return fmt::format("{:08x}", crc.checksum());
}

}  // namespace starloop
