#pragma once

#include <string>

namespace starloop {

bool is_ipv4(const std::string& host);
bool is_loopback(const std::string& host);

/// Whether a ZeroMQ address could lead to another computer.
bool leaves_this_computer(const std::string& endpoint);

}  // namespace starloop
