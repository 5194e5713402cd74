#include "camera/image/fits.hpp"

#include <array>
#include <cstdlib>
#include <limits>
#include <memory>

#include <fitsio.h>
#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "camera/image/fits_time.hpp"
#include "camera/image/image_header.hpp"
#include "ephem/core/text.hpp"

// Files go through memory, since cfitsio would read brackets and other marks in a file's name as commands.
// Its functions do nothing once `status` is set, so one check serves a run of calls.

namespace starloop {
namespace {

constexpr std::size_t block_bytes = 2880;

struct Closer {
  void operator()(fitsfile* file) const {
    int status = 0;
    fits_close_file(file, &status);
  }
};

void check(int status, const std::string& name) {
  if (status == 0) return;
  std::array<char, FLEN_STATUS> cause{};
  fits_get_errstatus(status, cause.data());
  throw InputError(fmt::format("{}: the FITS image is cut short or damaged ({})", name, cause.data()));
}

class MemoryFile {
 public:
  MemoryFile(const std::string& name, std::string bytes) : bytes_(std::move(bytes)) {
    // cfitsio reads whole blocks, and some writers leave off the last one's padding.
    bytes_.resize(bytes_.size() + 2 * block_bytes - bytes_.size() % block_bytes);
    memory_ = bytes_.data();
    size_ = bytes_.size();
    int status = 0;
    fitsfile* opened = nullptr;
    fits_open_memfile(&opened, "image", READONLY, &memory_, &size_, 0, nullptr, &status);
    check(status, name);
    file_.reset(opened);
  }

  fitsfile* get() const { return file_.get(); }

 private:
  std::string bytes_;
  void* memory_ = nullptr;  // cfitsio keeps the addresses of these two
  std::size_t size_ = 0;
  std::unique_ptr<fitsfile, Closer> file_;
};

/// From the first header that has the key; empty if none has.
FitsCard card_of(fitsfile* file, const char* key) {
  std::array<char, FLEN_COMMENT> comment{};
  std::array<char, FLEN_VALUE> value{};
  for (int unit = 1, status = 0; fits_movabs_hdu(file, unit, nullptr, &status) == 0; ++unit) {
    int missing = 0;
    if (fits_read_key_str(file, key, value.data(), comment.data(), &missing) == 0)
      return {value.data(), comment.data()};
  }
  return {};
}

std::array<LONGLONG, 3> seek_image(fitsfile* file, const std::string& name) {
  for (int status = 0; status == 0; fits_movrel_hdu(file, 1, nullptr, &status)) {
    int kind = 0;
    int bits = 0;
    int axes = 0;
    std::array<LONGLONG, 4> size{0, 0, 1, 1};
    fits_get_hdu_type(file, &kind, &status);
    if (kind == IMAGE_HDU) fits_get_img_paramll(file, size.size(), &bits, &axes, size.data(), &status);
    check(status, name);
    if (axes > 4 || size[3] > 1) throw InputError(name + ": holds several images; give each in a file of its own");
    if (axes >= 2) return {size[0], size[1], size[2]};
  }
  throw InputError(name + ": the FITS file holds no image");
}

constexpr int significant_digits = -15;

void write_wcs(fitsfile* file, const Wcs& wcs, int& status) {
  fits_write_key_str(file, "RADESYS", "ICRS", nullptr, &status);
  fits_write_key_str(file, "CTYPE1", ("RA---" + wcs.projection).c_str(), nullptr, &status);
  fits_write_key_str(file, "CTYPE2", ("DEC--" + wcs.projection).c_str(), nullptr, &status);
  fits_write_key_str(file, "CUNIT1", "deg", nullptr, &status);
  fits_write_key_str(file, "CUNIT2", "deg", nullptr, &status);
  for (const char* key : {"A_ORDER", "B_ORDER", "AP_ORDER", "BP_ORDER"}) {
    if (wcs.order > 0) fits_write_key_lng(file, key, wcs.order, nullptr, &status);
  }
  for (const auto& [key, value] : wcs.numbers)
    fits_write_key_dbl(file, key.c_str(), value, significant_digits, nullptr, &status);
}

/// The bytes of a file that `write` fills.
std::string fits_bytes(const auto& write) {
  void* memory = nullptr;
  std::size_t memory_size = 0;
  int status = 0;
  fitsfile* file = nullptr;
  fits_create_memfile(&file, &memory, &memory_size, block_bytes, std::realloc, &status);
  write(file, status);
  LONGLONG end = 0;
  fits_flush_file(file, &status);
  fits_get_hduaddrll(file, nullptr, nullptr, &end, &status);
  fits_close_file(file, &status);
  const std::unique_ptr<void, decltype(&std::free)> owner(memory, std::free);
  check(status, "the new file");
  return {static_cast<const char*>(memory), static_cast<std::size_t>(end)};
}

}  // namespace

cv::Mat1f decode_fits(const std::string& name, std::string bytes) {
  const std::size_t file_size = bytes.size();
  const MemoryFile file(name, std::move(bytes));
  fitsfile* opened = file.get();
  int status = 0;
  const auto [width, height, planes] = seek_image(opened, name);
  check_image_size(name, width, height);
  if (planes < 1 || planes > most_colour_planes) {
    throw InputError(fmt::format("{}: is a cube of {} planes, and not one grey or colour image", name, planes));
  }
  LONGLONG data_end = 0;
  fits_get_hduaddrll(opened, nullptr, nullptr, &data_end, &status);
  check(static_cast<std::size_t>(data_end) >= file_size + block_bytes ? END_OF_FILE : status, name);

  cv::Mat1f mean = cv::Mat1f::zeros(static_cast<int>(height), static_cast<int>(width));
  cv::Mat1f plane(mean.size());
  float blank = std::numeric_limits<float>::quiet_NaN();
  int any_blank = 0;
  for (LONGLONG index = 0; index < planes; ++index) {
    fits_read_img(opened, TFLOAT, 1 + index * width * height, width * height, &blank, plane.data, &any_blank, &status);
    check(status, name);
    cv::scaleAdd(plane, 1.0 / static_cast<double>(planes), mean, mean);
  }
  return mean;
}

ExposureTime exposure_time_in_fits(const std::string& name, std::string bytes) {
  const MemoryFile file(name, std::move(bytes));
  return exposure_time_from([&file](const std::string& key) { return card_of(file.get(), key.c_str()); });
}

std::string encode_fits(const cv::Mat1w& pixels, const FrameHeader& header) {
  return fits_bytes([&](fitsfile* file, int& status) {
    std::array<long, 2> size{pixels.cols, pixels.rows};
    fits_create_img(file, USHORT_IMG, size.size(), size.data(), &status);
    fits_write_key_str(file, "ROWORDER", "TOP-DOWN", "the first row is the top of the picture", &status);
    write_wcs(file, wcs_of(header.lens, header.camera_from_icrf), status);
    fits_write_key_dbl(file, "EXPTIME", header.exposure, significant_digits, "[s]", &status);
    if (header.epoch) {
      fits_write_key_str(file, "TIMESYS", "UTC", nullptr, &status);
      fits_write_key_str(file, "DATE-OBS", format_epoch(*header.epoch - header.exposure / 2, 6).c_str(), nullptr,
                         &status);
      fits_write_key_str(file, "DATE-AVG", format_epoch(*header.epoch, 6).c_str(), nullptr, &status);
    }
    fits_write_img(file, TUSHORT, 1, size[0] * size[1], pixels.clone().data, &status);
  });
}

std::string encode_wcs(const Wcs& wcs, const cv::Size& size) {
  return fits_bytes([&](fitsfile* file, int& status) {
    fits_create_img(file, BYTE_IMG, 0, nullptr, &status);
    fits_write_key_lng(file, "WCSAXES", 2, nullptr, &status);
    fits_write_key_lng(file, "IMAGEW", size.width, nullptr, &status);
    fits_write_key_lng(file, "IMAGEH", size.height, nullptr, &status);
    write_wcs(file, wcs, status);
  });
}

}  // namespace starloop
