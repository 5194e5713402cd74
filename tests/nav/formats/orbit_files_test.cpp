#include <fmt/core.h>

#include "ephem/time/axes.hpp"
#include "nav/formats/orbits/orbit_file.hpp"
#include "nav/formats/sp3.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

using testing::Contains;

const std::string small_opm =
    "CCSDS_OPM_VERS = 2.0\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = UTC\nEPOCH = 2021-01-01T00:00:00\n"
    "X = 7000\nY = 0\nZ = 0\nX_DOT = 0\nY_DOT = 7500 [m/s]\nZ_DOT = 0\n";
const std::string omm_header =
    "OBJECT_NAME,NORAD_CAT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,"
    "BSTAR,EPHEMERIS_TYPE\n";

std::string omm_row(const std::string& name, int number, int date, int type = 0) {
  return fmt::format("{},{},2021-01-0{}T00:00:00,15.5,.001,51.6,10,20,30,1e-4,{}\n", name, number, date, type);
}

GivenOrbit orbit_in(const std::string& text, const std::string& name = "") {
  return choose_orbit(read_orbits({"f", text}, World()), "f", name, {});
}

std::string refusal_of(const std::string& text, const std::string& name = "") {
  return input_error_of([&] { orbit_in(text, name); });
}

TEST(OrbitFiles, AWrittenOpmReadsBack) {
  const StateEstimate estimate{
      utc("2021-01-01"), {{7000, 1, 2}, {0.1, 7.5, 0.2}}, 1e-4 * (Matrix6::Identity() + Matrix6::Ones())};
  const GivenOrbit back = orbit_in(write_opm(estimate, {}, "SAT", ""));
  EXPECT_LT((std::get<State>(back.form).position - estimate.state.position).norm(), 1e-6);
  EXPECT_TRUE(back.covariance.value_or(Matrix6::Zero()).isApprox(estimate.covariance, 1e-9));
}

TEST(OrbitFiles, UnitsAreHonouredAndContradictionsRefused) {
  EXPECT_EQ(std::get<State>(orbit_in(small_opm).form).velocity, Vector3(0, 7.5, 0));
  EXPECT_THAT(refusal_of(with_change(small_opm, "7000", "7000 [km/s]")),
              HasSubstr("f:6: X is 7000 [km/s], but must be in km"));
  EXPECT_THAT(refusal_of(small_opm + "X = 7001\n"), HasSubstr("f:12: X is 7001, which contradicts line 6"));
  EXPECT_THAT(refusal_of(small_opm + "SEMI_MAJOR_AXIS = 9000\nGM = 398600\n"), HasSubstr("about 6916 km"));
  EXPECT_THAT(refusal_of(with_change(with_change(small_opm, "EARTH", "MARS"), "GCRF", "ITRF")),
              HasSubstr("f:3: REF_FRAME"));
}

TEST(OrbitFiles, ACovarianceMayTurnWithTheOrbit) {
  constexpr std::array names{"X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"};
  std::string covariance;
  for (int row = 0; row < 6; ++row) {
    for (int column = 0; column <= row; ++column)
      covariance +=
          fmt::format("C{}_{} = {}\n", names.at(row), names.at(column), row == column ? row + 1 : (row == 1 ? 0.5 : 0));
  }
  // The orbit moves along +y at +x, so T is +y, N is -x, and W is +z.
  for (const auto& [frame, variances, first_two] :
       {std::tuple("RTN", Vector3(1, 2, 3), 0.5), {"TNW", Vector3(2, 1, 3), -0.5}, {"VNB", Vector3(3, 1, 2), 0.0}}) {
    const Matrix6 given = orbit_in(fmt::format("{}COV_REF_FRAME = {}\n{}", small_opm, frame, covariance))
                              .covariance.value_or(Matrix6::Zero());
    EXPECT_TRUE(given.diagonal().head<3>().isApprox(variances)) << frame;
    EXPECT_NEAR(given(0, 1), first_two, 1e-12) << frame;
  }
}

TEST(OrbitFiles, ObjectsAreToldApartByNumber) {
  const std::string catalogue = omm_header + omm_row("DEB", 7, 1) + omm_row("DEB", 8, 2) + omm_row("TBA", 100001, 3) +
                                omm_row("NEW", 100001, 4) + omm_row("XP", 9, 5, 4);
  EXPECT_THAT(refusal_of(catalogue, "deb"), HasSubstr("must name one of 7 (DEB), 8 (DEB)"));
  EXPECT_EQ(format_epoch(orbit_in(catalogue, "00008").epoch, 0), "2021-01-02T00:00:00");
  for (const char* name : {"TBA", "a0001"})
    EXPECT_EQ(format_epoch(orbit_in(catalogue, name).epoch, 0), "2021-01-04T00:00:00");
  EXPECT_THAT(orbit_in(catalogue, "7").notes, Contains(HasSubstr("f:6: EPHEMERIS_TYPE is 4")));
  EXPECT_THAT(refusal_of(catalogue, "9"), HasSubstr("SGP4-XP"));
}

TEST(OrbitFiles, JsonTakesNumbersOrText) {
  const std::string json =
      R"([{"EPOCH": "2021-01-01T00:00:00", "MEAN_MOTION": "15.5", "ECCENTRICITY": 0.001, "INCLINATION": 51.6,
    "RA_OF_ASC_NODE": 10, "ARG_OF_PERICENTER": 20, "MEAN_ANOMALY": 30, "BSTAR": 1e-4, "DECAY_DATE": null}])";
  const auto state_of = [](const GivenOrbit& orbit) {
    return sgp4_state(std::get<MeanElements>(orbit.form), orbit.epoch + day).position;
  };
  EXPECT_LT((state_of(orbit_in(json)) - state_of(orbit_in(omm_header + omm_row("A", 1, 1)))).norm(), 1e-6);
  EXPECT_THAT(refusal_of(json.substr(0, 130)), HasSubstr("f:2: the JSON is cut short"));
}

/// A circular orbit on inertial axes, every ten minutes, with each hour written as the ILRS may.
std::string circle_as_sp3(const std::string& axes) {
  constexpr double radius = 26560;
  std::string text = fmt::format("#cP2021  1  1  0  0  0.00000000      13 ORBIT {} FIT TEST\n%c G  cc UTC\n", axes);
  for (int step = 1; step <= 13; ++step) {
    const double angle = std::sqrt(398600.4415 / std::pow(radius, 3)) * 600 * step;
    text += fmt::format("*  2021  1  1 {:2} {:2}  0.0\nPG01{:14.6f}{:14.6f}{:14.6f}\n", (step - 1) / 6,
                        10 * ((step - 1) % 6 + 1), radius * std::cos(angle), radius * std::sin(angle), 0.0);
  }
  return text;
}

TEST(Sp3, TheHeadersAxesAreHonouredAndHeldToGravity) {
  for (const auto& [axes, is_right] : {std::pair("GCRF ", true), {"IGS14", false}}) {
    Sp3Positions positions;
    read_sp3({"f", circle_as_sp3(axes)}, {}, positions);
    EXPECT_THAT(positions.notes, Contains(HasSubstr("no EOF")));
    const TabulatedOrbit orbit = orbit_through("G01", positions.tracks.at("G01"));
    EXPECT_EQ(format_epoch(orbit.segments.at(0).rows.at(5).epoch, 0), "2021-01-01T01:00:00");
    EXPECT_EQ(falls_freely(orbit), is_right) << axes;
  }
}

using OthersOrbits = WithReference;

TextFile orbit_sample(const std::string& name) {
  return read_text_file(reference_path("orbits/formats/" + name), largest_orbit_file);
}

TEST_F(OthersOrbits, Orbits) {
  const World world;
  for (const std::string kind : {".txt", ".xml"}) {
    TextFile file = orbit_sample("CDMExample1" + kind);
    EXPECT_THAT(read_orbits(file, world).at(0).orbit->notes, Contains(HasSubstr("not positive definite")));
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
    EXPECT_EQ(std::get<MeanElements>(choose_orbit(read_orbits(orbit_sample("" + name), world), "f", "23581", {}).form)
                  .eccentricity,
              0.0005013);
  for (const std::string name : {"OPMExample1.txt", "OPMExample3.xml"})
    EXPECT_NEAR(std::get<State>(read_orbits(orbit_sample("" + name), world).at(0).orbit->form).position.norm(), 6659.37,
                0.01);
}

TEST_F(OthersOrbits, Sp3) {
  Sp3Positions positions;
  read_sp3(orbit_sample("../gps/COD21234.EPH_M"), {}, positions);
  const auto& [epoch, position] = *positions.tracks.at("G16").begin();
  EXPECT_EQ(format_epoch(epoch, 0), "2020-09-16T23:59:42");
  EXPECT_LT(
      (EarthOrientation().itrf_from_icrf(epoch) * position.icrf - Vector3(-5855.020532, -16336.224570, -20187.087504))
          .norm(),
      1e-9);
}

}  // namespace
}  // namespace starloop::test
