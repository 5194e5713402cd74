#pragma once

#include <functional>

#include "controller/base/json_fwd.hpp"
#include "ephem/core/text.hpp"

namespace starloop {

/// A kind of JSON file that users keep, which says what it is and in which version of its format.
struct StoredKind {
  std::string_view kind;
  int format = 1;
  /// For messages: "calibration", and the command that makes one.
  std::string_view noun;
  std::string_view maker;
};

/// A key to a line, which keeps the long lists out of a reader's way.
std::string to_stored_text(const StoredKind& kind, const Json& members);

/// Calls `read` with the file's object. Any InputError, from that or from a file of another kind, names the file.
void read_stored(const StoredKind& kind, const TextFile& file, const std::function<void(const Json&)>& read);

}  // namespace starloop
