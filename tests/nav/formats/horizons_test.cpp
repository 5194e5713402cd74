#include "nav/formats/horizons.hpp"

#include <fmt/core.h>
#include <rapidcheck.h>

#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

struct Answer {
  std::string centre = "Moon (301)";
  std::string site = "BODY CENTER";
  std::string units = "KM-S";
  std::string format = "2 (position and velocity)";
  std::string frame = "ICRF";
  std::string type = "GEOMETRIC cartesian states";
  std::string columns = "JDTDB\n   X     Y     Z\n   VX    VY    VZ";
  std::string rows =
      "2459215.500000000 = A.D. 2021-Jan-01 00:00:00.0000 TDB \n X = 5.0E+03 Y =-1.0E+02 Z = 0.0E+00\n VX= 0.0E+00 "
      "VY=-1.0E+00 VZ= 2.0E-01";

  std::string text() const {
    return fmt::format(
        "Target body name: Probe (spacecraft) (-5) {{source: a}}\nCenter body name: {} {{source: DE441}}\nCenter-site "
        "name: {}\n"
        "Center cylindric: 203.744100,5971.48324,2242.1878 {{E-lon(deg),Dxy(km),Dz(km)}}\nOutput units    : {}\n"
        "Output type     : {}\nOutput format   : {}\nReference frame : {}\n****\n{}\n****\n$$SOE\n{}\n$$EOE\n",
        centre, site, units, type, format, frame, columns, rows);
  }
};

const World& world() {
  static const World built_in;
  return built_in;
}

TabulatedOrbit::Row first_row(const std::string& text) {
  return read_horizons({"f", text}, world()).segments.at(0).rows.at(0);
}

std::string error_in(const Answer& answer) {
  return input_error_of([&] { first_row(answer.text()); });
}

TEST(Horizons, EveryLayoutGivesTheSameState) {
  std::string json = R"({"signature":{"version":"1.2"},"result":"\n)";
  for (const char letter : Answer{}.text()) json += letter == '\n' ? std::string("\\n") : std::string(1, letter);
  for (const std::string& text :
       {Answer{}.text(), json + "\"}", upper_case(Answer{}.text()),
        Answer{.format = "03",
        .rows = "2459215.5 = A.D. 2021-Jan-01 00:00:00.0000 TDB [del_T= 69.18 s]\n 5000 -100 0\n 0 -1 0.2\n 9 9 9"}
            .text(),
        Answer{.units = "KM-D",
        .columns = "JDTDB, Calendar Date (TDB), delta-T, X, Y, Z, VX, VY, VZ,",
        .rows = "2459215.5, A.D. 2021-Jan-01 00:00:00.0000, 69.18, 5000, -100, 0, 0, -86400, 17280,"}
            .text(),
        Answer{.units = "AU-D",
        .columns = "JDUT , Calendar Date (UT ), X, Y, Z, VX, VY, VZ,",
        .rows = fmt::format("2459215.499199260, A.D. 2020-Dec-31 23:58:50.8161, {}, {}, 0, 0, {}, {},",
                            5000 / astronomical_unit, -100 / astronomical_unit, -day / astronomical_unit,
                            0.2 * day / astronomical_unit)}
            .text(),
        Answer{.frame = "ICRF/J2000.0\nCoordinate systm: Ecliptic and Mean Equinox of Reference Epoch",
        .rows = "2459215.5 = A.D. 2021-Jan-01 00:00:00.0000 TDB\n 5000 -91.7482062 39.7777156\n 0 -0.837926631 "
                "0.581273568"}
            .text()}) {
    const auto [epoch, state] = first_row(text);
    EXPECT_NEAR(epoch - utc("2021-01-01 TDB"), 0, 1e-4) << text;
    EXPECT_LT((state.position - Vector3(5000, -100, 0)).norm(), 1e-6) << text;
    EXPECT_LT((state.velocity - Vector3(0, -1, 0.2)).norm(), 1e-8) << text;
  }
}

TEST(Horizons, CentresAreToldByTheirNumbers) {
  for (const auto& [name, number] : {std::pair("Mars Barycenter (4)", 4),
                                     {"Mars (499)", 499},
                                     {"Solar System Barycenter (0)", 0},
                                     {"Earth-Moon Barycenter (3)", 3},
                                     {"433 Eros (A898 PA)", 2000433}})
    EXPECT_EQ(read_horizons({"f", Answer{.centre = name}.text()}, world()).segments.at(0).centre, number);
}

// The figures in these two are Horizons's own.
TEST(Horizons, VenusIsFoundOnJupitersEquator) {
  const Answer answer{.centre = "Jupiter (599)",
                      .frame = "IAU_JUPITER body equator and node of date",
                      .rows =
                          "2457014.5 = A.D. 2014-Dec-23 00:00:00.0000 TDB\n 6.328358274962E+08 -6.445093030399E+08 "
                          "6.839306818E+04\n0 0 0"};
  const Epoch epoch = utc("2014-12-23 TDB");
  const Vector3 found = state_at(read_horizons({"f", answer.text()}, world()), epoch, world().ephemeris).position;
  // Jupiter is 200 km from its barycentre, and 900 million km from Venus.
  EXPECT_LT((found - world().ephemeris.geocentric(Body::venus, epoch).position).norm(), 500);
}

TEST(Horizons, EarthsCentreIsFoundFromASiteOnIt) {
  const State state =
      first_row(
          Answer{
              .centre = "Earth (399)",
              .site = "Haleakala",
              .rows =
                  "2451545.000742869 = A.D. 2000-Jan-01 12:01:04.1839 TDB\n 3357.0626126 -4938.4727978 -2242.2389528\n"
                  "0.36012369173 0.24479646609 1.6542699e-05"}
              .text())
          .state;
  // Without UT1, which was 0.36 s ahead.
  EXPECT_LT(state.position.norm(), 0.2);
  EXPECT_LT(state.velocity.norm(), 2e-5);
}

TEST(Horizons, WhatWouldChangeAValueIsRefusedByName) {
  EXPECT_THAT(error_in({.type = "LT+S CORRECTED cartesian states"}), HasSubstr("f:6: Output type"));
  EXPECT_THAT(error_in({.type = "GEOMETRIC osculating elements"}), HasSubstr("f:6: Output type"));
  EXPECT_THAT(error_in({.frame = "Ecliptic of B1950.0"}), HasSubstr("f:8: Reference frame"));
  EXPECT_THAT(error_in({.frame = "IAU_MOON body equator and node of date"}), HasSubstr("more than one meaning"));
  EXPECT_THAT(error_in({.format = "5 (velocity only)"}), HasSubstr("f:7: Output format"));
  EXPECT_THAT(error_in({.units = "AU-S"}), HasSubstr("f:5: Output units"));
  EXPECT_THAT(error_in({.centre = "Vulcan"}), HasSubstr("f:2: Center body name"));
  EXPECT_THAT(error_in({.rows = "2459216.5 = A.D. 2021-Jan-01 00:00:00.0000 TDB\n1 2 3\n4 5 6"}),
              HasSubstr("f:15: the Julian date"));
  EXPECT_THAT(error_in({.rows = "2459215.5 = A.D. 2021-Jan-01 00:00:00.0000 TDB\n1 2 3"}),
              HasSubstr("f:15: this row needs 6"));
  const std::string whole = Answer{}.text();
  EXPECT_THAT(input_error_of([&] { first_row(whole.substr(0, whole.size() - 12)); }), HasSubstr("cut short"));
  EXPECT_TRUE(rc::check([&whole](char letter) {
    std::string text = whole;
    text[*rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, text.size()))] = letter;
    const std::string error = input_error_of([&] { first_row(text); });
    RC_ASSERT(error == "(no error)" || error.starts_with("f:"));
  }));
}

}  // namespace
}  // namespace starloop::test
