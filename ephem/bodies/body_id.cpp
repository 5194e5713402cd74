#include "ephem/bodies/body_id.hpp"

#include <algorithm>

#include "ephem/core/names.hpp"

namespace starloop {

BodyId BodyId::named(std::string_view name) {
  if (const auto listed = parse_name<Body>(name)) return *listed;
  BodyId id;
  id.listed_ = static_cast<int>(names_of(Body{}).size());
  id.other_ = trim(name).empty() ? "_" : lower_case(trim(name));
  std::ranges::replace(id.other_, ' ', '_');
  return id;
}

}  // namespace starloop
