#include "controller/page/page.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "ephem/core/text.hpp"

namespace starloop {

// Compiled in by starloop_embed() in CMake.
std::string_view embedded_chart_js();
std::string_view embedded_page_js();
std::string_view embedded_page_css();

namespace {

std::string escaped(std::string_view text) {
  std::string html;
  for (const char letter : text) {
    const bool is_markup = letter == '&' || letter == '<' || letter == '>' || letter == '"' || letter == '\'';
    is_markup ? html += fmt::format("&#{};", static_cast<int>(letter)) : html += letter;
  }
  return html;
}

const char* class_of(Banner::Mood mood) {
  return std::array{"neutral", "good", "bad"}.at(static_cast<std::size_t>(mood));
}

/// Six digits are more than a screen can show, and keep the page small.
Json rounded(const std::vector<Vector2>& points) {
  Json numbers = Json::array();
  for (const Vector2& point : points) {
    for (const double value : point) numbers.push_back(parse_number(fmt::format("{:.6g}", value)).value_or(NAN));
  }
  return numbers;
}

Json json_of(const Chart& chart) {
  constexpr std::array style_names{"line", "dashed", "points"};
  const auto axis = [](const Axis& which) {
    return Json{{"label", which.label},
                {"logarithmic", which.logarithmic},
                {"range", which.range ? rounded({*which.range}) : Json::array()}};
  };
  Json json{{"x", axis(chart.x)},
            {"y", axis(chart.y)},
            {"shaded", Json::array()},
            {"toScale", chart.to_scale},
            {"series", Json::array()}};
  for (const Span& span : chart.shaded)
    json["shaded"].push_back({{"from", span.from},
                              {"to", span.to},
                              {"label", span.label},
                              {"along", span.along == Span::Along::x ? "x" : "y"}});
  for (const Series& series : chart.series) {
    if (series.points.empty()) continue;
    json["series"].push_back({{"name", series.name},
                              {"style", style_names.at(static_cast<std::size_t>(series.style))},
                              {"colour", series.colour},
                              {"points", rounded(series.points)}});
  }
  return json;
}

/// A browser's tools would otherwise go looking for the source map.
std::string_view chart_library() {
  return embedded_chart_js().substr(0, embedded_chart_js().rfind("//# sourceMappingURL"));
}

}  // namespace

Tile limit_tile(std::string key, double value, double limit, bool passed) {
  std::ranges::replace(key, '_', ' ');
  return {key, figure_text(value), fmt::format("{} limit {}", passed ? "within" : "OVER", figure_text(limit)),
          passed ? Banner::Mood::good : Banner::Mood::bad};
}

void Page::heading(std::string_view text) {
  body_ += fmt::format("<h2 id=\"s{}\">{}</h2>\n", ++headings_, escaped(text));
  navigation_ += fmt::format("<a href=\"#s{}\">{}</a>", headings_, escaped(text));
}

void Page::paragraph(std::string_view text) { body_ += fmt::format("<p>{}</p>\n", escaped(text)); }

void Page::table(const Table& table) {
  const auto holds_words = [&table](std::size_t column) {
    return std::ranges::none_of(table.rows,
                                [column](const auto& row) { return row[column].find_first_of("0123456789") <= 1; });
  };
  const auto add_row = [&](const std::vector<std::string>& cells, std::string_view tag) {
    body_ += "<tr>";
    for (std::size_t column = 0; column < cells.size(); ++column)
      body_ +=
          fmt::format("<{0}{2}>{1}</{0}>", tag, escaped(cells[column]), holds_words(column) ? " class=\"words\"" : "");
    body_ += "</tr>\n";
  };
  body_ += "<div class=\"table\"><table>\n";
  add_row(table.header, "th");
  for (const auto& row : table.rows) add_row(row, "td");
  body_ += "</table></div>\n";
}

void Page::charts(const std::vector<Chart>& charts) {
  if (charts.empty()) return;
  body_ += fmt::format("<div class=\"charts{}\">\n", std::ranges::all_of(charts, &Chart::to_scale) ? " square" : "");
  for (const Chart& chart : charts) {
    // In a single-quoted attribute the JSON's own quotes can stay as they are.
    std::string data;
    for (const char letter : to_text(json_of(chart))) data += letter == '"' ? "\"" : escaped({&letter, 1});
    body_ += fmt::format(
        "<figure><figcaption>{0}</figcaption><div><canvas role=\"img\" aria-label=\"{0}\" "
        "data-chart='{1}'></canvas></div></figure>\n",
        escaped(chart.title), data);
  }
  body_ += "</div>\n";
}

void Page::banner(const Banner& banner) {
  body_ += fmt::format("<div class=\"banner {}\"><strong>{}</strong><span>{}</span></div>\n", class_of(banner.mood),
                       escaped(banner.word), escaped(banner.text));
}

void Page::tiles(const std::vector<Tile>& tiles) {
  body_ += "<div class=\"tiles\">\n";
  for (const Tile& tile : tiles) {
    body_ += fmt::format("<div class=\"{}\"><span>{}</span><b>{}</b><small>{}</small></div>\n", class_of(tile.mood),
                         escaped(tile.name), escaped(tile.value), escaped(tile.note));
  }
  body_ += "</div>\n";
}

void Page::photos(const std::vector<Photo>& photos) {
  body_ += "<div class=\"photos\">\n";
  for (const Photo& photo : photos) {
    body_ +=
        fmt::format("<figure><img alt=\"\" src=\"data:image/jpeg;base64,{}\"><figcaption>{}</figcaption></figure>\n",
                    escaped(photo.jpeg_base64), escaped(photo.caption));
  }
  body_ += "</div>\n";
}

void Page::code(std::string_view text) { body_ += fmt::format("<pre>{}</pre>\n", escaped(text)); }

std::string Page::html(Refresh refresh) const {
  return fmt::format(R"(<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{0}</title>
<style>{1}</style>
</head>
<body>
<header><span>Starloop {2}</span><h1>{0}</h1><nav>{3}</nav></header>
<main{7}>
{4}</main>
<script>{5}</script>
<script>{6}</script>
</body>
</html>
)",
                     escaped(title_), embedded_page_css(), STARLOOP_VERSION, navigation_, body_, chart_library(),
                     embedded_page_js(), refresh == Refresh::live ? " data-live" : "");
}

}  // namespace starloop
