#include "nav/formats/orbits/omm_tables.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "ephem/time/csv_times.hpp"

namespace starloop {
namespace {

void assume_an_element_set(CcsdsMetadata& keys) {
  keys.assume("ref_frame", "TEME");
  keys.assume("time_system", "UTC");
  keys.assume("mean_element_theory", "SGP4");
}

/// Some programs write every number as a real, and so 5 as 5.0.
std::string without_zero_decimal(const std::string& number) {
  return number.ends_with(".0") ? number.substr(0, number.size() - 2) : number;
}

/// A spreadsheet may have written it with a decimal comma.
std::string value_in(const CsvReader& csv, std::size_t column) {
  const std::string cell(csv.text(column));
  const std::string with_point = replaced(cell, ",", ".");
  return parse_number(with_point) ? without_zero_decimal(with_point) : cell;
}

}  // namespace

bool is_omm_json(const TextFile& file) {
  const std::string_view text = trim(file.text);
  return text.starts_with('{') ||
         (text.starts_with('[') && (trim(text.substr(1)).starts_with('{') || trim(text.substr(1)) == "]"));
}

bool is_omm_csv(const TextFile& file) {
  const std::string start = replaced(lower_case(std::string_view(file.text).substr(0, 1 << 14)), " ", "_");
  return std::ranges::any_of(split(start, '\n'), [](std::string_view line) {
    return line.find("mean_motion") != std::string_view::npos && line.find("eccentricity") != std::string_view::npos &&
           line.find('<') == std::string_view::npos && !trim(line).starts_with("comment_");
  });
}

std::vector<CcsdsMetadata> omms_in_json(const TextFile& file) {
  using Json = nlohmann::json;
  const auto newlines_in = [&file](std::size_t from, std::size_t to) {
    return std::ranges::count(std::string_view(file.text).substr(from, to - from), '\n');
  };
  Json whole;
  try {
    whole = Json::parse(file.text);
  } catch (const Json::parse_error& error) {
    throw error_at(file.name, 1 + newlines_in(0, error.byte), "the JSON is cut short or damaged");
  } catch (const Json::out_of_range&) {
    throw InputError(file.name + ": holds a number that is too large");
  }
  Json list = Json::array();
  whole.is_array() ? list.swap(whole) : list.push_back(std::move(whole));
  std::vector<CcsdsMetadata> omms;
  std::size_t line = 1;
  std::size_t offset = 0;
  for (const Json& entry : list) {
    const std::size_t brace = std::min(file.text.find('{', offset), file.text.size() - 1);
    line += newlines_in(std::exchange(offset, brace + 1), brace + 1);
    if (!entry.is_object()) throw error_at(file.name, line, "each element set must be a JSON object");
    CcsdsMetadata& keys = omms.emplace_back(file.name, line);
    for (const auto& [key, value] : entry.items()) {
      if (value.is_string() || value.is_number())
        keys.add(
            {line, lower_case(key), value.is_string() ? value.get<std::string>() : without_zero_decimal(value.dump())});
    }
    assume_an_element_set(keys);
  }
  return omms;
}

std::vector<CcsdsMetadata> omms_in_csv(const TextFile& file) {
  CsvReader csv(file, {"mean_motion", "eccentricity"});
  csv.keep_ragged_rows();
  const CsvTimes times(csv);
  std::vector<CcsdsMetadata> omms;
  while (csv.next_row()) {
    // A footer.
    if (csv.cell_count() == 1) continue;
    CcsdsMetadata& keys = omms.emplace_back(file.name, csv.line());
    if (csv.cell_count() != csv.columns().size())
      keys.assume("mean_motion",
                  fmt::format("in a row of {} cells, where the header has {}", csv.cell_count(), csv.columns().size()));
    try {
      if (!times.has_seconds(csv)) throw csv.error("no seconds");
      keys.assume("epoch", format_epoch(times.at(csv), 9));
      keys.assume("time_system", "UTC");
    } catch (const InputError&) {
      // It fails this entry alone, when that is read.
      keys.assume("epoch", times.text_at(csv) + " (unreadable, or with no seconds)");
    }
    for (std::size_t column = 0; column < csv.columns().size(); ++column) {
      if (!times.reads(column) && !csv.text(column).empty()) keys.assume(csv.columns()[column], value_in(csv, column));
    }
    assume_an_element_set(keys);
  }
  return omms;
}

}  // namespace starloop
