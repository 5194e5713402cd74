#pragma once

#include <map>
#include <string>
#include <vector>

#include "ephem/bodies/ephemeris.hpp"
#include "ephem/core/text.hpp"

// What the CCSDS navigation messages share, in their KVN and XML forms alike.

namespace starloop {

/// "KEY = value", a marker such as META_START (no value), or a row of data (no key). Keys are in lower case.
struct CcsdsLine {
  std::size_t number = 0;
  std::string key;
  std::string value;
};

/// Comments are dropped. XML is read as the KVN lines that it stands for: each element in `rows` becomes one row.
std::vector<CcsdsLine> read_ccsds(const TextFile& file, std::initializer_list<std::string_view> rows);

/// A segment's metadata. Each accessor throws an InputError that names the line.
class CcsdsMetadata {
 public:
  CcsdsMetadata(std::string file, std::size_t first_line) : file_(std::move(file)), first_line_(first_line) {}

  void add(const CcsdsLine& line) { lines_[line.key] = line; }

  TimeScale time_scale() const;
  /// Empty for the solar system's barycentre.
  std::optional<Body> centre() const;
  Matrix3 icrf_from_frame() const;
  std::optional<Epoch> epoch(const std::string& key) const;

 private:
  const CcsdsLine& required(const std::string& key) const;
  InputError unsupported(const CcsdsLine& line, std::string_view supported) const;

  std::string file_;
  std::size_t first_line_;
  std::map<std::string, CcsdsLine> lines_;
};

}  // namespace starloop
