#pragma once

#include <cstdint>
#include <string>

#include "controller/bus/messages.hpp"

namespace starloop {

/// A message as ZeroMQ carries it: three frames, or two when there is no image.
struct Wire {
  std::string topic;
  std::string header;  // JSON
  cv::Mat raw{};       // unbroken bytes, which it shares with the image
};

struct Received {
  Message message;
  std::uint64_t sequence = 0;
};

inline constexpr std::size_t largest_wire_frame = 2047 * megabyte;

Wire encode(Message message, std::uint64_t sequence);

/// Fails on anything that is not a whole message of this protocol version, and says what is wrong.
Result<Received> decode(const Wire& wire);

/// Whatever the hello's protocol version, so that a node that is turned away can be named.
std::optional<Role> role_in_hello(const std::string& header);

}  // namespace starloop
