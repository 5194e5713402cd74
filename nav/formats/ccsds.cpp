#include "nav/formats/ccsds.hpp"

#include <algorithm>
#include <cctype>

#include <fmt/core.h>
#include <pugixml.hpp>

#include "ephem/time/earth_orientation.hpp"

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

  void visit(const pugi::xml_node& node, int depth) {
    const std::string name = name_of(node);
    if (node.type() != pugi::node_element || name == "comment") return;
    const std::size_t number = line_at(node.offset_debug());
    if (depth > deepest_xml) throw error_at(file_.name, number, "the XML is nested too deeply");
    if (const auto id = node.attribute("id"))
      lines_.push_back({number, lower_case(id.value()), node.attribute("version").value()});
    if (std::ranges::count(rows_, name) > 0) {
      CcsdsLine& row = lines_.emplace_back(CcsdsLine{number, "", ""});
      for (const pugi::xml_node& cell : node)
        row.value += name_of(cell) == "comment" ? "" : std::string(cell.child_value()) + " ";
    } else if (node.find_child([](const pugi::xml_node& child) { return child.type() == pugi::node_element; })) {
      const std::string marker = name == "metadata" ? "meta" : (name == "covariancematrix" ? "covariance" : "");
      if (!marker.empty()) lines_.push_back({number, marker + "_start", ""});
      for (const pugi::xml_node& child : node) visit(child, depth + 1);
      if (!marker.empty()) lines_.push_back({line_, marker + "_stop", ""});
    } else {
      lines_.push_back({number, name, std::string(trim(node.child_value()))});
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

const CcsdsLine& CcsdsMetadata::required(const std::string& key) const {
  const auto found = lines_.find(key);
  if (found == lines_.end()) throw error_at(file_, first_line_, fmt::format("the metadata has no {}", upper_case(key)));
  return found->second;
}

InputError CcsdsMetadata::unsupported(const CcsdsLine& line, std::string_view supported) const {
  return error_at(file_, line.number,
                  fmt::format("{} is {}, but must be {}", upper_case(line.key), line.value, supported));
}

TimeScale CcsdsMetadata::time_scale() const {
  const CcsdsLine& line = required("time_system");
  if (const auto scale = parse_name<TimeScale>(line.value)) return *scale;
  throw unsupported(line, "UTC, TAI, TT, TDB or GPS");
}

std::optional<Body> CcsdsMetadata::centre() const {
  const CcsdsLine& line = required("center_name");
  const std::string name = lower_case(line.value);
  if (name == "solar system barycenter" || name == "ssb") return std::nullopt;
  const auto body = parse_name<Body>(name.substr(0, name.find(" barycenter")));
  if (body && name != "earth barycenter") return body;
  throw unsupported(line, "the Sun, the Moon, a planet or SOLAR SYSTEM BARYCENTER");
}

Matrix3 CcsdsMetadata::icrf_from_frame() const {
  const CcsdsLine& line = required("ref_frame");
  const std::string name = lower_case(line.value);
  if (name.starts_with("icrf") || name.starts_with("gcrf")) return Matrix3::Identity();
  if (name == "eme2000" || name == "j2000") return icrf_from_eme2000();
  throw unsupported(line, "ICRF, GCRF, EME2000 or J2000");
}

std::optional<Epoch> CcsdsMetadata::epoch(const std::string& key) const {
  if (!lines_.contains(key)) return std::nullopt;
  const CcsdsLine& line = required(key);
  const auto parsed = parse_epoch(line.value, time_scale());
  if (!parsed) throw error_at(file_, line.number, parsed.reason());
  return *parsed;
}

}  // namespace starloop
