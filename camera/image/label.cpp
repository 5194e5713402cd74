#include "camera/image/label.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "ephem/core/text.hpp"
#include "ephem/core/unit_text.hpp"

namespace starloop {
namespace {

constexpr std::string_view label_blanks = " \t\r\n";
constexpr std::size_t longest_label = 4 * megabyte;

/// Through the first `end` after the first letter.
std::string_view take_through(std::string_view& rest, std::string_view end) {
  const std::size_t found = rest.find(end, 1);
  const std::string_view taken = rest.substr(0, found == std::string_view::npos ? found : found + end.size());
  rest.remove_prefix(taken.size());
  return taken;
}

void skip_blanks_and_comments(std::string_view& rest) {
  for (;; take_through(rest, "*/")) {
    rest.remove_prefix(std::min(rest.find_first_not_of(label_blanks), rest.size()));
    if (!rest.starts_with("/*")) return;
  }
}

std::string_view take_word(std::string_view& rest) {
  std::string_view word = rest.substr(0, rest.find_first_of(" \t\r\n=", 1));
  word = word.substr(0, word.find("/*", 1));
  rest.remove_prefix(word.size());
  return word;
}

std::string take_value(std::string_view& rest) {
  skip_blanks_and_comments(rest);
  if (rest.starts_with('"') || rest.starts_with('\'')) {
    std::string_view quoted = take_through(rest, rest.substr(0, 1));
    // VICAR doubles a quotation mark that is within the text.
    while (rest.starts_with('\'') && quoted.starts_with('\'')) take_through(rest, "'");
    return std::string(trim(quoted.substr(1, quoted.size() - 2)));
  }
  if (rest.starts_with('(') || rest.starts_with('{'))
    return std::string(take_through(rest, rest.starts_with('(') ? ")" : "}"));
  std::string value(take_word(rest));
  skip_blanks_and_comments(rest);
  if (rest.starts_with('<')) value.append(" ").append(take_through(rest, ">"));
  return value;
}

}  // namespace

bool Label::is_vicar(std::string_view bytes) { return bytes.starts_with("LBLSIZE"); }

bool Label::is_pds(std::string_view bytes) {
  const std::string start = upper_case(bytes.substr(0, 256));
  return start.find("PDS_VERSION_ID") != std::string::npos || start.find("SFDU_LABEL") != std::string::npos;
}

Label::Label(std::string name, std::string_view bytes) : name_(std::move(name)) {
  read(bytes);
  if (!is_vicar(bytes) || whole("EOL", 0) == 0) return;
  // The label goes on after the pixels.
  const double records =
      static_cast<double>(whole("NL")) * static_cast<double>(text("ORG") == "BIP" ? whole("NS") : whole("NB", 1)) +
      static_cast<double>(whole("NLB", 0));
  const double end = static_cast<double>(whole("LBLSIZE")) + records * static_cast<double>(whole("RECSIZE"));
  if (end < static_cast<double>(bytes.size())) read(bytes.substr(static_cast<std::size_t>(end)));
}

void Label::read(std::string_view bytes) {
  std::string_view rest = bytes.substr(0, std::min(bytes.substr(0, longest_label).find('\0'), longest_label));
  std::vector<std::string> objects{""};
  for (skip_blanks_and_comments(rest); !rest.empty(); skip_blanks_and_comments(rest)) {
    const std::string key = upper_case(take_word(rest));
    skip_blanks_and_comments(rest);
    if (key == "END" && !rest.starts_with('=')) break;
    if (key == "END_OBJECT" && objects.size() > 1) objects.pop_back();
    if (!rest.starts_with('=')) continue;
    rest.remove_prefix(1);
    entries_.push_back({objects.back(), key, take_value(rest)});
    if (key == "OBJECT") objects.push_back(upper_case(entries_.back().value));
    if (key == "LBLSIZE" && entries_.size() == 1) {
      const auto left = whole(key) - (rest.data() - bytes.data());
      rest = rest.substr(0, std::max<std::int64_t>(left, 0));
    }
  }
}

std::optional<std::string> Label::text(std::string_view key) const {
  const std::size_t dot = key.find('.');
  const auto found = std::ranges::find_if(entries_, [&](const Entry& entry) {
    return entry.key == key.substr(dot + 1) && (dot == std::string_view::npos || entry.object == key.substr(0, dot));
  });
  const bool is_known =
      found != entries_.end() && found->value != "N/A" && found->value != "UNK" && found->value != "NULL";
  return is_known ? std::optional(found->value) : std::nullopt;
}

std::optional<double> Label::number(std::string_view key, std::string_view unit) const {
  const auto value = text(key);
  if (!value) return std::nullopt;
  const Result<double> quantity = parse_quantity(unit.empty() ? value->substr(0, value->find('<')) : *value, unit);
  if (!quantity) throw unsupported(key, quantity.reason());
  return *quantity;
}

std::int64_t Label::whole(std::string_view key, std::optional<std::int64_t> otherwise) const {
  constexpr double largest = 2e9;
  const auto value = number(key);
  if (!value && otherwise) return *otherwise;
  if (!value) throw InputError(fmt::format("{}: the label has no {}", name_, key));
  if (*value < 0 || *value > largest || *value != std::floor(*value)) throw unsupported(key, "a whole number");
  return static_cast<std::int64_t>(*value);
}

InputError Label::unsupported(std::string_view key, std::string_view rule) const {
  std::string value = text(key).value_or("missing").substr(0, 60);
  std::erase_if(value, [](char letter) { return letter < ' ' || letter > '~'; });
  return InputError{fmt::format("{}: in the label, {} is {}, but must be {}", name_, key, value, rule)};
}

}  // namespace starloop
