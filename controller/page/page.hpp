#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "controller/page/table.hpp"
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
  std::optional<Vector2> range{};
};

/// A shaded band.
struct Span {
  enum class Along { x, y };

  double from = 0;
  double to = 0;
  std::string label{};
  Along along = Along::x;
};

struct Chart {
  std::string title;
  Axis x;
  Axis y;
  std::vector<Series> series{};
  std::vector<Span> shaded{};
  /// One scale on both axes.
  bool to_scale = false;
};

struct Banner {
  enum class Mood { neutral, good, bad };

  Mood mood = Mood::neutral;
  std::string word;
  std::string text;
};

/// One figure, shown large.
struct Tile {
  std::string name;
  std::string value;
  std::string note;
  Banner::Mood mood = Banner::Mood::neutral;
};

Tile limit_tile(std::string key, double value, double limit, bool passed);

struct Photo {
  std::string caption;
  std::string jpeg_base64;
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

  void banner(const Banner& banner);
  void tiles(const std::vector<Tile>& tiles);
  void photos(const std::vector<Photo>& photos);
  void code(std::string_view text);

  /// A live page keeps replacing its body with what it fetches from "live".
  enum class Refresh { never, live };
  std::string html(Refresh refresh = Refresh::never) const;
  const std::string& body() const { return body_; }

 private:
  std::string title_;
  std::string body_;
  std::string navigation_;
  int headings_ = 0;
};

}  // namespace starloop
