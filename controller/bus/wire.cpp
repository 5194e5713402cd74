#include "controller/bus/wire.hpp"

#include <array>
#include <cmath>

#include <fmt/format.h>

#include "controller/bus/fields.hpp"
#include "controller/bus/light_bytes.hpp"
#include "controller/json.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 4> role_names{"truth", "stimulator", "camera", "nav"};
constexpr std::array<std::string_view, 2> shot_names{"stars", "body"};
constexpr int epoch_decimals = 9;
constexpr int deepest_header = 16;

template <typename T>
concept IsMatrix = requires {
  T::RowsAtCompileTime;
};
template <typename T>
concept IsOptional = requires(T value) {
  value.has_value();
};
template <typename T>
concept IsList = std::is_same_v<T, std::vector<typename T::value_type>>;

struct Writer {
  Json& object;
  std::string& raw_frame;

  template <typename T>
  Json json_of(T& value) const {
    if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>) {
      return value;
    } else if constexpr (NamedEnum<T>) {
      return name_of(value);
    } else if constexpr (std::is_same_v<T, Epoch>) {
      return format_epoch(value, epoch_decimals);
    } else if constexpr (IsOptional<T>) {
      return value ? json_of(*value) : Json();
    } else if constexpr (IsMatrix<T>) {
      Json numbers = Json::array();
      for (int index = 0; index < value.size(); ++index)
        numbers.push_back(value(index / value.cols(), index % value.cols()));
      return numbers;
    } else if constexpr (IsList<T>) {
      Json items = Json::array();
      for (auto& item : value) items.push_back(json_of(item));
      return items;
    } else {
      Json members = Json::object();
      const Writer inner{members, raw_frame};
      fields(inner, value);
      return members;
    }
  }

  void operator()(const char* name, auto& value) const { object[name] = json_of(value); }
  void unit_vector(const char* name, Vector3& value) const { (*this)(name, value); }
  void raw(const Light& light) const { raw_frame = pack_light(light); }
  void settings(const Keys& keys) const {
    for (const Key& key : keys) object["settings"][key.name] = value_of(key);
  }
};

void require(bool holds, std::string_view name, std::string_view rule) {
  if (!holds) throw InputError(fmt::format("{} must be {}", name, rule));
}

struct Reader {
  const Json& object;
  std::string_view raw_frame;

  template <typename T>
  void read(const char* name, const Json& json, T& value) const {
    if constexpr (std::is_same_v<T, bool>) {
      require(json.is_boolean(), name, "true or false");
      value = json;
    } else if constexpr (std::is_integral_v<T>) {
      require(json.is_number_unsigned() && std::in_range<T>(json.get<std::uint64_t>()), name, "a whole number from 0");
      value = json;
    } else if constexpr (std::is_floating_point_v<T>) {
      require(json.is_number(), name, "a number");
      value = json;
    } else if constexpr (std::is_same_v<T, std::string>) {
      require(json.is_string(), name, "a string");
      value = json;
    } else if constexpr (NamedEnum<T>) {
      const auto parsed = json.is_string() ? parse_name<T>(json.get<std::string>()) : std::nullopt;
      if (!parsed) require(false, name, fmt::format("one of {}", fmt::join(names_of(value), ", ")));
      value = *parsed;
    } else if constexpr (std::is_same_v<T, Epoch>) {
      const auto parsed = parse_epoch(json.is_string() ? json.get<std::string>() : "");
      require(static_cast<bool>(parsed), name, "a UTC time in ISO 8601");
      value = *parsed;
    } else if constexpr (IsOptional<T>) {
      if (!json.is_null()) read(name, json, value.emplace());
    } else if constexpr (IsMatrix<T>) {
      if (!json.is_array() || std::ssize(json) != value.size())
        require(false, name, fmt::format("a list of {} numbers", value.size()));
      for (int index = 0; index < value.size(); ++index)
        read(name, json[index], value(index / value.cols(), index % value.cols()));
    } else if constexpr (IsList<T>) {
      require(json.is_array(), name, "a list");
      for (const Json& item : json) read(name, item, value.emplace_back());
    } else {
      require(json.is_object(), name, "an object");
      const Reader inner{json, raw_frame};
      fields(inner, value);
    }
  }

  const Json& member(const std::string& name) const {
    static const Json missing;
    const auto found = object.find(name);
    return found == object.end() ? missing : *found;
  }

  void operator()(const char* name, auto& value) const { read(name, member(name), value); }
  void unit_vector(const char* name, Vector3& value) const {
    (*this)(name, value);
    require(std::abs(value.norm() - 1) < 1e-6, name, "a unit vector");
  }
  void raw(Light& light) const { light = unpack_light(raw_frame); }
  void settings(const Keys& keys) const {
    for (const Key& key : keys) assign(key, Reader{member("settings"), {}}.member(key.name));
  }
};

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

Json parse_header(const std::string& text) {
  const auto limit_depth = [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
    require(depth < deepest_header, "the header", "less deeply nested");
    return true;
  };
  Json header = Json::parse(text, limit_depth, false);
  require(header.is_object(), "the header", "a JSON object");
  return header;
}

}  // namespace

std::span<const std::string_view> names_of(Role) { return role_names; }
std::span<const std::string_view> names_of(Shot) { return shot_names; }

Wire encode(Message message, std::uint64_t sequence) {
  Wire wire{std::string(route_of(message).topic), {}};
  Json header{{"protocol", protocol_version}, {"sequence", sequence}, {"epoch", nullptr}};
  message_fields(Writer{header, wire.raw}, message);
  wire.header = to_text(header);
  return wire;
}

Result<Received> decode(const Wire& wire) {
  constexpr std::size_t longest_quote = 40;
  const std::string topic = to_text(wire.topic.substr(0, longest_quote));
  try {
    const Json header = parse_header(wire.header);
    const Reader reader{header, wire.raw};
    int protocol = 0;
    reader("protocol", protocol);
    if (protocol != protocol_version) {
      return Failure{fmt::format("speaks protocol version {}, and this program speaks {}", protocol, protocol_version)};
    }
    auto message = blank_message(wire.topic, std::make_index_sequence<std::variant_size_v<Message>>());
    if (!message) return Failure{fmt::format("sent the unknown topic {}", topic)};
    Received received{std::move(*message)};
    reader("sequence", received.sequence);
    message_fields(reader, received.message);
    return received;
  } catch (const InputError& error) {
    return Failure{fmt::format("sent a bad {} message: {}", topic, error.what())};
  }
}

}  // namespace starloop
