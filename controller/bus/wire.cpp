#include "controller/bus/wire.hpp"

#include <array>
#include <cmath>

#include <fmt/format.h>

#include "controller/bus/json_io.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 3> shot_names{"stars", "body", "tracker"};
constexpr std::array<std::string_view, 5> task_names{"open", "adjust", "start_over", "next", "scene"};

void message_fields(const auto& io, Message& message) {
  std::visit(
      [&io](auto& body) {
        if constexpr (requires { body.epoch; }) io("epoch", body.epoch);
        fields(io, body);
      },
      message);
}

template <std::size_t... Index>
std::optional<Message> blank_message(std::string_view topic, std::index_sequence<Index...> /*unused*/) {
  std::optional<Message> message;
  ((std::variant_alternative_t<Index, Message>::route.topic == topic ? void(message.emplace(std::in_place_index<Index>))
                                                                     : void()),
   ...);
  return message;
}

}  // namespace

std::span<const std::string_view> names_of(CaptureTask) { return task_names; }
std::span<const std::string_view> names_of(Shot) { return shot_names; }

Wire encode(Message message, std::uint64_t sequence) {
  Wire wire{std::string(route_of(message).topic), {}};
  Json header{{"protocol", protocol_version}, {"sequence", sequence}, {"epoch", nullptr}};
  message_fields(JsonWriter{header, wire.raw}, message);
  wire.header = to_text(header);
  return wire;
}

Result<Received> decode(const Wire& wire) {
  constexpr std::size_t longest_quote = 40;
  const std::string quoted = to_text(wire.topic.substr(0, longest_quote));
  try {
    const Json keys = parse_object(wire.header);
    const JsonReader reader{keys, wire.raw};
    int protocol = 0;
    reader("protocol", protocol);
    if (protocol != protocol_version) {
      return Failure{fmt::format("speaks protocol version {}, and this program speaks {}", protocol, protocol_version)};
    }
    auto message = blank_message(wire.topic, std::make_index_sequence<std::variant_size_v<Message>>());
    if (!message) return Failure{fmt::format("sent the unknown topic {}", quoted)};
    Received received{std::move(*message)};
    reader("sequence", received.sequence);
    message_fields(reader, received.message);
    return received;
  } catch (const InputError& error) {
    return Failure{fmt::format("sent a bad {} message: {}", quoted, error.what())};
  }
}

std::optional<Role> role_in_hello(const std::string& header) {
  try {
    Hello hello;
    from_json(parse_object(header), hello);
    return hello.role;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace starloop
