#pragma once

#include <bit>
#include <cmath>

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/bus/fields.hpp"

// Writes and reads whatever has a fields() function. Reading throws an InputError that names the key.

namespace starloop {

static_assert(std::endian::native == std::endian::little, "raw frames are little-endian");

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

struct JsonWriter {
  Json& object;
  cv::Mat& raw_frame;

  template <typename T>
  Json json_of(T& value) const {
    if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>) {
      return value;
    } else if constexpr (NamedEnum<T> || std::is_same_v<T, BodyId>) {
      return name_of(value);
    } else if constexpr (std::is_same_v<T, Epoch>) {
      return format_epoch(value, 9);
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
      const JsonWriter inner{members, raw_frame};
      fields(inner, value);
      return members;
    }
  }

  void operator()(const char* name, auto& value) const { object[name] = json_of(value); }
  void unit_vector(const char* name, Vector3& value) const { (*this)(name, value); }
  void if_given(const char* name, auto& value) const { (*this)(name, value); }
  template <typename Pixel>
  void pixels(const cv::Mat_<Pixel>& grid) const {
    object.update({{"width_px", grid.cols}, {"height_px", grid.rows}});
    raw_frame = grid.isContinuous() ? grid : grid.clone();
  }
  void settings(const Keys& keys) const {
    for (const Key& key : keys) object["settings"][key.name] = value_of(key);
  }
};

struct JsonReader {
  const Json& object;
  cv::Mat raw_frame;

  template <typename T>
  void read(const char* name, const Json& json, T& value) const {
    if constexpr (std::is_same_v<T, bool>) {
      require_that(json.is_boolean(), name, "true or false");
      value = json;
    } else if constexpr (std::is_integral_v<T>) {
      require_that(json.is_number_unsigned() && std::in_range<T>(json.get<std::uint64_t>()), name,
                   "a whole number from 0");
      value = json;
    } else if constexpr (std::is_floating_point_v<T>) {
      require_that(json.is_number(), name, "a number");
      value = json;
    } else if constexpr (std::is_same_v<T, std::string>) {
      require_that(json.is_string(), name, "a string");
      value = json;
    } else if constexpr (std::is_same_v<T, BodyId>) {
      constexpr std::size_t longest_name = 100;
      require_that(json.is_string() && json.get<std::string>().size() <= longest_name, name, "a body's name");
      value = BodyId::named(json.get<std::string>());
    } else if constexpr (NamedEnum<T>) {
      const auto parsed = json.is_string() ? parse_name<T>(json.get<std::string>()) : std::nullopt;
      if (!parsed) require_that(false, name, "one of " + join_names<T>());
      value = *parsed;
    } else if constexpr (std::is_same_v<T, Epoch>) {
      const auto parsed = parse_epoch(json.is_string() ? json.get<std::string>() : "");
      require_that(static_cast<bool>(parsed), name, "a UTC time in ISO 8601");
      value = *parsed;
    } else if constexpr (IsOptional<T>) {
      if (!json.is_null()) read(name, json, value.emplace());
    } else if constexpr (IsMatrix<T>) {
      if (!json.is_array() || std::ssize(json) != value.size())
        require_that(false, name, fmt::format("a list of {} numbers", value.size()));
      for (int index = 0; index < value.size(); ++index)
        read(name, json[index], value(index / value.cols(), index % value.cols()));
    } else if constexpr (IsList<T>) {
      require_that(json.is_array() || json.is_null(), name, "a list");
      for (const Json& item : json) read(name, item, value.emplace_back());
    } else {
      require_that(json.is_object(), name, "an object");
      const JsonReader inner{json, raw_frame};
      fields(inner, value);
    }
  }

  const Json& member(const std::string& name) const { return member_of(object, name); }

  void operator()(const char* name, auto& value) const { read(name, member(name), value); }
  void unit_vector(const char* name, Vector3& value) const {
    (*this)(name, value);
    require_that(std::abs(value.norm() - 1) < 1e-6, name, "a unit vector");
  }
  void if_given(const char* name, auto& value) const {
    if (!member(name).is_null()) (*this)(name, value);
  }
  template <typename Pixel>
  void pixels(cv::Mat_<Pixel>& grid) const {
    int width = 0;
    int height = 0;
    (*this)("width_px", width);
    (*this)("height_px", height);
    require_that(!raw_frame.empty() && raw_frame.total() * raw_frame.elemSize() == sizeof(Pixel) * width * height,
                 "the raw frame", sizeof(Pixel) == 2 ? "two bytes for each pixel" : "one byte for each pixel");
    // The same bytes in another shape, which keeps them alive as a copy of the matrix would.
    grid = cv::Mat_<Pixel>(height, width, reinterpret_cast<Pixel*>(raw_frame.data));
    grid.u = raw_frame.u;
    grid.addref();
  }
  void settings(const Keys& keys) const {
    require_that(member("settings").is_object(), "settings", "an object");
    for (const Key& key : keys) {
      // An earlier version has fewer keys, and JSON has no infinity. Either way the default stands.
      if (const Json& value = JsonReader{member("settings"), {}}.member(key.name); !value.is_null()) assign(key, value);
    }
  }
};

template <typename T>
Json to_json(T value) {
  Json unused;
  cv::Mat no_raw_frame;
  return JsonWriter{unused, no_raw_frame}.json_of(value);
}

template <typename T>
void from_json(const Json& json, T& value) {
  JsonReader{json, {}}.read("the line", json, value);
}

}  // namespace starloop
