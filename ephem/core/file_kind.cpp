#include "ephem/core/file_kind.hpp"

#include <array>

namespace starloop {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::string_view mark;
  std::string_view kind;
  std::size_t offset = 0;
};

constexpr std::array signatures{
    Signature{"\x89PNG", "a PNG picture"},
    Signature{"\xFF\xD8\xFF", "a JPEG picture"},
    Signature{"II*\0"sv, "a TIFF picture"},
    Signature{"MM\0*"sv, "a TIFF picture"},
    Signature{"GIF8", "a GIF picture"},
    Signature{"WEBPVP8", "a WebP picture", 8},
    Signature{"ftyphei", "a HEIC picture", 4},
    Signature{"SIMPLE  =", "a FITS file"},
    Signature{"LBLSIZE=", "a VICAR picture"},
    Signature{"LUCAM-RECORDER", "a SER video"},
    Signature{"AVI LIST", "an AVI video", 8},
    Signature{"ftyp", "an MP4 or QuickTime video", 4},
    Signature{"\x1A\x45\xDF\xA3", "a Matroska video"},
    Signature{"DAF/SPK", "an SPK kernel, which is read only where a trajectory or kernel is wanted, and only unpacked"},
    Signature{"NAIF/DAF",
              "an SPK kernel, which is read only where a trajectory or kernel is wanted, and only unpacked"},
    Signature{"DAF/PCK", "a binary PCK kernel"},
    Signature{"DAF/CK", "a CK kernel"},
    Signature{"DAS/", "a DSK or EK kernel"},
    Signature{"SQLite format 3", "an SQLite database, as a run's log is"},
    Signature{"PK\x03\x04", "a zip archive or a spreadsheet (unpack it, or save it as CSV)"},
    Signature{"\xD0\xCF\x11\xE0", "an Excel or Word file (save it as CSV or text)"},
    Signature{"ustar\0"sv, "a tar archive (unpack it)", 257},
    Signature{"ustar  \0"sv, "a tar archive (unpack it)", 257},
    Signature{"\x1F\x8B", "a gzip archive (unpack it)"},
    Signature{"1AY&SY", "a bzip2 archive (unpack it)", 4},
    Signature{"\xFD\x37zXZ", "an xz archive (unpack it)"},
    Signature{"\x28\xB5\x2F\xFD", "a zstd archive (unpack it)"},
    Signature{"7z\xBC\xAF", "a 7-Zip archive (unpack it)"},
    Signature{"Rar!\x1A", "a RAR archive (unpack it)"},
    Signature{"%PDF-", "a PDF document"},
    Signature{"\x89HDF", "an HDF5 file"},
    Signature{"MATLAB 5.0 MAT", "a MATLAB file"},
    Signature{"\x93NUMPY", "a NumPy array"},
    Signature{"PAR1\x15", "a Parquet table"},
    Signature{"\177ELF", "a program"},
};

}  // namespace

std::optional<std::string_view> binary_kind_of(std::string_view bytes) {
  for (const auto& [mark, kind, offset] : signatures) {
    if (bytes.size() > offset && bytes.substr(offset).starts_with(mark)) return kind;
  }
  // These marks are short enough to begin a text too.
  constexpr std::size_t header_size = 18;
  if (bytes.size() < header_size) return std::nullopt;
  if (bytes.starts_with("BM") && bytes[header_size - 1] == 0) return "a BMP picture";
  if (bytes.starts_with("P5\n") || bytes.starts_with("P6\n")) return "a PGM or PPM picture";
  return std::nullopt;
}

}  // namespace starloop
