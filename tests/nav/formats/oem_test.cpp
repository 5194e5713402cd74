#include "nav/formats/oem.hpp"

#include <rapidcheck.h>

#include "ephem/dynamics/propagator.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

const std::string small_oem =
    "CCSDS_OEM_VERS = 2.0\nMETA_START\nCENTER_NAME = MOON\nREF_FRAME = ICRF\nTIME_SYSTEM = TAI\nMETA_STOP\n"
    "2021-01-01T00:00:37 5000 0 0 0 1 0\n2021-01-01T00:01:37 5000 60 0 0 1 0\n";

std::string error_with(const std::string& from, const std::string& to) {
  std::string text = small_oem;
  return input_error_of([&] { read_oem({"f", text.replace(text.find(from), from.size(), to)}); });
}

TEST(Oem, CentreAndTimeSystemAreHonoured) {
  const Epoch epoch = utc("2021-01-01T00:00:30");
  const State state =
      state_at(read_oem({"f", small_oem}), epoch, Ephemeris()) - Ephemeris().geocentric(Body::moon, epoch);
  EXPECT_LT((state.position - Vector3(5000, 30, 0)).norm(), 1e-6);
  EXPECT_THAT(input_error_of([&] {
                state_at(read_oem({"f", small_oem}), epoch + 60, Ephemeris());
              }),
              HasSubstr("f covers 2021-01-01T00:00:00.000 to"));
}

TEST(Oem, MistakesNameTheirLine) {
  EXPECT_THAT(error_with("ICRF", "RTN"), HasSubstr("f:4: REF_FRAME is RTN, but must be"));
  EXPECT_THAT(error_with("MOON", "VULCAN"), HasSubstr("f:3: CENTER_NAME"));
  EXPECT_THAT(error_with("TIME_SYSTEM = TAI\n", ""), HasSubstr("f:2: the part that begins here has no TIME_SYSTEM"));
  EXPECT_THAT(error_with("5000 60", "5000"), HasSubstr("f:8: a state needs"));
  EXPECT_THAT(error_with("00:01:37", "00:00:36"), HasSubstr("f:8: the time is earlier"));
  EXPECT_THAT(error_with("00:01:37", "00:01:37Z"), HasSubstr("contradicts the time system"));
  EXPECT_THAT(error_with("ICRF", "TOD"), HasSubstr("about a centre other than Earth"));
  EXPECT_THAT(error_with("META_STOP", "REF_FRAME = EME2000\nMETA_STOP"),
              HasSubstr("f:6: REF_FRAME is EME2000, which contradicts line 4"));
  EXPECT_THAT(error_with("OEM", "TDM"), HasSubstr("f:1: this should be a CCSDS OEM"));
  EXPECT_TRUE(rc::check([](char letter) {
    std::string text = small_oem;
    text[*rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, text.size()))] = letter;
    const std::string error = input_error_of([&] { read_oem({"f", text}); });
    RC_ASSERT(error == "(no error)" || error.starts_with("f:"));
  }));
}

TEST(Oem, ARepeatedTimeIsOneRowOrABurn) {
  const std::string last = "2021-01-01T00:02:37 5000 180 0 0 2 0\n";
  EXPECT_EQ(read_oem({"f", small_oem + "2021-01-01T00:01:37 5000 60 0 0 1 0\n" + last}).segments.at(0).rows.size(), 3);
  const TabulatedOrbit burnt = read_oem({"f", small_oem + "2021-01-01T00:01:37 5000 60 0 0 2 0\n" + last});
  ASSERT_EQ(burnt.segments.size(), 2);
  EXPECT_NEAR(state_in(burnt.segments[1], utc("2021-01-01T00:01:30")).position.y(), 120, 1e-6);
}

TEST(Oem, ARowJustAfterAnotherDoesNotSwingThePath) {
  const TabulatedOrbit orbit = read_oem(
      {"f", small_oem + "2021-01-01T00:01:37.001 5000 60.001001 0 0 1 0\n2021-01-01T00:02:37 5000 120 0 0 1 0\n"});
  EXPECT_NEAR(state_in(orbit.segments.at(0), utc("2021-01-01T00:00:30")).position.y(), 30, 1e-5);
}

TEST(Oem, AnEarlyEndIsNotedAndAnUnfinishedRowIsDropped) {
  const TabulatedOrbit orbit =
      read_oem({"f", with_change(small_oem, "META_STOP", "STOP_TIME = 2021-01-01T00:05:00\nMETA_STOP") +
                         "2021-01-01T00:02:37 5000 120 0 0 1 0.00"});
  EXPECT_EQ(orbit.segments.at(0).rows.size(), 2);
  EXPECT_THAT(orbit.notes, testing::ElementsAre(HasSubstr("before STOP_TIME")));
}

TEST(Oem, XmlUnitsAreHonoured) {
  const TabulatedOrbit orbit =
      read_oem({"f", R"(<oem id="CCSDS_OEM_VERS"><metadata><CENTER_NAME>EARTH</CENTER_NAME><REF_FRAME>GCRF</REF_FRAME>
    <TIME_SYSTEM>UTC</TIME_SYSTEM></metadata><stateVector><EPOCH>2021-01-01T00:00:00</EPOCH><X units="m">7e6</X><Y>1</Y><Z>0</Z>
    <X_DOT>0</X_DOT><Y_DOT units="m/s">7500</Y_DOT><Z_DOT>0</Z_DOT></stateVector></oem>)"});
  EXPECT_EQ(orbit.segments.at(0).rows.at(0).state.position, Vector3(7000, 1, 0));
  EXPECT_EQ(orbit.segments.at(0).rows.at(0).state.velocity, Vector3(0, 7.5, 0));
}

TEST(Oem, WhatIsWrittenInterpolatesBackAcrossABurn) {
  const World world;
  const ForceModel forces(world, {});
  std::vector<StateEstimate> states{{utc("2021-01-01"), {{7000, 0, 0}, {0, 6, 5}}, Matrix6::Identity()}};
  for (int step = 0; step < 20; ++step) {
    StateEstimate next = states.back();
    if (step == 10) next.state.velocity.x() += 0.1;
    if (step != 10)
      next = {next.epoch + 120, propagate(forces, next.state, next.epoch, next.epoch + 120), next.covariance};
    states.push_back(next);
  }
  const std::string text = write_oem(states, "a test");
  EXPECT_THAT(
      text,
      HasSubstr("COVARIANCE_START\nEPOCH = 2021-01-01T00:00:00.000000\n1.000000000000e+00\n0.000000000000e+00 1.0"));
  const TabulatedOrbit orbit = read_oem({"f", text});
  EXPECT_EQ(orbit.segments.size(), 2);
  for (const int row : {0, 9, 11, 19}) {
    const Epoch epoch = states[row].epoch + 50;
    const State miss =
        state_at(orbit, epoch, world.ephemeris) - propagate(forces, states[row].state, states[row].epoch, epoch);
    EXPECT_LT(miss.position.norm(), 1e-5);
    EXPECT_LT(miss.velocity.norm(), 1e-7);
  }
}

using OemExamples = WithReference;

TEST_F(OemExamples, OrekitsFilesReadInBothForms) {
  const auto read = [](const char* name) {
    return read_oem(read_text_file(reference_path("orbits/formats") / name, megabyte));
  };
  const TabulatedOrbit kvn = read("OEMExample5.txt");
  EXPECT_EQ(kvn.segments.at(0).rows.size(), 49);
  EXPECT_EQ(kvn.segments[0].rows[1].state.velocity.z(), -5.9992953679);
  const TabulatedOrbit xml = read("OEMExample3.xml");
  EXPECT_EQ(xml.segments.at(0).centre, 4);
  EXPECT_EQ(format_epoch(xml.segments[0].start), "1996-12-18T12:10:00.331");
  EXPECT_NEAR(xml.segments[0].rows.at(1).state.position.y(), -308.1, 0.001);
}

}  // namespace
}  // namespace starloop::test
