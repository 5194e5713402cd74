#include "camera/sensor/emulated_sensor.hpp"

#include <algorithm>
#include <cmath>

#include <opencv2/core.hpp>

#include "camera/optics/imaging.hpp"
#include "camera/sensor/readout.hpp"
#include "ephem/core/random.hpp"

namespace starloop {
namespace {

std::vector<float> row_of_draws(int width) { return std::vector<float>(width + width % 2); }

cv::Mat1f normal_pattern(int rows, int columns, double mean, double sigma, Random random) {
  cv::Mat1f pattern(rows, columns);
  std::vector<float> normals = row_of_draws(columns);
  for (int row = 0; row < rows; ++row) {
    draw_normals(normals, random.bits());
    cv::Mat1f(1, columns, normals.data()).convertTo(pattern.row(row), CV_32F, sigma, mean);
  }
  return pattern;
}

void apply_vignetting(cv::Mat1f& response, const Lens& lens, double corner_loss) {
  for (int row = 0; row < response.rows; ++row) {
    for (int column = 0; column < response.cols; ++column)
      response(row, column) *= static_cast<float>(throughput(lens, Vector2(column, row), corner_loss));
  }
}

void add_hot_pixels(cv::Mat1f& dark_current, const SensorSettings& sensor, Random random) {
  const auto count = std::lround(sensor.hot_pixel_fraction * static_cast<double>(dark_current.total()));
  for (long hot = 0; hot < count; ++hot) {
    float& current = dark_current[0][random.bits() % dark_current.total()];
    current += static_cast<float>(-sensor.hot_current_e_s * std::log(random.uniform()));
  }
}

void add_shift_smear(cv::Mat1f& flux, double share_per_row) {
  cv::Mat1f columns;
  cv::reduce(flux, columns, 0, cv::REDUCE_SUM);
  for (int row = 0; row < flux.rows; ++row) cv::scaleAdd(columns, share_per_row, flux.row(row), flux.row(row));
}

/// A particle frees charge along its track through the silicon, behind the lens and so with no blur.
void add_radiation_hits(Image& image, int count, double electrons_per_count, Random random) {
  constexpr double mean_length_px = 3;
  constexpr double mean_electrons_per_px = 1500;
  for (int hit = 0; hit < count; ++hit) {
    Vector2 place{random.uniform(0, image.pixels.cols), random.uniform(0, image.pixels.rows)};
    const Vector2 step = random.normal_vector().head<2>().normalized();
    const double counts = -mean_electrons_per_px * std::log(random.uniform()) / electrons_per_count;
    for (int left = cvCeil(-mean_length_px * std::log(random.uniform())); left > 0; --left, place += step) {
      const cv::Point pixel(cvFloor(place.x()), cvFloor(place.y()));
      if (!cv::Rect({}, image.pixels.size()).contains(pixel)) break;
      image.pixels(pixel) = static_cast<std::uint16_t>(std::min<double>(image.white, image.pixels(pixel) + counts));
    }
  }
}

std::span<const float> row_of(const cv::Mat1f& matrix, int row) {
  return {matrix[row], static_cast<std::size_t>(matrix.cols)};
}

}  // namespace

Lens true_lens(const CameraSettings& camera, const SensorSettings& sensor) {
  const Lens nominal = nominal_lens(camera);
  const Lens error{.focal_px = nominal.focal_px * sensor.focal_error_percent / 100,
                   .principal_point = sensor.principal_offset_px,
                   .distortion = sensor.distortion};
  return with_parameters(nominal, parameters_of(nominal) + parameters_of(error));
}

EmulatedSensor::EmulatedSensor(const CameraSettings& camera, const SensorSettings& sensor, std::uint64_t seed)
    : camera_(camera), sensor_(sensor), lens_(true_lens(camera, sensor)), seed_(seed) {
  const double area = collecting_area(camera);
  response_ =
      normal_pattern(lens_.height, lens_.width, area, area * sensor.response_spread_fraction, {seed, "response"});
  apply_vignetting(response_, lens_, sensor.vignetting_fraction);
  dark_current_ = normal_pattern(lens_.height, lens_.width, sensor.dark_current_e_s,
                                 sensor.dark_current_e_s * sensor.dark_spread_fraction, {seed, "dark current"});
  add_hot_pixels(dark_current_, sensor, {seed, "hot pixels"});
  column_offsets_ = normal_pattern(1, lens_.width, sensor.black_level_e, sensor.column_offset_e, {seed, "columns"});
}

Image EmulatedSensor::expose(const Light& light, double exposure, std::uint64_t frame_number, const Upsets& upsets) {
  draw_glare(flux_, light, lens_, sensor_.glare);
  add_image(flux_, light, projection_of(lens_), std::hypot(sensor_.blur_px, upsets.defocus_px), exposure,
            camera_.row_time_us * microsecond);
  Image image = read_out(flux_, exposure, frame_number);
  add_radiation_hits(image, upsets.radiation_hits, electrons_per_count(camera_), {seed_, "radiation", frame_number});
  return image;
}

Image EmulatedSensor::read_out(cv::Mat1f& flux, double exposure, std::uint64_t frame_number) const {
  if (sensor_.row_shift_us > 0) add_shift_smear(flux, sensor_.row_shift_us * microsecond / exposure);
  Image image{cv::Mat1w(flux.size()), white_level(camera_)};
  const Readout readout{static_cast<float>(exposure), static_cast<float>(square(sensor_.read_noise_e)),
                        static_cast<float>(1 / electrons_per_count(camera_)), static_cast<float>(image.white)};
  Random row_keys(seed_, "frame noise", frame_number);
  std::vector<float> normals = row_of_draws(flux.cols);
  for (int row = 0; row < flux.rows; ++row) {
    draw_normals(normals, row_keys.bits());
    read_row(
        {row_of(flux, row), row_of(response_, row), row_of(dark_current_, row), row_of(column_offsets_, 0), normals},
        readout, {image.pixels[row], static_cast<std::size_t>(flux.cols)});
  }
  return image;
}

}  // namespace starloop
