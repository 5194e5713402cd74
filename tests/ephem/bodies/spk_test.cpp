#include "ephem/bodies/spk.hpp"

#include <bit>

#include <rapidcheck.h>

#include "ephem/bodies/ephemeris.hpp"
#include "tests/support/spk_bytes.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

/// One segment of one record, for the Sun from 0 to 200 s. Each of its series is c0 + c1 T1 + c2 T2.
std::string small_spk(int type, bool big_endian) {
  const int coefficients = type == 3 ? 18 : 9;
  std::vector<double> words{100, 100};
  for (int index = 1; index <= coefficients; ++index) words.push_back(index);
  words.insert(words.end(), {0, 200, coefficients + 2.0, 1});
  return spk_bytes({{10, 0, 1, type, 0, 200, words}}, big_endian);
}

State on_a_circle(double time) {
  constexpr double rate = 1e-3;
  const Vector3 outward(std::cos(rate * time), std::sin(rate * time), 0);
  return {7000 * outward, 7000 * rate * cross(Vector3::UnitZ(), outward)};
}

std::string circle_spk(int type, int window, int frame = 1) {
  std::vector<double> times(250);
  for (std::size_t index = 1; index < times.size(); ++index)
    times[index] = times[index - 1] + (index % 3 == 0 ? 90 : 50);
  SpkPart part = states_part(-5, 399, type, window, times, on_a_circle);
  part.frame = frame;
  return spk_bytes({part});
}

/// Two records of 20 differences. The second has an acceleration along y of 2 + 3 t / 10 + 4 t (t + 10) / (10 * 25).
std::string differences_spk() {
  constexpr int size = 20;
  constexpr int record_words = 4 * size + 11;
  std::vector<double> words(2 * record_words);
  const auto second = words.begin() + record_words;
  std::ranges::copy(std::array{100.0, 10.0, 25.0}, second);
  std::ranges::copy(std::array{1.0, 2.0, 3.0, 4.0, 5.0, 6.0}, second + 1 + size);
  std::ranges::copy(std::array{2.0, 3.0, 4.0, 99.0}, second + 7 + 2 * size);
  std::ranges::copy(std::array{4.0, 1.0, 3.0, 1.0}, second + 7 + 4 * size);
  words.insert(words.end(), {90, 100, size, 2});
  return spk_bytes({{-5, 399, 1, 21, 0, 100, words}});
}

TEST(Spk, TablesOfStatesFollowACircle) {
  for (const auto& [type, window] : {std::pair(9, 8), {9, 9}, {13, 4}, {13, 5}}) {
    const std::string bytes = circle_spk(type, window);
    const SpkSegment segment = read_spk(bytes, "f").at(0);
    for (const double time : {0.0, 20.0, 50.0, 6333.3, segment.end - 10, segment.end}) {
      const State miss = evaluate(segment, time) - on_a_circle(time);
      EXPECT_LT(miss.position.norm(), 1e-6) << type << " at " << time;
      EXPECT_LT(miss.velocity.norm(), 1e-8) << type << " at " << time;
    }
  }
}

TEST(Spk, TheEclipticIsTurnedToIcrf) {
  const std::string bytes = circle_spk(13, 4, 17);
  const State state = evaluate(read_spk(bytes, "f").at(0), 500);
  const RaDec pole = ra_dec_of(cross(state.position, state.velocity));
  EXPECT_NEAR(pole.ra / degree, 270, 1e-6);
  EXPECT_NEAR(pole.dec / degree, 66.560709, 1e-6);
}

TEST(Spk, DifferencesIntegrateToTheirPolynomial) {
  const std::string bytes = differences_spk();
  const State state = evaluate(read_spk(bytes, "f").at(0), 95);
  // The acceleration is 2 + 0.46 t + 0.016 t^2, and t is -5.
  EXPECT_LT((state.velocity - Vector3(2, 4 - 10 + 0.23 * 25 - 0.016 * 125 / 3, 6)).norm(), 1e-12);
  EXPECT_LT((state.position - Vector3(-9, 3 - 20 + 25 - 0.46 * 125 / 6 + 0.016 * 625 / 12, -25)).norm(), 1e-12);
}

TEST(Spk, DamageToTimedRecordsIsRefusedOrHarmless) {
  EXPECT_TRUE(rc::check([](bool has_states, char byte) {
    std::string bytes = has_states ? circle_spk(13, 4) : differences_spk();
    bytes[bytes.size() - *rc::gen::resize(100, rc::gen::inRange<std::size_t>(1, 80))] = byte;
    const std::string error = input_error_of([&] {
      const SpkSegment segment = read_spk(bytes, "f").at(0);
      for (const double time : {segment.start, segment.end}) evaluate(segment, time);
    });
    RC_ASSERT(error == "(no error)" || error.starts_with("f: is cut short or damaged"));
  }));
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
  const Ephemeris other_type(EphemerisSources{scratch.write("f.bsp", small_spk(5, false))});
  EXPECT_THAT(input_error_of([&] { other_type.barycentric(Body::sun, Epoch() + 50); }), HasSubstr("type 5"));
  EXPECT_THAT(input_error_of([&] { other_type.barycentric(Body::mars, Epoch()); }), HasSubstr("has no NAIF body 4"));
}

using JplKernels = WithReference;

TEST_F(JplKernels, De430AgreesWithTheBuiltInDe405) {
  const Ephemeris de430(EphemerisSources{reference_path("sky/de430-2015-03-02.bsp")});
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
  const Ephemeris de441(EphemerisSources{reference_path("sky/de441-1969.bsp")});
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
