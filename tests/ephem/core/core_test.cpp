#include <fmt/core.h>
#include <rapidcheck.h>

#include "ephem/core/csv.hpp"
#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/random.hpp"
#include "ephem/core/statistics.hpp"
#include "ephem/core/unit_text.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

std::string utf16(std::string_view ascii, bool big_endian) {
  std::string bytes;
  for (const char letter : ascii) bytes += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  return bytes;
}

TEST(Text, EveryEncodingAndLineEndReadsTheSame) {
  for (const std::string& bytes :
       {std::string("a=1\nb\n"), std::string("\xEF\xBB\xBF") + "a=1\r\nb\r\n", std::string("a=1\rb\r"),
        "\xFF\xFE" + utf16("a=1\r\nb\n", false), "\xFE\xFF" + utf16("a=1\nb\n", true), utf16("a=1\nb\n", false)}) {
    EXPECT_EQ(decode_text("f", bytes).text, "a=1\nb\n");
  }
  EXPECT_EQ(decode_text("f", "20\xB0").text, "20\xC2\xB0");
  EXPECT_THAT(input_error_of([] { decode_text("f", std::string("abc\0def", 7)); }), HasSubstr("f: is not text"));
}

TEST(Text, FilesThatCannotBeUsedAreNamed) {
  const Scratch scratch;
  const std::string large = scratch.write("large", std::string(megabyte + 1, 'x'));
  EXPECT_THAT(input_error_of([&] { read_text_file(large, megabyte); }),
              HasSubstr("limit for this kind of file is 1 MB"));
  EXPECT_THAT(input_error_of([&] { read_text_file(scratch / "none", megabyte); }), HasSubstr("none: cannot be read"));
  EXPECT_THAT(input_error_of([&] { write_file(scratch / "no/folder", ""); }), HasSubstr("folder: cannot be written"));
}

TEST(Text, BinaryFilesAreNamedForWhatTheyAreAndAnyCodePageIsText) {
  EXPECT_EQ(input_error_of([] { decode_text("f", "\x89PNG\r\n"); }), "f: is not text, but a PNG picture");
  EXPECT_THAT(input_error_of([] { decode_text("f", "PK\x03\x04"); }), HasSubstr("spreadsheet"));
  EXPECT_THAT(decode_text("f", "1,\x81\x8D\x90,2").text, testing::EndsWith(",2"));
}

TEST(Text, UnitsConvertOnlyWithinTheirKind) {
  EXPECT_DOUBLE_EQ(*parse_quantity("4e6 [m**2/s**2]", "km**2/s**2"), 4);
  EXPECT_DOUBLE_EQ(*parse_quantity("720 [deg/d]", "rev/day"), 2);
  EXPECT_DOUBLE_EQ(*parse_quantity("260 <MS>", "s"), 0.26);
  EXPECT_FALSE(parse_quantity("1 [km]", "km/s"));
  EXPECT_FALSE(parse_quantity("1 [furlong]", "km"));
}

TEST(Text, NumbersAreWholeAndFinite) {
  EXPECT_EQ(parse_number(" +1.5D-1 "), 0.15);
  EXPECT_EQ(parse_number("\xE2\x88\x92"
                         "2"),
            -2);
  for (const char* bad : {"", "1.5x", "nan", "inf", "1e999", "+-1", "1 2"}) EXPECT_FALSE(parse_number(bad)) << bad;
  EXPECT_TRUE(rc::check([](double value) { RC_ASSERT(*parse_number(fmt::format("{}", value)) == value); }));
}

TEST(Csv, SpreadsheetHabitsReadTheSame) {
  for (const char* text :
       {"x_km,name\n1.5,\"a,\"\"b\"\"\"\n", "My title\n\nX KM;Name;\n;;\n# note\n1,5;\"a,\"\"b\"\"\";\n",
        "name\tx_km\na,\"b\"\t 1.5 "}) {
    const TextFile file{"f.csv", text};
    CsvReader csv(file, {"x_km", "name"});
    ASSERT_TRUE(csv.next_row());
    EXPECT_EQ(csv.number(csv.column("x_km")), 1.5);
    EXPECT_EQ(csv.text(csv.column("name")), "a,\"b\"");
    EXPECT_FALSE(csv.next_row());
  }
}

void read_all(const std::string& text) {
  const TextFile file{"f.csv", text};
  for (CsvReader csv(file, {"a", "b"}); csv.next_row();) csv.number(csv.column("b"));
}

TEST(Csv, ErrorsNameTheLine) {
  EXPECT_THAT(input_error_of([] { read_all("a,b\n1,\"42,618\"\n"); }), HasSubstr("could mark thousands or decimals"));
  EXPECT_EQ(input_error_of([] { read_all("a,b\n1,2\n\n1,x\n"); }), "f.csv:4: b is \"x\", but must be a number");
  EXPECT_EQ(input_error_of([] { read_all("a,b\n1,2,5\n"); }), "f.csv:2: has 3 cells, but the header has 2");
  EXPECT_THAT(input_error_of([] { read_all("b,a\n#DIV/0!,2\n"); }), HasSubstr("f.csv:2: b is"));
  EXPECT_THAT(input_error_of([] { read_all("b,a\n1,\"x\n2,y\n"); }), HasSubstr("f.csv:2: a quotation mark"));
  EXPECT_EQ(input_error_of([] { read_all("a,c\n"); }), "f.csv:1: no header line with the columns a, b");
}

TEST(Csv, AnyTextIsReadOrRefusedWithItsLine) {
  EXPECT_TRUE(rc::check([] {
    const auto body = *rc::gen::container<std::string>(rc::gen::elementOf(std::string("12,;\"\n .x#")));
    const std::string error = input_error_of([&] { read_all("a,b\n" + body); });
    RC_ASSERT(error == "(no error)" || error.starts_with("f.csv:"));
  }));
}

TEST(Geometry, NorthUpHasEastOnTheLeft) {
  const Matrix3 north_up = camera_from_icrf({{0, 0}, 0});
  EXPECT_LT((north_up * direction_of({degree, 0})).x(), 0);
  EXPECT_LT((north_up * direction_of({0, degree})).y(), 0);
  EXPECT_LT((camera_from_icrf({{0, 0}, 90 * degree}) * direction_of({degree, 0})).y(), -0.9 * degree);
}

TEST(Geometry, RotationsAndAnglesRoundTrip) {
  EXPECT_TRUE(rc::check([](std::uint64_t seed) {
    Random random(seed, "geometry");
    const Vector3 direction = random.direction();
    const Vector3 turn = random.uniform(0, 3) * random.direction();
    RC_ASSERT((direction_of(ra_dec_of(direction)) - direction).norm() < 1e-14);
    RC_ASSERT((rotation_vector_of(rotation_about(turn)) - turn).norm() < 1e-12);

    RC_ASSERT((cross(tangent_axes(direction).row(0), tangent_axes(direction).row(1)) - direction).norm() < 1e-14);
    RC_ASSERT(std::abs(angle_between(direction, direction + 1e-10 * tangent_axes(direction).row(0).transpose()) -
                       1e-10) < 1e-15);
  }));
  EXPECT_EQ(wrap_angle(-1e-20), 0);
}

TEST(LinearAlgebra, InverseIgnoresUnitsAndRefusesSingular) {
  Matrix2 mixed;
  mixed << 1e12, 0.5, 0.5, 1e-12;
  EXPECT_NEAR((*inverse_spd(mixed))(1, 1), 1e12 / 0.75, 1);
  EXPECT_FALSE(inverse_spd(Matrix2::Ones()));
}

TEST(Random, StreamsAreIndependentAndNormal) {
  Random a(1, "a");
  Random b(1, "b");
  Moments draws;
  Moments products;
  for (int count = 0; count < 100'000; ++count) {
    const double draw = a.normal();
    draws.add(draw);
    products.add(draw * b.normal());
  }
  EXPECT_NEAR(draws.mean(), 0, 0.01);
  EXPECT_NEAR(draws.rms(), 1, 0.01);
  EXPECT_NEAR(products.mean(), 0, 0.01);
}

}  // namespace
}  // namespace starloop::test
