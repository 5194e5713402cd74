#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>

#include "ephem/bodies/body.hpp"

namespace starloop {

/// Names any body, in rigs, messages and logs. What is known of it is in an Ephemeris.
class BodyId {
 public:
  BodyId(Body body = Body::moon) : listed_(static_cast<int>(body)) {}
  /// Letter case and surrounding blanks do not count, and a blank within the name stands for _.
  static BodyId named(std::string_view name);

  /// Empty for a body that `Body` does not list.
  std::optional<Body> listed() const {
    return other_.empty() ? std::optional(static_cast<Body>(listed_)) : std::nullopt;
  }
  std::string_view name() const { return other_.empty() ? names_of(Body{})[listed_] : std::string_view(other_); }

  /// The listed bodies come first.
  auto operator<=>(const BodyId&) const = default;

 private:
  int listed_;
  std::string other_;
};

inline std::string_view name_of(const BodyId& body) { return body.name(); }

}  // namespace starloop
