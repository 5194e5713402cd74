#include "nav/formats/attitude_file.hpp"

#include "ephem/core/rotations.hpp"
#include "nav/looks/slew.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

std::string aem_with(const std::string& metadata, const std::string& numbers) {
  return "CCSDS_AEM_VERS = 1.0\nMETA_START\nTIME_SYSTEM = UTC\n" + metadata +
         "META_STOP\nDATA_START\n2021-01-01T00:00:00 " + numbers + "\n2021-01-01T00:01:00 " + numbers + "\nDATA_STOP\n";
}

const std::string sky_to_body = "REF_FRAME_A = ICRF\nREF_FRAME_B = SC_BODY_1\n";

TEST(AttitudeFiles, EveryFormOfAQuarterTurnAboutZReadsAlike) {
  // CCSDS 504.0: the rotation takes A's axes to B's. So the body's x is the sky's y.
  Matrix3 expected;
  expected << 0, 1, 0, -1, 0, 0, 0, 0, 1;
  const std::string quaternion = "ATTITUDE_TYPE = QUATERNION\n";
  const std::string state =
      "<quaternion><QC>0.70710678</QC><Q1>0</Q1><Q2>0</Q2><Q3>0.70710678</Q3></quaternion></quaternionState></"
      "attitudeState>";
  const std::string xml =
      "<aem id=\"CCSDS_AEM_VERS\" version=\"1.0\"><body><segment><metadata><REF_FRAME_A>ICRF</REF_FRAME_A>"
      "<REF_FRAME_B>SC_BODY_1</REF_FRAME_B><TIME_SYSTEM>UTC</TIME_SYSTEM><ATTITUDE_TYPE>QUATERNION</ATTITUDE_TYPE>"
      "</metadata><data><attitudeState><quaternionState><EPOCH>2021-01-01T00:00:00</EPOCH>" +
      state + "<attitudeState><quaternionState><EPOCH>2021-01-01T00:01:00</EPOCH>" + state +
      "</data></segment></body></aem>";
  for (const std::string& text :
       {aem_with(sky_to_body + quaternion, "0 0 0.70710678 0.70710678"),
        aem_with(sky_to_body + "ATTITUDE_TYPE = QUATERNION/RATE\nQUATERNION_TYPE = FIRST\n",
                 "0.70710678 0 0 0.70710678 0 0 0"),
        aem_with(sky_to_body + quaternion + "ATTITUDE_DIR = B2A\n", "0 0 -0.70710678 0.70710678"),
        aem_with("REF_FRAME_A = SC_BODY_1\nREF_FRAME_B = ICRF\n" + quaternion, "0 0 -0.70710678 0.70710678"),
        aem_with(sky_to_body + "ATTITUDE_TYPE = EULER_ANGLE\nEULER_ROT_SEQ = 312\n", "90 0 0"),
        aem_with(sky_to_body + "ATTITUDE_TYPE = EULER_ANGLE\nEULER_ROT_SEQ = XYX\n", "90 90 -90"), xml,
        std::string("Time UTC;QW;QX;QY;QZ\r\n2021-01-01 00:00:00;0,70710678;0;0;0,70710678\r\n2021-01-01 "
                    "00:01:00;0,70710678;0;0;0,70710678\r\n")}) {
    const auto samples = read_attitudes({"a", text});
    ASSERT_EQ(samples.size(), 2) << text;
    EXPECT_LT((attitude_at(samples, utc("2021-01-01T00:00:20")) - expected).norm(), 1e-7) << text;
    EXPECT_LT((read_attitudes({"b", write_aem(samples, "")}).back().body_from_icrf - expected).norm(), 1e-7);
  }
}

TEST(AttitudeFiles, BadOnesAreRefusedByLineAndCause) {
  const std::string good = aem_with(sky_to_body + "ATTITUDE_TYPE = QUATERNION\n", "0 0 0 1");
  const auto error = [&](const std::string& from, const std::string& to) {
    return input_error_of([&] { read_attitudes({"a.aem", with_change(good, from, to)}); });
  };
  EXPECT_THAT(error("0 0 0 1", "0 0 1 1"), HasSubstr("a.aem:9: the quaternion has a length"));
  EXPECT_THAT(error("0 0 0 1", "0 0 1"), HasSubstr("a.aem:9: an attitude needs a time and 4 numbers"));
  EXPECT_THAT(error("T00:00:00", "T00:02:00"), HasSubstr("a.aem:10: the time is earlier"));
  EXPECT_THAT(error("ICRF", "LVLH"), HasSubstr("LVLH"));
  EXPECT_THAT(error("= QUATERNION", "= SPIN"), HasSubstr("SPIN"));
  const std::string later =
      with_change(with_change(good.substr(good.find("META_START")), "T00:00", "T05:00"), "T00:01", "T05:01");
  EXPECT_THAT(error("DATA_STOP\n", "DATA_STOP\n" + later), HasSubstr("there is no attitude for the 17940 s"));
}

TEST(Slews, KeepWithinTheirRateAndAcceleration) {
  for (const double angle : {0.01, 3.0}) {
    const Slew slew{angle, 0.02, 0.001};
    EXPECT_NEAR(slew.duration(), angle < 1 ? 2 * std::sqrt(10.0) : 170, 1e-9);
    EXPECT_EQ(slew.angle_at(-1), 0);
    EXPECT_EQ(slew.angle_at(slew.duration() + 1), angle);
    for (int tenth = -10; tenth < 1800; ++tenth) {
      const auto at = [&](int later) { return slew.angle_at((tenth + later) / 10.0); };
      EXPECT_LE(10 * (at(1) - at(0)), 0.02 + 1e-12);
      EXPECT_LE(100 * std::abs(at(1) - 2 * at(0) + at(-1)), 0.001 + 1e-12);
    }
  }
}

}  // namespace
}  // namespace starloop::test
