#include "nav/formats/ccsds.hpp"

#include <algorithm>
#include <cctype>
#include <ctime>

#include <fmt/chrono.h>
#include <pugixml.hpp>

#include "ephem/core/unit_text.hpp"

namespace starloop {
namespace {

constexpr int deepest_xml = 32;

std::vector<CcsdsLine> read_kvn(const TextFile& file) {
  std::vector<CcsdsLine> lines;
  std::size_t number = 0;
  for (std::string_view text : split(file.text, '\n')) {
    ++number;
    text = trim(text);
    if (text.empty() || lower_case(text.substr(0, 7)) == "comment") continue;
    const std::size_t equals = text.find('=');
    if (equals != std::string_view::npos) {
      lines.push_back({number, lower_case(trim(text.substr(0, equals))), std::string(trim(text.substr(equals + 1)))});
    } else if (std::isalpha(static_cast<unsigned char>(text.front())) != 0 && split_words(text).size() == 1) {
      lines.push_back({number, lower_case(text), ""});
    } else {
      lines.push_back({number, "", std::string(text)});
    }
  }
  return lines;
}

class XmlFlattener {
 public:
  XmlFlattener(const TextFile& file, std::initializer_list<std::string_view> rows) : file_(file), rows_(rows) {}

  std::vector<CcsdsLine> read() {
    pugi::xml_document document;
    const auto parsed =
        document.load_buffer(file_.text.data(), file_.text.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed) throw error_at(file_.name, line_at(parsed.offset), fmt::format("bad XML: {}", parsed.description()));
    visit(document.document_element(), 0);
    return std::move(lines_);
  }

 private:
  /// Elements come in order, so counting goes on from the last one.
  std::size_t line_at(std::ptrdiff_t offset) {
    offset = std::clamp(offset, counted_, std::ssize(file_.text));
    line_ += std::count(file_.text.begin() + std::exchange(counted_, offset), file_.text.begin() + offset, '\n');
    return line_;
  }

  static std::string name_of(const pugi::xml_node& node) {
    const std::string_view name = node.name();
    return lower_case(name.substr(name.find(':') + 1));
  }

  static std::string value_of(const pugi::xml_node& node) {
    const std::string_view value = trim(node.child_value());
    const std::string_view unit = node.attribute("units").value();
    return unit.empty() || value.empty() ? std::string(value) : fmt::format("{} [{}]", value, unit);
  }

  void visit(const pugi::xml_node& node, int depth) {
    const std::string name = name_of(node);
    if (node.type() != pugi::node_element || name == "comment") return;
    const std::size_t number = line_at(node.offset_debug());
    if (depth > deepest_xml) throw error_at(file_.name, number, "the XML is nested too deeply");
    if (const auto id = node.attribute("id"))
      lines_.push_back({number, lower_case(id.value()), node.attribute("version").value()});
    if (std::ranges::count(rows_, name) > 0) {
      CcsdsLine& row = lines_.emplace_back(CcsdsLine{number, "", ""});
      for (const pugi::xml_node& cell : node) row.value += name_of(cell) == "comment" ? "" : value_of(cell) + " ";
    } else if (node.find_child([](const pugi::xml_node& child) { return child.type() == pugi::node_element; })) {
      const std::string marker = name == "metadata" ? "meta" : (name == "covariancematrix" ? "covariance" : "");
      if (!marker.empty()) lines_.push_back({number, marker + "_start", ""});
      for (const pugi::xml_node& child : node) visit(child, depth + 1);
      if (!marker.empty()) lines_.push_back({line_, marker + "_stop", ""});
    } else {
      lines_.push_back({number, name, value_of(node)});
    }
  }

  const TextFile& file_;
  std::vector<std::string_view> rows_;
  std::vector<CcsdsLine> lines_;
  std::ptrdiff_t counted_ = 0;
  std::size_t line_ = 1;
};

}  // namespace

std::vector<CcsdsLine> read_ccsds(const TextFile& file, std::initializer_list<std::string_view> rows) {
  return trim(file.text).starts_with('<') ? XmlFlattener(file, rows).read() : read_kvn(file);
}

std::vector<std::string_view> items_of(std::string_view row) {
  std::vector<std::string_view> items;
  for (const std::string_view word : split_words(row)) {
    if (word.starts_with('[') && !items.empty()) {
      items.back() = {items.back().begin(), word.end()};
    } else {
      items.push_back(word);
    }
  }
  return items;
}

void require_message(const TextFile& file, std::span<const CcsdsLine> lines, std::string_view kind) {
  if (!lines.empty() && lines.front().key == fmt::format("ccsds_{}_vers", kind)) return;
  throw error_at(file.name, lines.empty() ? 1 : lines.front().number,
                 fmt::format("this should be a CCSDS {0}, and begin with CCSDS_{0}_VERS", upper_case(kind)));
}

std::string on_one_line(std::string_view text) {
  std::string line(text);
  std::ranges::replace_if(
      line, [](unsigned char letter) { return letter < ' '; }, ' ');
  return line;
}

std::string ccsds_header(std::string_view kind, std::span<const std::string> comments) {
  std::string text = fmt::format("CCSDS_{}_VERS = 2.0\n", kind);
  for (const std::string& comment : comments) text += "COMMENT " + on_one_line(comment) + "\n";
  return text +
         fmt::format("CREATION_DATE = {:%Y-%m-%dT%H:%M:%S}\nORIGINATOR = STARLOOP\n", fmt::gmtime(std::time(nullptr)));
}

std::string ccsds_identity(std::string_view object, const BodyId& centre) {
  return fmt::format("OBJECT_NAME = {}\nOBJECT_ID = UNKNOWN\nCENTER_NAME = {}\nREF_FRAME = {}\nTIME_SYSTEM = UTC\n",
                     on_one_line(object), upper_case(centre.name()), centre == Body::earth ? "GCRF" : "ICRF");
}

void CcsdsMetadata::add(const CcsdsLine& line) {
  if (line.value.empty() || line.key.starts_with("user_defined")) return;
  const auto [earlier, is_new] = lines_.try_emplace(line.key, line);
  if (is_new || line.key.empty() || lower_case(earlier->second.value) == lower_case(line.value)) return;
  throw error_at(file_, line.number,
                 fmt::format("{} is {}, which contradicts line {}, where it is {}", upper_case(line.key), line.value,
                             earlier->second.number, earlier->second.value));
}

void CcsdsMetadata::assume(const std::string& key, const std::string& value) {
  lines_.try_emplace(key, CcsdsLine{first_line_, key, value});
}

const CcsdsLine& CcsdsMetadata::required(const std::string& key) const {
  const auto found = lines_.find(key);
  if (found == lines_.end())
    throw error_at(file_, first_line_, fmt::format("the part that begins here has no {}", upper_case(key)));
  return found->second;
}

InputError CcsdsMetadata::unsupported(const CcsdsLine& line, std::string_view supported) const {
  return error_at(file_, line.number,
                  fmt::format("{} is {}, but must be {}", upper_case(line.key), line.value, supported));
}

TimeScale CcsdsMetadata::time_scale() const {
  const CcsdsLine& line = required("time_system");
  if (const auto scale = time_scale_named(line.value)) return *scale;
  throw unsupported(line, "UTC, TAI, TT, TDB or GPS");
}

int CcsdsMetadata::centre(const Ephemeris& ephemeris, const std::string& key) const {
  const CcsdsLine& line = required(key);
  if (const auto naif_id = ephemeris.naif_id_of(line.value)) return *naif_id;
  throw unsupported(line, "a barycentre, or a body that is built in or that the rig adds");
}

Axes CcsdsMetadata::axes(const std::string& key, int centre) const {
  constexpr int naif_sun_or_barycentre = 10;
  const CcsdsLine& line = required(key);
  const auto named = axes_named(line.value);
  if (!named) throw unsupported(line, "ICRF, GCRF, EME2000, MOD, TOD, TEME or ITRF");
  if (centre == naif_earth || named == Axes::icrf || named == Axes::eme2000) return *named;
  // About a planet or a moon, an equator of date may be that body's own.
  const bool is_earths =
      lower_case(line.value).ends_with("earth") || centre == 0 || centre == 3 || centre == naif_sun_or_barycentre;
  if (is_earths && named != Axes::itrf) return *named;
  throw unsupported(line, "ICRF or EME2000 about a centre other than Earth");
}

std::string CcsdsMetadata::word(const std::string& key) const { return lower_case(text(key).value_or("")); }

std::optional<std::string> CcsdsMetadata::text(const std::string& key) const {
  return lines_.contains(key) ? std::optional(required(key).value) : std::nullopt;
}

std::optional<double> CcsdsMetadata::number(const std::string& key, std::string_view unit) const {
  return lines_.contains(key) ? std::optional(required_number(key, unit)) : std::nullopt;
}

std::optional<Epoch> CcsdsMetadata::epoch(const std::string& key) const {
  return lines_.contains(key) ? std::optional(required_epoch(key)) : std::nullopt;
}

double CcsdsMetadata::required_number(const std::string& key, std::string_view unit) const {
  const CcsdsLine& line = required(key);
  const Result<double> value = parse_quantity(line.value, unit);
  if (!value) throw unsupported(line, value.reason());
  return *value;
}

Epoch CcsdsMetadata::required_epoch(const std::string& key) const {
  const CcsdsLine& line = required(key);
  const auto parsed = parse_epoch_in(time_scale(), line.value);
  if (!parsed) throw error_at(file_, line.number, parsed.reason());
  return *parsed;
}

}  // namespace starloop
