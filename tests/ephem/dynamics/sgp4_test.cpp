#include "ephem/dynamics/sgp4.hpp"

#include <map>

#include <fmt/core.h>
#include <rapidcheck.h>

#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

const std::string first_line = "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753";
const std::string second_line = "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667";

std::string with_checksum(std::string line) {
  line.resize(68);
  int sum = 0;
  for (const char letter : line) sum += letter >= '0' && letter <= '9' ? letter - '0' : static_cast<int>(letter == '-');
  return line + std::to_string(sum % 10);
}

std::string edited(std::string line, std::size_t column, const std::string& text) {
  return with_checksum(line.replace(column - 1, text.size(), text));
}

std::vector<MeanElements> read_lines(const std::vector<std::string>& lines) {
  TextFile file{"f.tle", ""};
  for (const std::string& line : lines) file.text += line + "\n";
  std::vector<MeanElements> sets;
  for (const TleEntry& entry : read_tles(file)) {
    if (!entry.elements) throw InputError(entry.elements.reason());
    sets.push_back(*entry.elements);
  }
  return sets;
}

TEST(Tle, NamesAreOptional) {
  const auto sets = read_lines({"# note", first_line, second_line, "", "0 VANGUARD 1", first_line, second_line,
                                "1 KUNS  ", first_line, "", second_line});
  ASSERT_EQ(sets.size(), 3U);
  EXPECT_EQ(sets[0].name, "");
  EXPECT_EQ(sets[1].name, "VANGUARD 1");
  EXPECT_EQ(sets[2].name, "1 KUNS");
  EXPECT_EQ(format_epoch(sets[0].epoch), "2000-06-27T18:50:19.734");
}

TEST(Tle, ReadsAlpha5AndTheDayOfALeapSecond) {
  const auto sets =
      read_lines({edited(edited(first_line, 3, "J2931"), 19, "16366.50000000"), edited(second_line, 3, "J2931")});
  EXPECT_EQ(sets[0].catalogue_number, 182931);
  EXPECT_EQ(format_epoch(sets[0].epoch), "2016-12-31T12:00:00.000");
}

TEST(Tle, ErrorsNameTheLineAndTheCause) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"# nothing"}, "f.tle: holds no element set"},
      {{first_line, second_line.substr(0, 68) + "0"}, "f.tle:2: the checksum is \"0\", but the line adds up to 7"},
      {{first_line.substr(0, 60), second_line}, "f.tle:1: has 60 columns"},
      {{"A", first_line}, "f.tle:2: line 1 of an element set has no line 2"},
      {{second_line}, "f.tle:1: line 2 of an element set has no line 1"},
      {{first_line, second_line, "A"}, "f.tle:3: is taken for a name"},
      {{edited(first_line, 3, "I"), second_line}, "f.tle:1: the catalogue number"},
      {{first_line, edited(second_line, 7, "6")}, "f.tle:2: the catalogue number"},
      {{edited(first_line, 21, "400"), second_line}, "f.tle:1: the epoch's day"},
      {{edited(first_line, 63, "4"), second_line}, "that is SGP4-XP"},
      {{edited(first_line, 9, "\t"), second_line}, "f.tle:1: column 9 holds a tab"},
      {{edited(first_line, 56, "x"), second_line}, "f.tle:1: the drag term"},
      {{first_line, edited(second_line, 9, "2")}, "f.tle:2: the inclination (columns 9-16) is \"234.2682\""},
      {{first_line, edited(second_line, 27, ".")}, "f.tle:2: the eccentricity"},
      {{first_line, edited(second_line, 53, " 0.00000000")}, "f.tle:2: the mean motion"}};
  for (const auto& each : cases) EXPECT_THAT(input_error_of([&] { read_lines(each.first); }), HasSubstr(each.second));
}

TEST(Tle, WhatIsWrittenIsReadBack) {
  EXPECT_TRUE(rc::check([](bool padded) {
    const auto pick = [](int least, int end) { return *rc::gen::resize(100, rc::gen::inRange(least, end)); };
    const auto angle = [padded](double value) {
      return padded ? fmt::format("{:08.4f}", value) : fmt::format("{:8.4f}", value);
    };
    const int number = pick(0, 340'000);
    const std::string id =
        fmt::format("{}{:04}", "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"[number / 10'000], number % 10'000);
    const int year = pick(1972, 2057);
    const int day_of_year = pick(1, 366);
    const int mantissa = pick(-99'999, 100'000);
    const int exponent = pick(-9, 2);
    const int eccentricity = pick(0, 10'000'000);
    const double inclination = pick(0, 1'800'001) / 1e4;
    const std::array angles{pick(0, 3'600'000) / 1e4, pick(0, 3'600'000) / 1e4, pick(0, 3'600'000) / 1e4};
    const double revolutions = pick(1, 1'700'000'000) / 1e8;
    const char plus = padded ? '+' : ' ';
    const MeanElements read = read_lines(
        {with_checksum(fmt::format("1 {}U 58002B   {:02}{:03}.25000000 {}.00000023  00000-0 {}{:05}{:+} 0  475", id,
                                   year % 100, day_of_year, plus, mantissa < 0 ? '-' : plus, std::abs(mantissa),
                                   exponent)),
         with_checksum(fmt::format("2 {} {} {} {:07} {} {} {:11.8f}41366", id, angle(inclination), angle(angles[0]),
                                   eccentricity, angle(angles[1]), angle(angles[2]), revolutions))})[0];
    const auto is_near = [](double a, double b) { return std::abs(a - b) <= 1e-14 * std::abs(b); };
    RC_ASSERT(read.catalogue_number == number);
    RC_ASSERT(std::abs(read.epoch - utc(fmt::format("{}-{:03}T06:00", year, day_of_year))) < microsecond);
    RC_ASSERT(is_near(read.bstar, mantissa * std::pow(10.0, exponent - 5)));
    RC_ASSERT(is_near(read.eccentricity, eccentricity / 1e7));
    RC_ASSERT(is_near(read.inclination, inclination * degree));
    RC_ASSERT(is_near(read.ascending_node, angles[0] * degree));
    RC_ASSERT(is_near(read.argument_of_perigee, angles[1] * degree));
    RC_ASSERT(is_near(read.mean_anomaly, angles[2] * degree));
    RC_ASSERT(is_near(read.mean_motion, revolutions * 2 * pi / day));
  }));
}

TEST(Tle, DamageGivesAnErrorOrAFiniteOrbit) {
  EXPECT_TRUE(rc::check([] {
    std::vector<std::string> lines{first_line, second_line};
    std::string& line = lines[*rc::gen::element(0, 1)];
    const auto text =
        *rc::gen::resize(4, rc::gen::container<std::string>(rc::gen::elementOf(std::string("0129 +-.eA#\n"))));
    line = edited(line, *rc::gen::resize(100, rc::gen::inRange<std::size_t>(1, 69)), text);
    const std::string error = input_error_of([&] {
      const MeanElements elements = read_lines(lines).at(0);
      const auto state = Sgp4(elements).teme_state(elements.epoch + day);
      RC_ASSERT(!state || (state->position.allFinite() && state->velocity.allFinite()));
    });
    RC_ASSERT(error == "(no error)" || error.starts_with("f.tle:"));
  }));
}

class RealTles : public WithReference {};

TEST_F(RealTles, AllAreReadAndFly) {
  std::size_t count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(reference_path("orbits/tle"))) {
    for (const TleEntry& set : read_tles(read_text_file(entry.path(), megabyte))) {
      const MeanElements& elements = *set.elements;
      ++count;
      EXPECT_THAT(entry.path().string(), HasSubstr(std::to_string(elements.catalogue_number)));
      EXPECT_EQ(Sgp4(elements).teme_state(elements.epoch + day).reason(), "");
    }
  }
  EXPECT_EQ(count, 771U);
}

TEST(Sgp4, SaysWhyThereIsNoOrbit) {
  EXPECT_THAT(Sgp4(MeanElements{}).teme_state({}).reason(), HasSubstr("mean motion"));
  EXPECT_THAT(Sgp4({.mean_motion = 1e-3, .eccentricity = 1}).teme_state({}).reason(), HasSubstr("eccentricity is 1"));
  EXPECT_THAT(Sgp4({.mean_motion = 1e-3, .bstar = NAN}).teme_state({}).reason(), HasSubstr("finite"));
  const Sgp4 falling({.mean_motion = 1.16e-3, .inclination = 1, .bstar = 1e-3});
  EXPECT_TRUE(falling.teme_state({}));
  EXPECT_THAT(falling.teme_state(Epoch() + julian_year).reason(), HasSubstr("decayed"));
}

/// The verification set of Vallado and others, as Debian's python3-sgp4 installs it.
class Sgp4Verification : public testing::Test {
 protected:
  void SetUp() override {
    const std::filesystem::path folder = "/usr/lib/python3/dist-packages/sgp4";
    if (!std::filesystem::exists(folder / "tcppver.out")) {
      const char* ci = std::getenv("CI");
      ASSERT_FALSE(ci != nullptr && std::string(ci) == "true") << "CI needs python3-sgp4";
      GTEST_SKIP() << "python3-sgp4 is not installed";
    }
    const TextFile file = read_text_file(folder / "SGP4-VER.TLE", megabyte);
    std::vector<std::string> lines;
    for (const std::string_view line : split(file.text, '\n')) {
      // The three invented sets have wrong checksums.
      const bool is_invented = line.starts_with("1 3333") || line.starts_with("2 3333");
      lines.push_back(is_invented ? with_checksum(std::string(line)) : std::string(line));
    }
    sets = read_lines(lines);
    output = read_text_file(folder / "tcppver.out", megabyte);
  }

  static Result<State> state_of(const MeanElements& elements, double minutes) {
    return Sgp4(elements).teme_state(elements.epoch + 60 * minutes);
  }

  std::vector<MeanElements> sets;
  TextFile output;
};

TEST_F(Sgp4Verification, EveryStateMatches) {
  constexpr int fails_at_once = 33334;  // its one row is left over from the set before
  std::size_t started = 0;
  int rows = 0;
  double worst_m = 0;
  for (const std::string_view line : split(output.text, '\n')) {
    const auto words = split_words(line);
    const auto number = [&words](int index) { return *parse_number(words.at(index)); };
    if (words.size() == 2) {
      ASSERT_EQ(sets.at(started++).catalogue_number, number(0));
    }
    if (words.size() < 7 || sets.at(started - 1).catalogue_number == fails_at_once) continue;
    SCOPED_TRACE(fmt::format("{} at {} min", sets[started - 1].catalogue_number, number(0)));
    const auto state = state_of(sets[started - 1], number(0));
    ASSERT_TRUE(state) << state.reason();
    worst_m = std::max(worst_m, (state->position - Vector3(number(1), number(2), number(3))).norm() / metre);
    ASSERT_LT(worst_m, 1);
    ASSERT_LT((state->velocity - Vector3(number(4), number(5), number(6))).norm(), 1e-3 * metre);
    ++rows;
  }
  RecordProperty("worst_m", std::to_string(worst_m));
  RecordProperty("rows", rows);
  EXPECT_EQ(started, sets.size());
  EXPECT_GT(rows, 600);
}

TEST_F(Sgp4Verification, FailsWhereTheReferenceStops) {
  const std::map<int, std::pair<double, std::string>> stops{
      {22312, {494.2028672, "mean eccentricity has become -0.001329"}},
      {28350, {1560, "mean eccentricity has become -0.001208"}},
      {28872, {55, "decayed"}},
      {29141, {440, "decayed"}},
      {33333, {25, "semi-latus rectum"}},
      {33334, {0, "perturbed eccentricity"}},
      {20413, {1844345, "decayed"}}};
  for (const auto& [number, stop] : stops) {
    const auto elements = std::ranges::find(sets, number, &MeanElements::catalogue_number);
    ASSERT_NE(elements, sets.end());
    EXPECT_THAT(state_of(*elements, stop.first).reason(), HasSubstr(stop.second)) << number;
  }
}

}  // namespace
}  // namespace starloop::test
