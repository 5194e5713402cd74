#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "ephem/core/result.hpp"

namespace starloop {

/// The keys and values that begin a VICAR file, or those of a PDS3 label. Keys are in capitals, and values lose their
/// quotes.
class Label {
 public:
  static bool is_vicar(std::string_view bytes);
  static bool is_pds(std::string_view bytes);

  /// Of either kind. `name` is the file's, for errors.
  Label(std::string name, std::string_view bytes);

  const std::string& name() const { return name_; }

  /// The first value of "KEY", in any object, or of "OBJECT.KEY".
  std::optional<std::string> text(std::string_view key) const;
  /// In `unit`, unless it is written with another. Each throws InputError for a value of another kind.
  std::optional<double> number(std::string_view key, std::string_view unit = "") const;
  /// A count or a size. Without `otherwise`, it must be there.
  std::int64_t whole(std::string_view key, std::optional<std::int64_t> otherwise = {}) const;
  InputError unsupported(std::string_view key, std::string_view rule) const;

 private:
  struct Entry {
    std::string object;
    std::string key;
    std::string value;
  };

  void read(std::string_view bytes);

  std::string name_;
  std::vector<Entry> entries_;
};

}  // namespace starloop
