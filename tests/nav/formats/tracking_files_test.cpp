#include <rapidcheck.h>

#include "ephem/time/axes.hpp"
#include "nav/formats/observations/tracking_file.hpp"
#include "nav/formats/tabulated_orbit.hpp"
#include "nav/tracking/arc.hpp"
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
           "time ra dec\n2021-01-01T00:00:00  187.5 -0.5\n",
           "date,time,ra_deg,dec_deg\n1 Jan 2021,12:00:00 AM,187:30:00,–0:30:00\nTotal,,187.5,-0.5\n",
           "time,ra_apparent,dec_apparent,ra_predicted,RA [°],Dec [arcmin]\n44197,1,2,3,187.5,-30\n",
           "time_local,epoch_mjd,ra,dec\n2021-01-01 09:00:00,59215,187°30′00″,-0 30\n",
           "# version=2022\n! name A\ntrkSub|stn|obsTime|ra|dec\nx|500|2021-01-01T00:00:00Z|187.5|-0.5\n",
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

TrackPoint point_with(const std::string& metadata) {
  return read(with_change(small_tdm, "META_STOP", metadata + "\nMETA_STOP")).points.at(0);
}

TEST(Tdm, QualifiersAreHonouredOrRefusedByName) {
  const Epoch tag = utc("2021-01-01");
  EXPECT_NEAR(point_with("INTEGRATION_INTERVAL = 4\nINTEGRATION_REF = START").epoch - tag, 2, 1e-6);
  EXPECT_NEAR(point_with("RECEIVE_DELAY_1 = 30 [ms]").epoch - tag, -0.03, 1e-6);
  EXPECT_NEAR(point_with("CORRECTION_ANGLE_2 = 0.25\nCORRECTIONS_APPLIED = NO").value[1], -0.25 * degree, 1e-12);
  EXPECT_EQ(point_with("CORRECTION_ABERRATION_YEARLY = 0.0057\nCORRECTIONS_APPLIED = NO").aberration,
            Aberration::annual);
  EXPECT_TRUE(point_with("CORRECTION_ABERRATION_YEARLY = 0.0057\nCORRECTIONS_APPLIED = YES").lacks_annual_aberration);
  EXPECT_THAT(error_with(small_tdm, "META_STOP", "CORRECTION_ANGLE_1 = 1\nMETA_STOP"),
              HasSubstr("no CORRECTIONS_APPLIED"));
  EXPECT_THAT(error_with(small_tdm, "META_STOP", "ANGLE_UNITS = rad\nMETA_STOP"),
              HasSubstr("f:9: ANGLE_UNITS is not a key"));
  EXPECT_THAT(error_with(small_tdm, "MAG", "CLOCK_BIAS"), HasSubstr("f:13: CLOCK_BIAS is not applied"));
  EXPECT_THAT(error_with(small_tdm, ":37 187.5", ":37Z 187.5"),
              HasSubstr("contradicts the time system that the file states, TAI"));
}

TEST(Tdm, DelaysComeOffARangeWhicheverWayItIsCounted) {
  Tracking tracking = read(
      "CCSDS_TDM_VERS = 2.0\nMETA_START\nTIME_SYSTEM = UTC\nPARTICIPANT_1 = A\nPATH = 1,2,1\nTRANSMIT_DELAY_1 = 1e-6\n"
      "RECEIVE_DELAY_2 = 3e-6\nMETA_STOP\nDATA_START\nRANGE = 2021-01-01T00:00:00 2000\nDATA_STOP\n");
  for (const bool is_round_trip : {false, true}) {
    const Arc arc = arc_of(tracking, {{.name = "a", .tdm_range_is_round_trip = is_round_trip}}, 1, World());
    EXPECT_NEAR(arc.points.at(0).measured.value[0], (is_round_trip ? 1000 : 2000) - 0.599585, 1e-6);
  }
}

TEST(TrackingCsv, SigmasAndAxesFollowTheirNames) {
  const TrackPoint ades =
      read("obsTime|ra|dec|rmsRA|rmsDec|rmsCorr|rmsTime\n2021-01-01T00:00:00Z|1|2|0.2|0.3|-0.5|0.1\n").points.at(0);
  EXPECT_EQ(ades.sigma, Vector2(0.2 * arcsec, 0.3 * arcsec));
  EXPECT_EQ(ades.correlation, -0.5);
  EXPECT_EQ(ades.time_sigma, 0.1);
  EXPECT_TRUE(read("utc,ra,dec,sigma_ra_mas,dec_err_arcmin\n2021-01-01T00:00:00,1,2,500,1\n")
                  .points.at(0)
                  .sigma.isApprox(Vector2(0.5, 60) * arcsec));
  EXPECT_EQ(read("utc,range_two_way_m\n2021-01-01T00:00:00,2e6\n").points.at(0).value[0], 1000);
  // The equinox of 1950 is at 0h 2m 33.8s, +0° 16' 42" on the axes of 2000.
  for (const char* text :
       {"utc,ra_b1950,dec_b1950\n2021-01-01T00:00:00,0,0\n", "utc,ra,dec,equinox\n2021-01-01T00:00:00,0,0,B1950\n"})
    EXPECT_LT((read(text).points.at(0).value / degree - Vector2(0.6407, 0.2784)).norm(), 2e-4) << text;
  EXPECT_NEAR(read("mjd,ra,dec\n59215.12345,1,2\n").points.at(0).time_sigma, 0.25, 0.01);
}

TEST(TrackingCsv, WhatCouldBeMisreadIsRefused) {
  for (const auto& [header, cause] : {std::pair("time_jst,ra,dec,x", "only UTC, TAI"),
                                      {"time (UTC+9),ra,dec,x", "only UTC, TAI"},
                                      {"time,ra_h,ra_m,dec", "is part of an angle"},
                                      {"time,ra_px,dec_px,x", "the unit or the axes"},
                                      {"time,ra_a,ra_b,dec", "could each be"},
                                      {"time,ra_j2000,dec_apparent,x", "different axes"},
                                      {"time,ra,dec,timezone", "must be UTC"},
                                      {"time,ra,dec,aberration", "must be one of"},
                                      {"time,range_m,range_sigma,x", "needs its unit"}})
    EXPECT_THAT(input_error_of([header = header] { read(header + std::string("\n2021-01-01T00:00:00,1,2,3\n")); }),
                HasSubstr(cause))
        << header;
  EXPECT_THAT(error_with(small_csv, "187.5", "12h30m00s"), HasSubstr("the unit that the column is named for"));
  EXPECT_THAT(input_error_of([] { read(small_csv + "epoch,dec_deg,ra_deg\n"); }), HasSubstr("f:3: a second header"));
}

TEST(Iod, EveryFormOfAnglesReadsTheSame) {
  const std::string start = "00005 58 002B   4171 G 20210101000001500 17 ";
  for (const auto& [rest, sigma] : {std::pair("15 1230300-003036 18 S", arcsec),
                                    {"25 1230500-003060 37", 18 * arcsec},
                                    {"35 1230500-005100 15", 3.6 * arcsec},
                                    {"75 1230300-0051", 0.0}}) {
    const TrackPoint point = read(start + rest + "\n00005           4171 O 20210102\n").points.at(0);
    EXPECT_LT((point.value / degree - Vector2(187.625, -0.51)).norm(), 1e-5) << rest;
    EXPECT_NEAR(point.sigma[0], sigma, 1e-12) << rest;
    EXPECT_NEAR(point.epoch - utc("2021-01-01"), 1.5, 1e-6);
    EXPECT_NEAR(point.time_sigma, 0.1, 1e-12);
  }
  for (const char* rest : {"4  1873730+453036 18", "5  1873750+453060 18", "6  1876250+455100 18"}) {
    const TrackPoint point = read(start + rest).points.at(0);
    EXPECT_EQ(point.observable, Observable::az_el);
    EXPECT_LT((point.value / degree - Vector2(187.625, 45.51)).norm(), 1e-9) << rest;
  }
  EXPECT_THAT(read(start + "23 1230500-003060 37").skipped, Contains(Pair("IOD epoch code 3", 1)));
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

}  // namespace
}  // namespace starloop::test
