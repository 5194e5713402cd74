#include <rapidcheck.h>

#include "ephem/time/axes.hpp"
#include "nav/formats/observations/tracking_file.hpp"
#include "nav/formats/orbits/orbit_file.hpp"
#include "nav/formats/sp3.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

using testing::Contains;
using testing::Pair;

const std::string small_tdm =
    "CCSDS_TDM_VERS = 2.0\nMETA_START\nTIME_SYSTEM = TAI\nPARTICIPANT_1 = HOME\nPARTICIPANT_2 = SAT\nPATH = 2,1\n"
    "ANGLE_TYPE = RADEC\nREFERENCE_FRAME = ICRF\nMETA_STOP\nDATA_START\nANGLE_1 = 2021-01-01T00:00:37 187.5\n"
    "ANGLE_2 = 2021-01-01T00:00:37 -0.5\nMAG = 2021-01-01T00:00:37 11\nDATA_STOP\n";
const std::string small_csv = "epoch,ra_deg,dec_deg\n2021-01-01T00:00:00,187.5,-0.5\n";
const std::string small_geosc = "    1111003 222 2100100000000000 30 123000000-00300000 0   0   0\n";
const std::string small_gmd = "29216.0 Azimuth 9016 HOME SAT 187.5\n29216.0 Elevation 9017 HOME SAT -0.5\n";

Tracking read(const std::string& text) { return read_tracking({"f", text}, {}); }
TextFile reference(const std::string& name) {
  return read_text_file(reference_path("orbits/" + name), largest_orbit_file);
}

std::string error_with(std::string text, const std::string& from, const std::string& to) {
  return input_error_of([&] { read(text.replace(text.find(from), from.size(), to)); });
}

TEST(TrackingFiles, OnePointReadsTheSameHoweverItIsSaved) {
  for (const std::string& text : std::vector<std::string>{
           small_tdm, small_csv, small_geosc,
           "Night 1\nDate;Time;RA (J2000);DEC (J2000);;\n2021-01-01;00:00:00;12:30:00,0;-00:30:00;;\n",
           "MJD\tRA_hours\tDeclination\n59215.0\t12.5\t-0.5\n",
           "time_tai,RA,Dec\n2021-01-01 00:00:37,12h30m00s,-0d30m00s\n"}) {
    const Tracking tracking = read(text);
    ASSERT_EQ(tracking.points.size(), 1) << text;
    EXPECT_NEAR(tracking.points[0].epoch - utc("2021-01-01"), 0, 1e-5) << text;
    EXPECT_EQ(tracking.points[0].observable, Observable::ra_dec);
    EXPECT_LT((tracking.points[0].value / degree - Vector2(187.5, -0.5)).norm(), 1e-9) << text;
  }
  const TrackPoint point = read(small_gmd).points.at(0);
  EXPECT_EQ(point.observable, Observable::az_el);
  EXPECT_NEAR(point.epoch - utc("2021-01-01T11:59:23"), 0, 1e-5);
}

TEST(TrackingFiles, WhatCannotBeUsedIsCountedAndNamed) {
  EXPECT_THAT(read(small_tdm).skipped, Contains(Pair("MAG", 1)));
  EXPECT_THAT(read(small_csv + "2021-01-01T00:00:10,187.6,\n").skipped, Contains(Pair(HasSubstr("no whole"), 1)));
  EXPECT_THAT(read(small_gmd + "29216.1 Azimuth 9016 HOME SAT 10\n29216.1 RangeRate 9012 HOME SAT 1\n").skipped,
              testing::ElementsAre(Pair("RangeRate (9012)", 1), Pair(HasSubstr("without the other"), 1)));
}

TEST(TrackingFiles, MistakesNameTheirLine) {
  EXPECT_THAT(error_with(small_tdm, "-0.5", "-95"), HasSubstr("f:12: a Dec or elevation is -95"));
  EXPECT_THAT(error_with(small_tdm, "DATA_STOP\n", ""), HasSubstr("f:13: DATA_START has no DATA_STOP"));
  EXPECT_THAT(error_with(small_csv, "00:00:00", "00:00"), HasSubstr("has no seconds"));
  EXPECT_THAT(error_with(small_geosc, "123000000", "127000000"), HasSubstr("f:1: columns 39-40"));
  EXPECT_THAT(error_with(small_gmd, "-0.5", "x"), HasSubstr("f:2: \"x\" is not a number"));
  EXPECT_TRUE(rc::check([](char letter) {
    std::string text = *rc::gen::element(small_tdm, small_csv, small_geosc, small_gmd);
    text[*rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, text.size()))] = letter;
    const std::string error = input_error_of([&] { read(text); });
    RC_ASSERT(error == "(no error)" || error.starts_with("f:"));
  }));
}

TEST(TrackingFiles, AWrittenTdmReadsBack) {
  const std::vector<TrackPoint> points{{utc("2021-01-01T00:00:00.25"), Observable::ra_dec, {4, -1}, "A"},
                                       {utc("2021-01-01T00:00:01"), Observable::az_el, {1, 0.3}, "A"},
                                       {utc("2021-01-01T00:00:02"), Observable::range, {1234.5, 0}, "B"}};
  const Tracking back = read(write_tdm(points, "SAT", {}));
  ASSERT_EQ(back.points.size(), points.size());
  for (std::size_t index = 0; index < points.size(); ++index) {
    EXPECT_NEAR(back.points[index].epoch - points[index].epoch, 0, 1e-6);
    EXPECT_EQ(back.points[index].observable, points[index].observable);
    EXPECT_EQ(back.points[index].station, points[index].station);
    EXPECT_LT((back.points[index].value - points[index].value).norm(), 1e-10);
  }
}

TEST(OrbitFiles, AWrittenOpmReadsBack) {
  const StateEstimate estimate{
      utc("2021-01-01"), {{7000, 1, 2}, {0.1, 7.5, 0.2}}, 1e-4 * (Matrix6::Identity() + Matrix6::Ones())};
  const GivenOrbit back = read_orbits({"f", write_opm(estimate, {}, "SAT", "")}, World()).at(0);
  EXPECT_LT((std::get<State>(back.form).position - estimate.state.position).norm(), 1e-6);
  EXPECT_TRUE(back.covariance.value_or(Matrix6::Zero()).isApprox(estimate.covariance, 1e-9));
}

using OthersFiles = WithReference;

TEST_F(OthersFiles, Tracking) {
  const TrackPoint card = read_tracking(reference("formats/Ex7_2.geosc"), {}).points.at(0);
  EXPECT_EQ(format_epoch(card.epoch, 0), "2007-08-20T11:20:00");
  // J2000's axes are 0.02 arcsec from ICRF's.
  EXPECT_LT((card.value / degree - Vector2(6.2492875, 26.3887306)).norm(), 1e-5);
  EXPECT_EQ(card.station, "222");

  const Tracking gmat = read_tracking(reference("formats/LEOSATMeasEarth.gmd"), {});
  EXPECT_EQ(gmat.points.size(), 173);
  EXPECT_NEAR(gmat.points.at(0).value[0], 2957.1400766387787 / 2, 1e-9);

  EXPECT_EQ(read_tracking(reference("formats/testno.tdm"), {}).points.size(), 421);
  const Tracking relayed = read_tracking(reference("formats/TDMExample6.txt"), {});
  EXPECT_THAT(relayed.skipped, Contains(Pair("RANGE on a path through a third participant", 4)));
  EXPECT_EQ(read_tracking(reference("formats/TDMExample6.xml"), {}).skipped, relayed.skipped);
  EXPECT_THAT(read_tracking(reference("formats/TDMExample8.txt"), {}).skipped,
              Contains(Pair("ANGLE_1 of the type XSYE", 3)));
}

TEST_F(OthersFiles, Orbits) {
  const World world;
  for (const std::string kind : {".txt", ".xml"}) {
    TextFile file = reference("formats/CDMExample1" + kind);
    EXPECT_THAT(read_orbits(file, world).at(0).notes, Contains(HasSubstr("not positive definite")));
    file.text.replace(file.text.find("-5.476"), 6, "-0.005");
    const GivenOrbit orbit = choose_orbit(read_orbits(file, world), "f", "satellite a", {});
    const auto& state = std::get<State>(orbit.form);
    EXPECT_NEAR(state.position.x(), 2570.097065, 2e-3);
    const Matrix3 axes = ric_from_icrf(state);
    const Matrix3 covariance =
        axes * orbit.covariance.value_or(Matrix6::Zero()).topLeftCorner<3, 3>() * axes.transpose();
    EXPECT_NEAR(covariance(1, 1), 2533e-6, 1e-9);
  }
  for (const std::string name : {"OMMExample1.txt", "OMMExample2.xml"})
    EXPECT_EQ(
        std::get<MeanElements>(choose_orbit(read_orbits(reference("formats/" + name), world), "f", "23581", {}).form)
            .eccentricity,
        0.0005013);
  for (const std::string name : {"OPMExample1.txt", "OPMExample3.xml"})
    EXPECT_NEAR(std::get<State>(read_orbits(reference("formats/" + name), world).at(0).form).position.norm(), 6659.37,
                0.01);
}

TEST_F(OthersFiles, Sp3) {
  Sp3Positions positions;
  read_sp3(reference("gps/COD21234.EPH_M"), positions);
  const auto& [epoch, position] = *positions.at("G16").begin();
  EXPECT_EQ(format_epoch(epoch, 0), "2020-09-16T23:59:42");
  EXPECT_EQ(position, Vector3(-5855.020532, -16336.224570, -20187.087504));
}

}  // namespace
}  // namespace starloop::test
