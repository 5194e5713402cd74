#include "controller/base/address.hpp"

#include <string_view>

#include <arpa/inet.h>

namespace starloop {

bool is_ipv4(const std::string& host) {
  in_addr address{};
  return inet_pton(AF_INET, host.c_str(), &address) == 1;
}

bool is_loopback(const std::string& host) { return host == "localhost" || (is_ipv4(host) && host.starts_with("127.")); }

bool leaves_this_computer(const std::string& endpoint) {
  constexpr std::string_view tcp = "tcp://";
  if (endpoint.starts_with("inproc://") || endpoint.starts_with("ipc://")) return false;
  return !endpoint.starts_with(tcp) || !is_loopback(endpoint.substr(tcp.size(), endpoint.rfind(':') - tcp.size()));
}

}  // namespace starloop
