#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "controller/report/table.hpp"
#include "ephem/core/geometry.hpp"

namespace starloop {

struct Series {
  enum class Style { line, dashed, points };

  std::string name;  // left out of the legend when empty
  std::vector<Vector2> points{};
  Style style = Style::line;
  /// Series that show the same thing share a number, from chart to chart.
  std::size_t colour = 0;
};

struct Axis {
  std::string label;
  bool logarithmic = false;
};

struct Chart {
  std::string title;
  Axis x;
  Axis y;
  std::vector<Series> series{};
  /// Spans of x to shade, each as its start and end.
  std::vector<Vector2> shaded{};
  /// A square plot with one scale on both axes.
  bool to_scale = false;
};

/// One HTML file that needs nothing else. All text that it is given stays text.
class Page {
 public:
  explicit Page(std::string title) : title_(std::move(title)) {}

  void heading(std::string_view text);
  void paragraph(std::string_view text);
  void table(const Table& table);
  /// Side by side, where there is room.
  void charts(const std::vector<Chart>& charts);

  std::string html() const;

 private:
  std::string title_;
  std::string body_;
  std::string navigation_;
  int headings_ = 0;
};

}  // namespace starloop
