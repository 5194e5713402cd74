#include <rapidcheck.h>

#include "ephem/time/earth_orientation.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

TEST(Epoch, ScalesHaveTheirPublishedOffsets) {
  const Epoch epoch = utc("2021-01-01T00:00:00");
  EXPECT_EQ(format_epoch(epoch, 3, TimeScale::tai), "2021-01-01T00:00:37.000");
  EXPECT_EQ(format_epoch(epoch, 3, TimeScale::tt), "2021-01-01T00:01:09.184");
  EXPECT_EQ(format_epoch(epoch, 3, TimeScale::gps), "2021-01-01T00:00:18.000");
  // From Skyfield, whose shorter series for TDB is good to 10 microseconds.
  EXPECT_NEAR(epoch.tdb_seconds(), 662731269.1839101, 1e-5);
}

TEST(Epoch, LeapSecondsAreCounted) {
  EXPECT_NEAR(utc("2017-01-01T00:00:00") - utc("2016-12-31T23:59:59"), 2, 1e-9);
  EXPECT_EQ(format_epoch(utc("2016-12-31T23:59:59") + 1.5, 1), "2016-12-31T23:59:60.5");
  EXPECT_FALSE(parse_epoch("2018-12-31T23:59:60"));
}

TEST(Epoch, SpellingsOfOneInstantAgree) {
  for (const char* text : {"2021-02-03 12:00", "2021-034T12:00:00Z", "2021/2/3 12:00:00.000 utc",
                           "2021-02-03T21:00:00+09:00", "2021-02-03T12:00:37 TAI", "2021-02-03t12:01:09,184TT"}) {
    EXPECT_NEAR(utc(text) - utc("2021-02-03T12:00:00"), 0, 1e-9) << text;
  }
  for (const char* bad :
       {"", "noon", "2021-02-30", "2021-366", "03/02/2021", "2021-02-03T25:00", "2021-02-03T12:00:00x"}) {
    EXPECT_FALSE(parse_epoch(bad)) << bad;
  }
}

TEST(Epoch, TextRoundTripsInEveryScale) {
  EXPECT_TRUE(rc::check([] {
    const Epoch epoch = Epoch() + *rc::gen::resize(100, rc::gen::inRange(-800'000'000, 1'500'000'000)) + 0.123456789;
    const auto scale = static_cast<TimeScale>(*rc::gen::resize(100, rc::gen::inRange(0, 5)));
    RC_ASSERT(std::abs(*parse_epoch(format_epoch(epoch, 9, scale), scale) - epoch) < 2e-9);
  }));
}

TEST(Epoch, AnyTextIsReadOrQuotedBack) {
  EXPECT_TRUE(rc::check([] {
    const auto text = "2021-" + *rc::gen::container<std::string>(rc::gen::elementOf(std::string("0129-:T. Z+")));
    const auto epoch = parse_epoch(text);
    const bool is_sound =
        (epoch ? std::abs(*epoch - utc("2021-07-01")) < 200 * day : epoch.reason().find(text) != std::string::npos);
    RC_ASSERT(is_sound);
  }));
}

using EarthRotation = WithReference;

TEST_F(EarthRotation, MatchesSkyfieldAndThePublishedPole) {
  Matrix3 without_polar_motion;
  without_polar_motion << -1.839328359515e-01, 9.829387449454e-01, 3.681629226307e-04, -9.829367603338e-01,
      -1.839332044060e-01, 1.975221860347e-03, 2.009239482503e-03, 1.427287955759e-06, 9.999979814753e-01;
  const EarthOrientation table(read_text_file(reference_path("orbits/finals2000A.txt"), 16 * megabyte));
  const Matrix3 rotation = table.itrf_from_icrf(utc("2021-01-01"));
  const Vector3 pole = rotation * without_polar_motion.row(2).transpose();
  EXPECT_NEAR(pole.x() / arcsec, 0.068691, 0.002);
  EXPECT_NEAR(-pole.y() / arcsec, 0.304048, 0.002);
  EXPECT_NEAR(rotation_vector_of(rotation * without_polar_motion.transpose()).z() / arcsec, 0, 0.002);
  EXPECT_NEAR(
      rotation_vector_of(EarthOrientation().itrf_from_icrf(utc("2021-01-01")) * rotation.transpose()).norm() / arcsec,
      2.66, 0.02);
  EXPECT_THAT(input_error_of([&] { table.itrf_from_icrf(utc("2003-01-01")); }), HasSubstr("covers 2004-01-01"));
}

TEST(EarthOrientation, AnotherKindOfFileIsRefused) {
  EXPECT_THAT(input_error_of([] {
                EarthOrientation({"f", "\nthis is not a table of anything\n"});
              }),
              HasSubstr("f:2: columns 8-15"));
}

}  // namespace
}  // namespace starloop::test
