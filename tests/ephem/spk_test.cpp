#include <bit>

#include <rapidcheck.h>

#include "ephem/bodies/ephemeris.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

/// One segment of one record, for the Sun from 0 to 200 s. Each of its series is c0 + c1 T1 + c2 T2.
std::string small_spk(int type, bool big_endian) {
  std::string bytes;
  const auto put = [&](auto value) {
    auto raw = std::bit_cast<std::array<char, sizeof value>>(value);
    if (big_endian) std::ranges::reverse(raw);
    bytes.append(raw.begin(), raw.end());
  };
  const int coefficients = type == 3 ? 18 : 9;
  bytes = "DAF/SPK ";
  for (const int value : {2, 6}) put(value);
  bytes.resize(76);
  for (const int value : {2, 2, 0}) put(value);
  bytes.resize(1024);
  for (const double value : {0, 0, 1, 0, 200}) put(value);
  for (const int value : {10, 0, 1, type, 385, 385 + coefficients + 5}) put(value);
  bytes.resize(3072);
  for (const double value : {100, 100}) put(value);
  for (int index = 1; index <= coefficients; ++index) put(static_cast<double>(index));
  for (const double value : {0, 200, coefficients + 2, 1}) put(value);
  return bytes;
}

TEST(Spk, BothTypesInBothByteOrders) {
  // At 150 s, x is 0.5: T1 is 0.5 and T2 is -0.5, with slopes 1 and 2.
  for (const bool big_endian : {false, true}) {
    for (const int type : {2, 3}) {
      const std::string bytes = small_spk(type, big_endian);
      const State state = evaluate(read_spk(bytes, "f").at(0), 150);
      EXPECT_LT((state.position - Vector3(0.5, 3.5, 6.5)).norm(), 1e-12);
      EXPECT_LT((state.velocity - (type == 2 ? Vector3(0.08, 0.17, 0.26) : Vector3(9.5, 12.5, 15.5))).norm(), 1e-12);
    }
  }
}

TEST(Spk, DamageIsRefusedOrHarmless) {
  EXPECT_TRUE(rc::check([] {
    std::string bytes = small_spk(3, false);
    for (const auto& [start, end] : {std::pair(76, 80), std::pair(1024, 1088), std::pair(3232, 3264)}) {
      if (*rc::gen::arbitrary<bool>())
        bytes[*rc::gen::resize(100, rc::gen::inRange(start, end))] = *rc::gen::arbitrary<char>();
    }
    const std::string error = input_error_of([&] {
      for (const SpkSegment& segment : read_spk(bytes, "f")) {
        if (segment.is_readable()) evaluate(segment, segment.end);
      }
    });
    RC_ASSERT(error == "(no error)" || error.starts_with("f: is cut short or damaged"));
  }));
  EXPECT_THAT(input_error_of([] { read_spk(small_spk(2, false).substr(0, 3100), "f"); }),
              HasSubstr("segment 1 does not fit"));
}

TEST(Ephemeris, SaysWhatItCovers) {
  EXPECT_THAT(input_error_of([] { Ephemeris().barycentric(Body::moon, utc("2300-01-01")); }),
              HasSubstr("the built-in DE405 covers moon from 1999-12-24T00:00:00 to 2051-01-21T00:00:00"));
  const Scratch scratch;
  const Ephemeris other_type(scratch.write("f.bsp", small_spk(13, false)));
  EXPECT_THAT(input_error_of([&] { other_type.barycentric(Body::sun, Epoch() + 50); }), HasSubstr("type 13"));
  EXPECT_THAT(input_error_of([&] { other_type.barycentric(Body::mars, Epoch()); }), HasSubstr("has no NAIF body 4"));
}

using JplKernels = WithReference;

TEST_F(JplKernels, De430AgreesWithTheBuiltInDe405) {
  const Ephemeris de430(reference_path("sky/de430-2015-03-02.bsp"));
  const auto apart = [&](Body body) {
    return (de430.geocentric(body, utc("2015-03-02")) - Ephemeris().geocentric(body, utc("2015-03-02")))
        .position.norm();
  };
  EXPECT_LT(apart(Body::moon), 0.012);
  EXPECT_GT(apart(Body::moon), 0.001);
  EXPECT_LT(apart(Body::venus), 1.5);
  EXPECT_LT(apart(Body::mars), 1.5);
}

TEST_F(JplKernels, De441IsSmoothAcrossItsSegments) {
  const Ephemeris de441(reference_path("sky/de441-1969.bsp"));
  const Epoch seam = Epoch::from_julian_date({2440432.5, 0}, TimeScale::tdb);
  for (const Body body : all_bodies) {
    const State before = de441.barycentric(body, seam - 10);
    const State after = de441.barycentric(body, seam + 10);
    EXPECT_LT((after.position - before.position - 10 * (before.velocity + after.velocity)).norm(), 1e-4)
        << name_of(body);
  }
  // From jplephem, two days after the seam.
  EXPECT_LT((de441.geocentric(Body::moon, Epoch::from_julian_date({2440434.5, 0}, TimeScale::tdb)).position -
             Vector3(362233.622004, -64984.480942, -30360.440234))
                .norm(),
            1e-5);
  EXPECT_THAT(input_error_of([&] { de441.barycentric(Body::moon, Epoch()); }),
              HasSubstr("from 1969-07-26T00:00:00 to 1969-08-03T00:00:00 TDB"));
}

}  // namespace
}  // namespace starloop::test
