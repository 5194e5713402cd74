#include "camera/image/planetary.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "camera/image/image_header.hpp"
#include "camera/image/raster.hpp"
#include "ephem/core/packed.hpp"
#include "ephem/core/text.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

/// Archives name their files in capitals, and copies of them are often in small letters.
std::optional<fs::path> file_beside(const fs::path& path, const std::string& name) {
  if (name.find('/') != std::string::npos) return std::nullopt;
  for (const std::string& spelling : {name, lower_case(name), upper_case(name)}) {
    for (const char* packing : {"", ".gz", ".Z"}) {
      const fs::path candidate = path.parent_path() / (spelling + packing);
      if (std::error_code is_missing; fs::is_regular_file(candidate, is_missing)) return candidate;
    }
  }
  return std::nullopt;
}

void set_vicar_samples(Raster& raster, const Label& label) {
  const std::string format = label.text("FORMAT").value_or("");
  const std::string reals = label.text("REALFMT").value_or("VAX");
  const bool is_real = format == "REAL" || format == "DOUB";
  if (!is_real && format != "BYTE" && format != "HALF" && format != "WORD" && format != "FULL" && format != "LONG")
    throw label.unsupported("FORMAT", "BYTE, HALF, FULL, REAL or DOUB");
  raster.sample_size = format == "BYTE" ? 1 : (format == "HALF" || format == "WORD" ? 2 : (format == "DOUB" ? 8 : 4));
  raster.kind = is_real ? (reals == "VAX" ? SampleKind::vax_real : SampleKind::ieee_real)
                        : (format == "BYTE" ? SampleKind::unsigned_integer : SampleKind::signed_integer);
  raster.is_big_endian = is_real ? reals == "IEEE" : label.text("INTFMT") == "HIGH";
}

void set_pds_samples(Raster& raster, const Label& label) {
  const std::string type = upper_case(label.text("IMAGE.SAMPLE_TYPE").value_or(""));
  const auto says = [&type](std::string_view word) { return type.find(word) != std::string::npos; };
  const bool is_real = (says("REAL") || type == "FLOAT") && !says("VAXG") && !says("IBM") && !says("ASCII");
  if (!is_real && (!says("INTEGER") || says("ASCII")))
    throw label.unsupported("IMAGE.SAMPLE_TYPE", "an integer, or an IEEE, PC or VAX real");
  if (label.whole("IMAGE.SAMPLE_BITS") % 8 != 0) throw label.unsupported("IMAGE.SAMPLE_BITS", "8, 16, 32 or 64");
  raster.sample_size = label.whole("IMAGE.SAMPLE_BITS") / 8;
  // Labels often leave UNSIGNED off bytes that are.
  const bool is_unsigned = says("UNSIGNED") || raster.sample_size == 1;
  raster.kind = is_real ? (says("VAX") ? SampleKind::vax_real : SampleKind::ieee_real)
                        : (is_unsigned ? SampleKind::unsigned_integer : SampleKind::signed_integer);
  raster.is_big_endian = !says("LSB") && !says("PC") && !says("VAX");
}

void set_pds_steps(Raster& raster, const Label& label) {
  const std::string storage = upper_case(label.text("IMAGE.BAND_STORAGE_TYPE").value_or("BAND_SEQUENTIAL"));
  const std::int64_t prefix = label.whole("IMAGE.LINE_PREFIX_BYTES", 0);
  const bool is_sequential = storage != "SAMPLE_INTERLEAVED" && storage != "LINE_INTERLEAVED";
  const std::int64_t band_line = raster.width * raster.sample_size;
  raster.start += prefix;
  raster.pixel_step = raster.sample_size * (storage == "SAMPLE_INTERLEAVED" ? raster.bands : 1);
  raster.line_step =
      prefix + band_line * (is_sequential ? 1 : raster.bands) + label.whole("IMAGE.LINE_SUFFIX_BYTES", 0);
  raster.band_step = is_sequential ? raster.line_step * raster.height
                                   : (storage == "LINE_INTERLEAVED" ? band_line : raster.sample_size);
}

/// Written as 2#0000111111111111#.
void apply_bit_mask(cv::Mat1f& values, const Label& label) {
  const std::string text = label.text("IMAGE.SAMPLE_BIT_MASK").value_or("");
  const auto parts = split(text, '#');
  std::uint32_t mask = 0;
  if (parts.size() != 3 || (parts[0] != "2" && parts[0] != "16")) return;
  std::from_chars(parts[1].data(), parts[1].data() + parts[1].size(), mask, parts[0] == "2" ? 2 : 16);
  for (float& value : values) value = mask == 0 ? value : static_cast<float>(static_cast<std::uint64_t>(value) & mask);
}

/// Where ^IMAGE points: 5, 600 <BYTES>, "A.IMG" or ("A.IMG", 5).
struct ImagePointer {
  std::string file;
  std::int64_t offset = 0;
};

ImagePointer pointer_in(const Label& label) {
  std::string text = label.text("^IMAGE").value_or("");
  if (text.empty()) throw InputError(label.name() + ": the PDS label has no ^IMAGE, and so describes no picture");
  std::erase_if(text, [](char letter) { return letter == '(' || letter == ')' || letter == '"' || letter == '\''; });
  ImagePointer pointer;
  for (const std::string_view part : split(text, ',')) {
    const auto place = parse_number(part.substr(0, part.find('<')));
    if (!place) {
      pointer.file = trim(part);
      continue;
    }
    if (*place < 1 || *place > 2e9) throw label.unsupported("^IMAGE", "a place in a file, counted from 1");
    pointer.offset = (static_cast<std::int64_t>(*place) - 1) *
                     (part.find('<') != std::string_view::npos ? 1 : label.whole("RECORD_BYTES"));
  }
  if (pointer.file.find_first_of("/\\") != std::string::npos)
    throw label.unsupported("^IMAGE", "a file beside the label");
  return pointer;
}

}  // namespace

LabelledPixels decode_vicar(const std::string& name, std::string_view bytes) {
  const Label label(name, bytes);
  if (label.text("COMPRESS").value_or("NONE") != "NONE") throw label.unsupported("COMPRESS", "NONE");
  if (label.text("TYPE").value_or("IMAGE") != "IMAGE") throw label.unsupported("TYPE", "IMAGE");
  Raster raster{label.whole("NS"), label.whole("NL"), label.whole("NB", 1)};
  check_image_size(name, raster.width, raster.height);
  set_vicar_samples(raster, label);
  const std::int64_t record = label.whole("RECSIZE");
  const std::string order = label.text("ORG").value_or("BSQ");
  raster.start = label.whole("LBLSIZE") + label.whole("NLB", 0) * record + label.whole("NBB", 0);
  raster.pixel_step = order == "BIP" ? record : raster.sample_size;
  raster.line_step = record * (order == "BIP" ? raster.width : (order == "BIL" ? raster.bands : 1));
  raster.band_step = order == "BIP" ? raster.sample_size : record * (order == "BIL" ? 1 : raster.height);
  return {label, decode_raster(name, bytes, raster), raster.sample_size == 1};
}

LabelledPixels decode_pds(const fs::path& path, std::string_view bytes) {
  const Label label(path, bytes);
  const ImagePointer pointer = pointer_in(label);
  if (const std::string encoding = upper_case(label.text("IMAGE.ENCODING_TYPE").value_or("NONE"));
      encoding != "NONE" && encoding.find("DECOMPRESSED") == std::string::npos)
    throw label.unsupported("IMAGE.ENCODING_TYPE", "N/A: unpack it with its archive's own program");
  if (upper_case(label.text("RECORD_TYPE").value_or("")) == "VARIABLE_LENGTH")
    throw label.unsupported("RECORD_TYPE", "FIXED_LENGTH");
  Raster raster{.width = label.whole("IMAGE.LINE_SAMPLES"),
                .height = label.whole("IMAGE.LINES"),
                .bands = std::min<std::int64_t>(label.whole("IMAGE.BANDS", 1), 9999),
                .start = pointer.offset};
  check_image_size(path, raster.width, raster.height);
  set_pds_samples(raster, label);
  if (raster.sample_size > 8) throw label.unsupported("IMAGE.SAMPLE_BITS", "8, 16, 32 or 64");
  set_pds_steps(raster, label);

  std::string detached;
  if (!pointer.file.empty() && lower_case(pointer.file) != lower_case(path.filename().string())) {
    const auto data = file_beside(path, pointer.file);
    if (!data) throw label.unsupported("^IMAGE", "a file beside the label");
    detached = unpacked(*data, read_bytes(*data, largest_image_file), largest_image_file);
    bytes = detached;
  }
  LabelledPixels pixels{label, decode_raster(path, bytes, raster), raster.sample_size == 1};
  if (raster.kind == SampleKind::unsigned_integer && raster.bands == 1) apply_bit_mask(pixels.values, label);
  for (const char* key :
       {"IMAGE.MISSING_CONSTANT", "IMAGE.INVALID_CONSTANT", "IMAGE.MISSING", "IMAGE.NULL", "IMAGE.CORE_NULL"}) {
    if (const auto missing = parse_number(label.text(key).value_or(""));
        missing && std::abs(*missing) < std::numeric_limits<float>::max())
      std::ranges::replace(pixels.values, static_cast<float>(*missing), NAN);
  }
  return pixels;
}

std::optional<fs::path> label_beside(const fs::path& data) {
  const std::string extension = lower_case(data.extension().string());
  const std::string stem = (extension == ".gz" || extension == ".z" ? data.stem() : data).stem();
  const auto found = file_beside(data, stem + ".LBL");
  return found ? found : file_beside(data, stem + ".lbl");
}

std::optional<fs::path> other_half_of(const fs::path& path) {
  if (!has_extension(path, {".lbl"}))
    return has_extension(path, {".img", ".gz", ".z"}) ? label_beside(path) : std::nullopt;
  return file_beside(path, pointer_in(Label(path, read_bytes(path, largest_image_file))).file);
}

ExposureTime exposure_time_in(const Label& label) {
  const auto time = [&label](const char* key) -> std::optional<Epoch> {
    const auto text = label.text(key);
    if (!text) return std::nullopt;
    const auto epoch = parse_epoch(*text);
    if (!epoch) throw label.unsupported(key, "a time in UTC");
    return *epoch;
  };
  const auto start = time("START_TIME");
  const auto stop = time("STOP_TIME");
  ExposureTime exposure{time("IMAGE_MID_TIME")};
  // Missions differ over the unit of a bare duration.
  if (label.text("EXPOSURE_DURATION").value_or("").ends_with('>')) {
    exposure.length = label.number("EXPOSURE_DURATION", "s");
  } else if (start && stop && *stop > *start) {
    exposure.length = *stop - *start;
  }
  if (exposure.length <= 0) exposure.length.reset();
  if (!exposure.middle && start && exposure.length) exposure.middle = *start + *exposure.length / 2;
  if (!exposure.middle)
    exposure.flaw =
        "the label has neither IMAGE_MID_TIME, nor START_TIME with STOP_TIME or an EXPOSURE_DURATION that has its unit";
  return exposure;
}

}  // namespace starloop
