#include "ephem/dynamics/gravity_file.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "ephem/core/units.hpp"
#include "ephem/data/embedded.hpp"

namespace starloop {
namespace {

const std::complex<double> missing(NAN, 0);

void set_term(GravityModel& model, int n, int m, double c, double s) {
  model.terms.resize(std::max(model.terms.size(), harmonic_index(n + 1, 0)), missing);
  model.terms[harmonic_index(n, m)] = {c, -s};
}

void check_and_trim(GravityModel& model) {
  if (std::abs(model.gm / 398600 - 1) > 0.1 || std::abs(model.radius / 6378 - 1) > 0.1) {
    throw InputError(model.name + ": needs Earth's gravity constant in m^3/s^2 and its radius in m");
  }
  const auto given = static_cast<std::size_t>(
      std::ranges::find_if(model.terms, [](auto term) { return std::isnan(term.real()); }) - model.terms.begin());
  while (harmonic_index(model.max_degree + 2, 0) <= given) ++model.max_degree;
  model.terms.resize(harmonic_index(model.max_degree + 1, 0));
}

}  // namespace

GravityModel read_gravity_model(const TextFile& file) {
  GravityModel model{.name = file.name, .terms = {1, 0, 0}};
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
      if (m < 0 || m > n || n != std::floor(n) || m != std::floor(m))
        throw fail("degree and order must have 0 <= m <= n");
      if (n >= 2 && n <= max_gravity_degree) {
        set_term(model, static_cast<int>(n), static_cast<int>(m), number(3), number(4));
      }
    } else if (!in_header) {
      const bool varies_with_time = key == "trnd" || key == "dot" || key == "acos" || key == "asin";
      if (!varies_with_time) throw fail(fmt::format("expected a gfc line, but found \"{}\"", words[0]));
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
  check_and_trim(model);
  return model;
}

GravityModel built_in_gravity() { return read_gravity_model({"the built-in EGM96", std::string(embedded_egm96())}); }

}  // namespace starloop
