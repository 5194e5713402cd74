#pragma once

#include <map>
#include <string>
#include <vector>

#include "ephem/bodies/ephemeris.hpp"
#include "ephem/core/text.hpp"
#include "ephem/time/axes.hpp"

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

/// The words of a row, each with any [unit] that follows it.
std::vector<std::string_view> items_of(std::string_view row);

/// Throws InputError unless the lines begin as a message of this kind, such as "tdm", does.
void require_message(const TextFile& file, std::span<const CcsdsLine> lines, std::string_view kind);

/// The first lines of a message in KVN.
std::string ccsds_header(std::string_view kind, std::span<const std::string> comments);
/// The metadata of a state on ICRF axes and in UTC.
std::string ccsds_identity(std::string_view object, const BodyId& centre = Body::earth);
/// A line break in a name would begin a keyword of its own.
std::string on_one_line(std::string_view text);

/// A segment's metadata, or any other run of keys. Each accessor throws an InputError that names the line.
class CcsdsMetadata {
 public:
  CcsdsMetadata(std::string file, std::size_t first_line) : file_(std::move(file)), first_line_(first_line) {}

  /// Throws for a key that is there already with another value. One with no value is left out.
  void add(const CcsdsLine& line);
  /// For a key that is not given.
  void assume(const std::string& key, const std::string& value);
  const std::map<std::string, CcsdsLine>& lines() const { return lines_; }

  TimeScale time_scale() const;
  /// As a NAIF number.
  int centre(const Ephemeris& ephemeris, const std::string& key = "center_name") const;
  Axes axes(const std::string& key, int centre = naif_earth) const;

  std::optional<std::string> text(const std::string& key) const;
  /// In lower case, and empty if it is not given.
  std::string word(const std::string& key) const;
  /// In `unit`, the standard's, whatever unit the file writes after it.
  std::optional<double> number(const std::string& key, std::string_view unit) const;
  std::optional<Epoch> epoch(const std::string& key) const;
  const CcsdsLine& required(const std::string& key) const;
  double required_number(const std::string& key, std::string_view unit) const;
  Epoch required_epoch(const std::string& key) const;
  InputError unsupported(const CcsdsLine& line, std::string_view supported) const;

 private:
  std::string file_;
  std::size_t first_line_;
  std::map<std::string, CcsdsLine> lines_;
};

}  // namespace starloop
