#include "ephem/gravity/gravity_file.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>

#include <fmt/core.h>

#include "ephem/core/units.hpp"
#include "ephem/data/embedded.hpp"

namespace starloop {
namespace {

const std::complex<double> missing(NAN, 0);

constexpr std::string_view bad_indices = "degree and order must have 0 <= m <= n";
// It would put the centre of mass 0.1 m from Earth's origin.
constexpr double largest_offset_term = 1e-8;
constexpr std::string_view cof_header = "POTFIELD";
constexpr std::string_view cof_term = "RECOEF";

bool are_degree_and_order(double n, double m) { return m >= 0 && m <= n && n == std::floor(n) && m == std::floor(m); }

/// Empty when the constants are about those of the body.
std::string mismatch_with(Body body, const GravityModel& model) {
  const BodyFacts& facts = facts_of(body);
  if (std::abs(model.gm / facts.gm - 1) <= 0.1 && std::abs(model.radius / facts.equatorial_radius - 1) <= 0.1)
    return "";
  return fmt::format("needs {}'s gravity constant in m^3/s^2 and its radius in m",
                     body == Body::moon ? "the Moon" : "Earth");
}

void set_term(GravityModel& model, int n, int m, double c, double s) {
  model.terms.resize(std::max(model.terms.size(), harmonic_index(n + 1, 0)), missing);
  model.terms[harmonic_index(n, m)] = {c, -s};
}

void check_and_trim(GravityModel& model, Body body) {
  if (const std::string cause = mismatch_with(body, model); !cause.empty()) throw InputError(model.name + ": " + cause);
  const auto given = static_cast<std::size_t>(
      std::ranges::find_if(model.terms, [](auto term) { return std::isnan(term.real()); }) - model.terms.begin());
  while (harmonic_index(model.max_degree + 2, 0) <= given) ++model.max_degree;
  model.terms.resize(harmonic_index(model.max_degree + 1, 0));
}

void read_gfc(const TextFile& file, GravityModel& model) {
  std::size_t line_number = 0;
  bool in_header = true;
  for (const std::string_view line : split(file.text, '\n')) {
    ++line_number;
    const auto words = split_words(line);
    if (words.empty() || words[0].starts_with('#')) continue;
    const std::string key = lower_case(words[0]);
    const auto fail = [&](std::string_view message) { return error_at(file.name, line_number, message); };
    const auto number = [&](std::size_t index) {
      if (const auto value = index < words.size() ? parse_number(words[index]) : std::nullopt) return *value;
      throw fail(fmt::format("{} needs a number as word {} of its line", key, index + 1));
    };

    if (key == "gfc" || key == "gfct") {
      const double n = number(1);
      const double m = number(2);
      if (!are_degree_and_order(n, m)) throw fail(bad_indices);
      if (n == 1 && std::hypot(number(3), number(4)) > largest_offset_term)
        throw fail("terms of degree 1, which move the centre of mass, are not read");
      if (n >= 2 && n <= max_gravity_degree) {
        set_term(model, static_cast<int>(n), static_cast<int>(m), number(3), number(4));
      }
    } else if (!in_header) {
      const bool varies_with_time = key == "trnd" || key == "dot" || key == "acos" || key == "asin";
      if (!varies_with_time) throw fail(fmt::format("expected a gfc line, but found \"{}\"", words[0]));
      model.left_out = "its terms that vary with time (trnd, dot, acos, asin) are not used";
    } else if (key == "product_type" && words.size() == 2 && lower_case(words[1]) != "gravity_field") {
      throw fail(fmt::format("product_type is {}, but must be gravity_field", words[1]));
    } else if (key.ends_with("gravity_constant")) {
      model.gm = number(1) * metre * metre * metre;
    } else if (key == "radius" && words.size() >= 2 && parse_number(words[1])) {
      model.radius = number(1) * metre;
    } else if (key == "norm" && words.size() == 2 && lower_case(words[1]) != "fully_normalized") {
      throw fail("only fully_normalized coefficients are read");
    } else if (key.starts_with("end_of_head")) {
      in_header = false;
    }
  }
}

/// What follows a .cof keyword. Full columns touch: a negative S runs into C, and a three-digit order into the degree.
std::vector<std::string_view> cof_fields(std::string_view text) {
  constexpr std::size_t order_width = 3;
  std::vector<std::string_view> fields;
  for (const std::string_view word : split_words(text)) {
    std::size_t start = 0;
    for (std::size_t at = 1; at < word.size(); ++at) {
      const bool starts_order = fields.empty() && at + order_width == word.size();
      const bool starts_negative = word[at] == '-' && std::isdigit(static_cast<unsigned char>(word[at - 1])) != 0;
      if (!starts_order && !starts_negative) continue;
      fields.push_back(word.substr(start, at - start));
      start = at;
    }
    fields.push_back(word.substr(start));
  }
  return fields;
}

void read_cof(const TextFile& file, GravityModel& model, Body body) {
  std::size_t line_number = 0;
  bool in_header = true;
  for (const std::string_view padded : split(file.text, '\n')) {
    ++line_number;
    const std::string_view line = trim(padded);
    const auto fail = [&](std::string_view message) { return error_at(file.name, line_number, message); };
    const bool is_term = line.starts_with(cof_term);
    if (!is_term && !line.starts_with(cof_header)) {
      if (in_header || line.empty() || line.starts_with('C') || line.starts_with('#')) continue;
      if (line.starts_with("END") || line.starts_with("99999")) return;
      throw fail(fmt::format("expected a RECOEF line, but found \"{}\"", line.substr(0, line.find(' '))));
    }
    const std::string_view key = is_term ? cof_term : cof_header;
    const auto fields = cof_fields(line.substr(key.size()));
    const auto number = [&](std::size_t index, std::string_view name) {
      if (const auto value = index < fields.size() ? parse_number(fields[index]) : std::nullopt) return *value;
      throw fail(fmt::format("{} needs a number for {}", key, name));
    };
    if (is_term == in_header) throw fail("there must be one POTFIELD line, before the first RECOEF line");
    const double n = number(0, "the degree");
    const double m = number(1, "the order");
    if (!are_degree_and_order(n, m)) throw fail(bad_indices);
    if (in_header) {
      model.gm = number(3, "the gravity constant") * metre * metre * metre;
      model.radius = number(4, "the radius") * metre;
      if (const std::string cause = mismatch_with(body, model); !cause.empty()) throw fail(cause);
      if (number(5, "the normalisation flag") != 1) throw fail("only normalised coefficients (flag 1) are read");
      in_header = false;
    } else if (n >= 2 && n <= max_gravity_degree) {
      const double c = number(2, "C");
      set_term(model, static_cast<int>(n), static_cast<int>(m), c, m == 0 ? 0 : number(3, "S"));
    }
  }
}

bool is_cof(const TextFile& file) {
  return std::ranges::any_of(split(file.text, '\n'), [](std::string_view line) {
    return trim(line).starts_with(cof_header) || trim(line).starts_with(cof_term);
  });
}

}  // namespace

GravityModel read_gravity_model(const TextFile& file, Body body) {
  GravityModel model{.name = file.name, .terms = {1, 0, 0}};
  if (is_cof(file)) {
    read_cof(file, model, body);
  } else {
    read_gfc(file, model);
  }
  check_and_trim(model, body);
  return model;
}

GravityModel built_in_gravity() { return read_gravity_model({"the built-in EGM96", std::string(embedded_egm96())}); }

GravityModel built_in_moon_gravity() {
  return read_gravity_model({"the Moon's built-in field", std::string(embedded_moon_gravity())}, Body::moon);
}

GravityModel zonal_gravity(const BodyModel& body) {
  const int top = static_cast<int>(body.zonals.size()) + 1;
  GravityModel model{std::string(body.id.name()), body.gm, body.zonal_radius, top, {1}};
  model.terms.resize(harmonic_index(top + 1, 0));
  for (int n = 2; n <= top; ++n) model.terms[harmonic_index(n, 0)] = -body.zonals[n - 2] / std::sqrt(2 * n + 1);
  return model;
}

}  // namespace starloop
