#pragma once

#include <span>
#include <string>
#include <vector>

namespace starloop {

/// What a file calls one object.
struct ObjectNames {
  /// Any of them may choose it. The first is the one to show.
  std::vector<std::string> names{};
  /// What tells it from the others: its number, since a name may be shared or changed.
  std::string id{};
};

/// The id is the first of `numbers` that is known, or else the name.
ObjectNames object_named(const std::string& name, std::initializer_list<std::string> numbers);

/// One spelling for "00005" and "5", for "A0001" and "100001", and for "98067a" and "1998-067A".
std::string plain_object_name(std::string_view name);

/// The id of the one object that has the name, or of the only one if the name is empty. Otherwise throws an InputError
/// which says that `key` must name one.
std::string id_of_chosen(std::span<const ObjectNames> objects, const std::string& name, const std::string& file,
                         std::string_view key);

}  // namespace starloop
