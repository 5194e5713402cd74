#include <bit>
#include <map>

#include <fmt/core.h>
#include <opencv2/imgcodecs.hpp>

#include "camera/image/counts.hpp"
#include "camera/image/fits_time.hpp"
#include "camera/image/image_file.hpp"
#include "camera/image/ser.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

/// Smooth, and like itself in no turn or flip.
cv::Mat1w ramp() {
  cv::Mat1w pixels(6, 9);
  pixels.forEach([](std::uint16_t& count, const int* place) {
    count = static_cast<std::uint16_t>(1000 + 40 * place[0] + 3 * place[1]);
  });
  return pixels;
}

std::string bytes_of(std::uint64_t value, int size, bool is_big_endian = false) {
  std::string bytes;
  for (int index = 0; index < size; ++index)
    bytes += static_cast<char>(value >> 8 * (is_big_endian ? size - 1 - index : index));
  return bytes;
}

std::string ramp_as(const auto& sample, const std::string& line_prefix = "") {
  std::string bytes;
  const cv::Mat1w pixels = ramp();
  for (int row = 0; row < pixels.rows; ++row) {
    bytes += line_prefix;
    for (int column = 0; column < pixels.cols; ++column) bytes += sample(pixels(row, column));
  }
  return bytes;
}

std::string little_16(int count) { return bytes_of(count, 2); }
std::string big_16(int count) { return bytes_of(count, 2, true); }
std::string padded_to(std::size_t size, const std::string& label) { return fmt::format("{:<{}}", label, size); }

TEST(ImageFormats, ArchivesPicturesKeepTheirCounts) {
  const Scratch scratch;
  const std::string pds_image =
      "OBJECT = IMAGE\r\n LINES = 6 /* rows */\r\n LINE_SAMPLES = 9\r\n NOTE = \"LINES = 1\r\nEND\"\r\n";
  scratch.write("c.lbl",
                "PDS_VERSION_ID = PDS3\r\n^IMAGE = (\"C.IMG\", 3 <BYTES>)\r\nSTART_TIME = "
                "2021-001T00:00:00Z\r\nEXPOSURE_DURATION = 500 <ms>\r\n" +
                    pds_image + "SAMPLE_TYPE = PC_REAL\r\nSAMPLE_BITS = 32\r\nEND_OBJECT = IMAGE\r\nEND\r\n");
  // VAX's F form is IEEE's for four times the value, with its two words swapped.
  const auto vax = [](int count) {
    return bytes_of(std::rotl(std::bit_cast<std::uint32_t>(4.0F * static_cast<float>(count)), 16), 4);
  };
  for (const auto& [name, bytes] : std::vector<std::pair<std::string, std::string>>{
           {"a.pgm", "P5\n# a note\n9 6\n4095\n" + ramp_as(big_16)},
           {"a.vic",
            padded_to(120,
                      "LBLSIZE=120 FORMAT='HALF' RECSIZE=20 NL=6 NS=9 NBB=2 NLB=1 INTFMT='HIGH' NOTE='it''s NL=1'") +
                std::string(20, 'h') + ramp_as(big_16, "pp")},
           {"b.vic", padded_to(72, "LBLSIZE=72 FORMAT='REAL' RECSIZE=36 NL=6 NS=9") + ramp_as(vax)},
           {"b.img",
            padded_to(
                400,
                "PDS_VERSION_ID = PDS3\nRECORD_BYTES = 20\n^IMAGE = 21\n" + pds_image +
                    "SAMPLE_TYPE = LSB_UNSIGNED_INTEGER\nSAMPLE_BITS = 16\nLINE_PREFIX_BYTES = 2\nEND_OBJECT\nEND\n") +
                ramp_as(little_16, "pp")},
           {"c.img", "BM" + ramp_as([](int count) {
                       return bytes_of(std::bit_cast<std::uint32_t>(static_cast<float>(count)), 4);
                     })}}) {
    EXPECT_EQ(cv::norm(read_image(scratch.write(name, bytes)).pixels, ramp()), 0) << name;
    EXPECT_TRUE(is_named_as_an_image(name + ".gz"));
    EXPECT_THAT(input_error_of([&, name = name, bytes = bytes] {
                  read_image(scratch.write(name, bytes.substr(0, bytes.size() - 9)));
                }),
                HasSubstr("cut short"))
        << name;
  }
  EXPECT_NEAR(read_exposure_time(scratch / "c.img").middle.value_or(Epoch()) - utc("2021-01-01"), 0.25, 1e-6);
}

TEST(ImageFormats, ASerVideoReadsInEitherByteOrderWhateverItsFlag) {
  const Scratch scratch;
  // 2021 began 737,790 days after the year 1 did.
  constexpr std::uint64_t stamp = (737'790ULL * 86'400 + 5) * 10'000'000;
  for (const auto sample : {little_16, big_16}) {
    const std::string header = padded_to(178, "LUCAM-RECORDER" + std::string(12, '\0') + bytes_of(9, 4) +
                                                  bytes_of(6, 4) + bytes_of(16, 4) + bytes_of(2, 4));
    const SerVideo video(scratch.write(
        "a.ser", header + ramp_as(sample) + ramp_as(sample) + bytes_of(stamp, 8) + bytes_of(stamp + 2'500'000, 8)));
    EXPECT_EQ(cv::norm(video.frame(1).pixels, ramp()), 0);
    EXPECT_NEAR(video.time_of(1).value_or(Epoch()) - utc("2021-01-01"), 5.25, 1e-6);
  }
}

TEST(FitsTimes, TheKeysAgreeOnTheMiddleOrGiveNone) {
  const auto time_of = [](std::map<std::string, FitsCard> cards) {
    return exposure_time_from([&cards](const std::string& key) { return cards[key]; });
  };
  const FitsCard start{"2021-01-01T20:00:00", ""};
  const FitsCard end{"2021-01-01T20:01:00", ""};
  const FitsCard minute{"60", ""};
  for (const auto& cards : std::vector<std::map<std::string, FitsCard>>{
           {{"DATE-OBS", start}, {"DATE-END", end}},
           {{"DATE-OBS", start}, {"EXPTIME", {"60000", "[ms] exposure"}}},
           {{"DATE-OBS", {"2021-01-01T20:00:30", ""}}, {"DATE-END", end}, {"EXPTIME", minute}},
           {{"DATE-OBS", {"2021-01-01T00:00:00", ""}}, {"TIME-OBS", {"20:00:00", ""}}, {"EXPTIME", minute}}})
    EXPECT_NEAR(time_of(cards).middle.value_or(Epoch()) - utc("2021-01-01T20:00:30"), 0, 1e-6);
  EXPECT_THAT(time_of({{"DATE-OBS", start}, {"MJD-OBS", {"59220.5", ""}}}).flaw, HasSubstr("DATE-OBS and MJD-OBS are"));
  EXPECT_THAT(time_of({{"DATE-OBS", {"2021-01-01T20:00:00Z", ""}}, {"TIMESYS", {"TAI", ""}}}).flaw,
              HasSubstr("contradicts"));
}

TEST(ImageFormats, FillValuesTakeTheSkysLevel) {
  for (const float fill : {-9999.0F, -3.4e38F, 99999.0F}) {
    cv::Mat1f values(50, 50);
    cv::RNG(1).fill(values, cv::RNG::NORMAL, 0.5, 0.01);
    values(40, 40) = 1.5;
    values.rowRange(0, 15) = fill;
    const cv::Mat1w counts = counts_from_floats(values, "f").pixels;
    EXPECT_EQ(counts(40, 40), 65535) << fill;
    EXPECT_NEAR(counts(0, 0), cv::mean(counts.rowRange(20, 35))[0], 100) << fill;
  }
}

}  // namespace
}  // namespace starloop::test
