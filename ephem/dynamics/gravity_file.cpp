#include "ephem/dynamics/gravity_file.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "ephem/core/units.hpp"
#include "ephem/data/embedded.hpp"

namespace starloop {
namespace {

void set_term(GravityModel& model, int n, int m, double c, double s) {
  model.max_degree = std::max(model.max_degree, n);
  model.terms.resize(harmonic_index(model.max_degree + 1, 0));
  model.terms[harmonic_index(n, m)] = {c, -s};
}

}  // namespace

GravityModel read_gravity_model(const TextFile& file) {
  GravityModel model{.name = file.name, .terms = {1}};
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
    } else if (key == "radius" && words.size() == 2) {
      model.radius = number(1) * metre;
    } else if (key == "norm" && words.size() == 2 && lower_case(words[1]) != "fully_normalized") {
      throw fail("only fully_normalized coefficients are read");
    } else if (key.starts_with("end_of_head")) {
      in_header = false;
    }
  }
  if (model.gm <= 0 || model.radius <= 0) {
    throw InputError(file.name + ": needs earth_gravity_constant and radius, as in an ICGEM .gfc file");
  }
  return model;
}

GravityModel built_in_gravity() { return read_gravity_model({"the built-in EGM96", std::string(embedded_egm96())}); }

}  // namespace starloop
