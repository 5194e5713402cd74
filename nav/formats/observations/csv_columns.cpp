#include "nav/formats/observations/csv_columns.hpp"

#include <algorithm>
#include <cctype>
#include <span>

#include <fmt/core.h>

#include "ephem/core/unit_text.hpp"
#include "ephem/time/csv_times.hpp"

namespace starloop {
namespace {

constexpr std::string_view ra_names = "ra right raj2000 rajnow raicrs";
constexpr std::string_view dec_names = "dec declination de dej2000 decj2000 decjnow deicrs";
constexpr std::string_view azimuth_names = "az azimuth";
constexpr std::string_view elevation_names = "el elevation elev alt altitude";
constexpr std::string_view range_names = "range distance";
constexpr std::string_view sigma_words = "sigma sig err error rms std stdev sd unc uncertainty 1sigma 2sigma 3sigma";
constexpr std::string_view unmeasured_words =
    "rate dot residual resid bias offset diff delta predicted pred computed calc calculated model expected truth "
    "centre center field mount pointing star var variance";
constexpr std::string_view measured_words = "obs observed measured meas";
constexpr std::string_view neutral_words =
    "ascension topo topocentric corrected cos cosdec dec sat satellite angle slant in of one way oneway hms dms h hh "
    "mm dd ss value";
constexpr std::string_view unread_axes = "geocentric geo ecliptic galactic cirs ha";

std::vector<NameWords> words_of_columns(const std::vector<std::string>& names) {
  std::vector<NameWords> columns;
  for (std::string name : names) {
    for (const auto& [from, to] : {std::pair("of_date", "ofdate"),
                                   {"r.a.", "ra"},
                                   {"1_sigma", "1sigma"},
                                   {"2_sigma", "2sigma"},
                                   {"3_sigma", "3sigma"}})
      name = replaced(name, from, to);
    NameWords words = words_in_name(name);
    // VizieR's e_RA, and names that are run together, such as ADES's rmsRA.
    if (words.size() > 1 && words[0] == "e") words[0] = "sigma";
    for (const std::string_view quantity : split_words("ra dec az el range time")) {
      for (const std::string_view sigma : split_words(sigma_words)) {
        if (words.empty() ||
            (words[0] != fmt::format("{}{}", sigma, quantity) && words[0] != fmt::format("{}{}", quantity, sigma)))
          continue;
        words[0] = quantity;
        words.emplace_back(sigma);
      }
    }
    columns.push_back(words);
  }
  return columns;
}

/// The columns of one quantity, or of its sigma.
std::vector<std::size_t> columns_named(const std::vector<NameWords>& columns, std::string_view names, bool is_sigma) {
  std::vector<std::size_t> found;
  for (std::size_t index = 0; index < columns.size(); ++index) {
    const NameWords& words = columns[index];
    if (has_any(words, sigma_words) != is_sigma || has_any(words, unmeasured_words)) continue;
    const auto subject = std::ranges::find_if(words, [](const std::string& word) {
      return !has_any({word}, sigma_words) && !has_any({word}, measured_words);
    });
    if (subject != words.end() && has_any({*subject}, names)) found.push_back(index);
  }
  return found;
}

std::optional<Equator> equator_in(const NameWords& words) {
  std::optional<Equator> equator;
  for (const std::string& word : words) {
    const std::string_view after_quantity =
        word.ends_with("j2000") ? "j2000" : (word.ends_with("jnow") ? "jnow" : std::string_view(word));
    // "Mean J2000" is J2000, and "true of date" is true.
    if (const auto named = equator_named(after_quantity); named && (!equator || word != "ofdate")) equator = named;
  }
  return equator;
}

class ColumnFinder {
 public:
  ColumnFinder(const CsvReader& csv, std::vector<std::string>& notes)
      : csv_(csv), columns_(words_of_columns(csv.columns())), notes_(notes) {}

  Column label(std::string_view names) const {
    Column best;
    for (const std::string_view name : split_words(names)) {
      for (const std::size_t index : columns_named(columns_, name, false)) {
        // Such as station_lat and target_mag.
        const bool is_the_label =
            std::all_of(columns_[index].begin() + 1, columns_[index].end(),
                        [](const std::string& word) { return has_any({word}, "name id code number no cat"); });
        if (is_the_label && (!best || (!is_a_number(*best) && is_a_number(index)))) best = index;
      }
    }
    return best;
  }

  AngleColumns angles(Observable observable, std::string_view around, std::string_view up) const {
    AngleColumns pair{observable, {angle(around, false), angle(up, false)}};
    if (!pair.are_there()) return {observable};
    pair.sigmas = {angle(around, true), angle(up, true)};
    for (Quantity& sigma : pair.sigmas) {
      if (!sigma.column) sigma = shared_sigma();
    }
    if (observable != Observable::ra_dec) return pair;
    const std::size_t ra = pair.values[0].column.value_or(0);
    const std::size_t dec = pair.values[1].column.value_or(0);
    const auto of_ra = equator_in(columns_[ra]);
    const auto of_dec = equator_in(columns_[dec]);
    if (of_ra && of_dec && of_ra != of_dec)
      throw csv_.error(fmt::format("{} and {} are on different axes", name(ra), name(dec)));
    pair.equator = of_ra ? of_ra : of_dec;
    return pair;
  }

  Quantity distance(bool is_sigma) const {
    Quantity range = quantity(choose(range_names, is_sigma, "km"), "km", 1);
    if (range.column && has_any(columns_[*range.column], "round roundtrip two twoway 2way")) range.unit /= 2;
    return range;
  }

  Quantity time_sigma() const { return quantity(choose("time epoch t timing", true, "s"), "s", 1); }

 private:
  const std::string& name(std::size_t column) const { return csv_.columns()[column]; }
  bool is_a_number(std::size_t column) const { return has_any(columns_[column], "norad id number no"); }

  /// What the column's unit is in `wanted`. Empty if it names none, and NaN if it names one of another kind.
  std::optional<double> unit_of(std::size_t column, std::string_view wanted) const {
    const NameWords& words = columns_[column];
    if (wanted == "rad" && has_any(words, "h hr hrs hour hours hms hh")) return 15 * degree;
    if (wanted == "rad" && has_any(words, "d dms dd")) return degree;
    for (const std::string& word : words) {
      if (const auto ratio = unit_ratio(word, wanted)) return ratio;
    }
    const auto is_a_unit = [](const std::string& word) {
      return unit_ratio(word, "km") || unit_ratio(word, "s") || unit_ratio(word, "rad") ||
             has_any({word}, "px pix pixels nm re ru");
    };
    return std::ranges::any_of(words, is_a_unit) ? std::optional<double>(NAN) : std::nullopt;
  }

  /// A measured one wins, then one on ICRF axes, then the plainer name.
  Column choose(std::string_view names, bool is_sigma, std::string_view unit) const {
    const auto rank = [&](std::size_t column) {
      const NameWords& words = columns_[column];
      // "True" may be of date, and a year an equinox.
      const auto is_in_doubt = [&words](const std::string& word) {
        return (word == "true" && !has_any(words, "ofdate")) ||
               (word.size() >= 4 && is_digits(word.substr(word.size() - 4)));
      };
      const bool is_unread = std::isnan(unit_of(column, unit).value_or(1)) || has_any(words, unread_axes) ||
                             (unit == "rad" && std::ranges::any_of(unknown_words(column), is_in_doubt));
      return std::tuple(is_unread, !has_any(words, measured_words), equator_in(words).value_or(Equator{}) != Equator{},
                        unknown_words(column).size(), has_any(words, "hms dms h hours"));
    };
    std::vector<std::size_t> found = columns_named(columns_, names, is_sigma);
    if (found.empty()) return std::nullopt;
    std::ranges::stable_sort(found, {}, rank);
    const std::size_t best = csv_.column(name(found.front()));
    for (const std::size_t other : std::span(found).subspan(1)) {
      if (unit == "rad" && has_any(columns_[other], "m min minutes") && !has_any(columns_[other], "d h deg"))
        throw csv_.error(
            fmt::format("{} is part of an angle; join the parts in one column, as 12:30:00.0", name(other)));
      if (rank(other) == rank(best) && unknown_words(other) != unknown_words(best))
        throw csv_.error(
            fmt::format("{} and {} could each be the measurement; add \"observed\" to the name of the one that is",
                        name(best), name(other)));
    }
    if (!std::get<0>(rank(best))) return best;
    // A height is no elevation.
    if (has_any(columns_[best], "alt altitude elevation elev") && has_any(columns_[best], "m km ft"))
      return std::nullopt;
    throw csv_.error(fmt::format("the unit or the axes of the column {} are not ones that are read", name(best)));
  }

  NameWords unknown_words(std::size_t column) const {
    NameWords words = columns_[column];
    std::erase_if(words, [](const std::string& word) {
      return std::ranges::any_of(std::array{ra_names, dec_names, azimuth_names, elevation_names, range_names,
                                            sigma_words, measured_words, neutral_words,
                                            std::string_view("time round trip roundtrip two twoway 2way")},
                                 [&word](std::string_view known) { return has_any({word}, known); }) ||
             equator_named(word) || unit_ratio(word, "km") || unit_ratio(word, "s") || unit_ratio(word, "rad");
    });
    return words;
  }

  Quantity quantity(const Column& column, std::string_view wanted, double usual_unit) const {
    if (!column) return {};
    const NameWords& words = columns_[*column];
    if (const NameWords unknown = unknown_words(*column); !unknown.empty())
      notes_.push_back(fmt::format("in the column {}, \"{}\" is not known, and is taken to change nothing",
                                   name(*column), unknown.front()));
    const std::optional<double> unit = unit_of(*column, wanted);
    return {column, unit.value_or(usual_unit) / (has_any(words, "3sigma") ? 3 : (has_any(words, "2sigma") ? 2 : 1)),
            unit.has_value()};
  }

  Quantity angle(std::string_view names, bool is_sigma) const {
    return quantity(choose(names, is_sigma, "rad"), "rad", is_sigma ? arcsec : degree);
  }

  /// One sigma for both angles, such as sigma_arcsec.
  Quantity shared_sigma() const {
    for (std::size_t index = 0; index < columns_.size(); ++index) {
      const NameWords& words = columns_[index];
      const auto is_of_angles = [](const std::string& word) {
        return has_any({word}, "angle angles angular pos position") || has_any({word}, sigma_words) ||
               unit_ratio(word, "rad");
      };
      // A bare "error" may be anything.
      if (has_any(words, sigma_words) && (words.size() > 1 || has_any(words, "sigma uncertainty")) &&
          std::ranges::all_of(words, is_of_angles))
        return {index, unit_of(index, "rad").value_or(arcsec), true};
    }
    return {};
  }

  const CsvReader& csv_;
  std::vector<NameWords> columns_;
  std::vector<std::string>& notes_;
};

/// Those whose names say so. A frame may also be a picture's number, and an epoch a time, so those two are judged by
/// their first cells.
std::vector<std::size_t> equator_columns(CsvReader csv) {
  std::vector<std::size_t> found;
  const bool has_a_row = csv.next_row();
  for (std::size_t column = 0; has_a_row && column < csv.columns().size(); ++column) {
    const std::string name = replaced(csv.columns()[column], "_", "");
    const std::string_view cell = csv.text(column);
    const double year = parse_number(cell.substr(cell.starts_with('J') || cell.starts_with('B') ? 1 : 0)).value_or(0);
    const bool is_words = !cell.empty() && std::ranges::all_of(cell, [](unsigned char letter) {
      return std::isalpha(letter) != 0 || letter == ' ';
    });
    const bool names_axes = has_any({name},
                                    "equinox refframe referenceframe radesys radecsys coordsys coordsystem "
                                    "coordinatesystem coordframe coordinateframe");
    if (names_axes || (name == "epoch" && year > 1800 && year < 2200) ||
        (name == "frame" && !parse_number(cell) &&
         (equator_named(cell) || (is_words && cell.find(' ') != std::string_view::npos))))
      found.push_back(column);
  }
  return found;
}

void note_unread_sigmas(CsvColumns& columns, const CsvReader& csv) {
  const std::vector<NameWords> names = words_of_columns(csv.columns());
  for (std::size_t column = 0; column < names.size(); ++column) {
    const auto is_measured = [&](std::string_view quantity) { return has_any(names[column], quantity); };
    if (has_any(names[column], "var variance cov covariance weight") &&
        std::ranges::any_of(std::array{ra_names, dec_names, azimuth_names, elevation_names, range_names}, is_measured))
      columns.notes.push_back(fmt::format("the column {} is not used; sigmas are", csv.columns()[column]));
  }
}

}  // namespace

std::optional<Equator> equator_named(std::string_view word) {
  const NameWords one{replaced(replaced(lower_case(trim(word)), " ", ""), "_", "")};
  if (has_any(one, "astrometric 2000 2000.0 j2000 j2000.0")) return Equator{};
  if (has_any(one, "b1950 b1950.0 1950 1950.0 fk4")) return Equator{.is_b1950 = true};
  if (has_any(one, "apparent app jnow gappt")) return Equator{Axes::true_of_date, false, true};
  if (has_any(one, "ofdate date tete trueofdate")) return Equator{Axes::true_of_date};
  if (has_any(one, "mean meanofdate")) return Equator{Axes::mean_of_date};
  const auto axes = axes_named(word);
  // Apart from its equinox, FK5 is within 0.03 arcsec of ICRF.
  if (axes == Axes::eme2000) return Equator{};
  return axes ? std::optional(Equator{*axes}) : std::nullopt;
}

bool is_tracking_header(const std::vector<std::string>& names) {
  const std::vector<NameWords> columns = words_of_columns(names);
  const auto has = [&columns](std::string_view wanted) { return !columns_named(columns, wanted, false).empty(); };
  return std::ranges::any_of(columns, names_a_time) &&
         ((has(ra_names) && has(dec_names)) || (has(azimuth_names) && has(elevation_names)) || has(range_names));
}

CsvColumns columns_of(const CsvReader& csv) {
  CsvColumns columns;
  const ColumnFinder find(csv, columns.notes);
  columns.angles = {find.angles(Observable::ra_dec, ra_names, dec_names),
                    find.angles(Observable::az_el, azimuth_names, elevation_names)};
  columns.range = find.distance(false);
  if (columns.range.column) columns.range_sigma = find.distance(true);
  if (columns.range_sigma.column && !columns.range_sigma.is_stated && columns.range.unit != 1)
    throw csv.error(csv.columns()[*columns.range_sigma.column] +
                    " needs its unit in its name, since the range is not in km");
  columns.time_sigma = find.time_sigma();
  columns.correlation = find.label("rmscorr correlation");
  columns.equators = equator_columns(csv);
  if (const auto stated = csv.stated("frame ref_frame reference_frame equinox radesys coordinate_system")) {
    const auto equator = equator_named(*stated);
    std::optional<Equator>& by_name = columns.angles[0].equator;
    if (columns.angles[0].are_there() && !by_name && !equator)
      throw csv.error(fmt::format("the axes are given above as \"{}\", which are not ones that are read", *stated));
    if (!by_name) by_name = equator;
  }
  columns.station = find.label("station site observatory sensor stn");
  columns.object =
      find.label("object target satellite sat satno satid norad noradid catalog catalogue cospar artsat permid provid");
  columns.aberration = find.label("aberration");
  columns.source = find.label("source");
  columns.observer_place = csv.find_column("pos1");
  columns.deprecated = csv.find_column("deprecated");
  note_unread_sigmas(columns, csv);
  if (!columns.object) columns.loose_name = find.label("trksub name designator");
  return columns;
}

}  // namespace starloop
