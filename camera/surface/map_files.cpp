#include "camera/surface/map_files.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "camera/image/image_file.hpp"
#include "camera/image/planetary.hpp"
#include "ephem/core/packed.hpp"
#include "ephem/core/text.hpp"
#include "ephem/core/units.hpp"

namespace starloop {
namespace {

constexpr std::size_t largest_map_file = 512 * megabyte;
constexpr int fewest_rows = 8;

void require_whole_globe(const std::string& name, const cv::Size& size) {
  if (size.height < fewest_rows || size.width != 2 * size.height)
    throw InputError(
        fmt::format("{} is {} x {}, but a map of a whole body is twice as wide as it is high, and at least {} x {}",
                    name, size.width, size.height, 2 * fewest_rows, fewest_rows));
}

double required_angle(const Label& label, std::string_view key) {
  const auto angle = label.number(key, "deg");
  if (!angle) throw InputError(fmt::format("{}: the label has no {}, which places the map", label.name(), key));
  return *angle;
}

/// Turns the columns so that they begin at 180 W.
cv::Mat1f from_the_date_line(const cv::Mat1f& cells, const Label& label) {
  std::string projection = upper_case(label.text("MAP_PROJECTION_TYPE").value_or(""));
  std::ranges::replace(projection, '_', ' ');
  if (projection != "SIMPLE CYLINDRICAL" && projection != "EQUIRECTANGULAR")
    throw label.unsupported("MAP_PROJECTION_TYPE", "SIMPLE CYLINDRICAL");
  if (upper_case(label.text("POSITIVE_LONGITUDE_DIRECTION").value_or("EAST")) != "EAST")
    throw label.unsupported("POSITIVE_LONGITUDE_DIRECTION", "EAST");
  if (upper_case(label.text("COORDINATE_SYSTEM_NAME").value_or("")).find("GRAPHIC") != std::string::npos)
    throw label.unsupported("COORDINATE_SYSTEM_NAME", "planetocentric");
  if (label.number("MAP_PROJECTION_ROTATION", "deg").value_or(0) != 0)
    throw label.unsupported("MAP_PROJECTION_ROTATION", "0");
  const double west = required_angle(label, "WESTERNMOST_LONGITUDE");
  if (required_angle(label, "MAXIMUM_LATITUDE") != 90)
    throw label.unsupported("MAXIMUM_LATITUDE", "90, for a whole body");
  if (required_angle(label, "MINIMUM_LATITUDE") != -90)
    throw label.unsupported("MINIMUM_LATITUDE", "-90, for a whole body");
  if (required_angle(label, "EASTERNMOST_LONGITUDE") != west + 360)
    throw label.unsupported("EASTERNMOST_LONGITUDE", "360 degrees from the westernmost, for a whole body");
  if (west == -180) return cells;
  if (west != 0) throw label.unsupported("WESTERNMOST_LONGITUDE", "0 or -180");
  cv::Mat1f turned;
  cv::hconcat(cells.colRange(cells.rows, cells.cols), cells.colRange(0, cells.rows), turned);
  return turned;
}

double kilometres_in_unit(const Label& label) {
  const std::string unit = upper_case(label.text("IMAGE.UNIT").value_or(""));
  if (unit == "METER" || unit == "METERS" || unit == "M") return 1e-3;
  if (unit == "KILOMETER" || unit == "KILOMETERS" || unit == "KM") return 1;
  throw label.unsupported("IMAGE.UNIT", "METER or KILOMETER");
}

LabelledPixels read_elevation_model(const std::filesystem::path& path) {
  const std::string bytes = unpacked(path, read_bytes(path, largest_map_file), largest_map_file);
  if (Label::is_pds(bytes)) return decode_pds(path, bytes);
  const auto label = label_beside(path);
  if (!label) throw InputError(path.string() + " is not a PDS3 label, and has none beside it");
  return decode_pds(*label, read_bytes(*label, largest_map_file));
}

}  // namespace

GlobeMap read_albedo_map(const std::filesystem::path& path, const Vector3& radii) {
  const cv::Mat1f counts = read_image(path).pixels;
  require_whole_globe(path, counts.size());
  const double mean = cv::mean(counts)[0];
  if (mean <= 0) throw InputError(path.string() + " is black, and so is no map of albedo");
  return GlobeMap(counts / mean, radii / radii.x());
}

GlobeMap read_height_map(const std::filesystem::path& path, const Vector3& radii) {
  const LabelledPixels model = read_elevation_model(path);
  const Label& label = model.label;
  require_whole_globe(label.name(), model.values.size());
  cv::Mat1f cells = from_the_date_line(model.values, label);
  const double scale = kilometres_in_unit(label) * label.number("IMAGE.SCALING_FACTOR").value_or(1);
  const double offset = kilometres_in_unit(label) * label.number("IMAGE.OFFSET").value_or(0);
  // Heights from a datum are small beside distances from the centre.
  const bool are_distances = scale * cv::mean(cells)[0] + offset > radii.minCoeff() / 2;
  const Vector3 curvature = radii.cwiseAbs2().cwiseInverse();
  std::vector<double> equatorial(cells.cols);
  for (int column = 0; column < cells.cols; ++column)
    equatorial[column] = std::lerp(curvature.x(), curvature.y(), square(std::sin(pi * (column + 0.5) / cells.rows)));
  for (int row = 0; row < cells.rows; ++row) {
    const double polar_share = square(std::cos(pi * (row + 0.5) / cells.rows));
    for (int column = 0; column < cells.cols; ++column) {
      const double kilometres = scale * cells(row, column) + offset;
      if (!std::isfinite(kilometres))
        throw InputError(
            fmt::format("{}: line {} has a gap, and a map of heights may have none", label.name(), row + 1));
      const double height =
          kilometres * std::sqrt(std::lerp(equatorial[column], curvature.z(), polar_share)) - (are_distances ? 1 : 0);
      if (std::abs(height) > greatest_relief)
        throw InputError(
            fmt::format("{}: line {} is {:.0f} % of a radius from the body's ellipsoid, and the limit is "
                        "{:.0f} %. Is it a map of another body?",
                        label.name(), row + 1, 100 * std::abs(height), 100 * greatest_relief));
      cells(row, column) = static_cast<float>(height);
    }
  }
  return GlobeMap(cells, radii / radii.x());
}

}  // namespace starloop
