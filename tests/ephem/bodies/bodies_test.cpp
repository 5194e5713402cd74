#include <fmt/core.h>
#include <rapidcheck.h>

#include "ephem/bodies/kernel_file.hpp"
#include "ephem/core/csv.hpp"
#include "ephem/sky/apparent.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

Ephemeris with_text(const Scratch& scratch, const std::string& data) {
  return Ephemeris(EphemerisSources{.kernels = {scratch.write("k.tpc", "KPL/PCK\n\\begindata\n" + data)}});
}

BodyTable made_up_asteroid() {
  return {.name = "rock", .radii_km = {5}, .semi_major_axis_km = 2e8, .eccentricity = 0.3, .ascending_node_deg = 90};
}

TEST(TextKernel, ReadsNaifsForms) {
  KernelPool pool;
  read_text_kernel({"f",
                    "A = 0\n\\begindata\nA = ( 1, 2.5D1\n -3 )\nA+=4 B='it''s, (so)'\n\\begintext\nB = 1\n "
                    "\\begindata\nc=(@2000-JAN-1)"},
                   pool);
  EXPECT_EQ(pool["A"].numbers, (std::vector<double>{1, 25, -3, 4}));
  EXPECT_THAT(pool["B"].texts, testing::ElementsAre("it's, (so)"));
  EXPECT_EQ(pool["C"].origin, "f:9");
  EXPECT_TRUE(rc::check([](char letter) {
    std::string text = "\\begindata\nA = ( 1 2 )\nB += 'x'\n";
    text[*rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, text.size()))] = letter;
    KernelPool read;
    const std::string error = input_error_of([&] { read_text_kernel({"f", text}, read); });
    RC_ASSERT(error == "(no error)" || error.starts_with("f:"));
  }));
}

TEST(TextKernel, MistakesNameTheirLine) {
  const Scratch scratch;
  const auto error_in = [&](const std::string& data) { return input_error_of([&] { with_text(scratch, data); }); };
  EXPECT_THAT(error_in("BODY499_RADII = ( 1 2 )"), HasSubstr("k.tpc:3: BODY499_RADII must be 3 numbers"));
  EXPECT_THAT(error_in("\nBODY499_RADII = ( 1 2"), HasSubstr("k.tpc:4: the list of BODY499_RADII is not closed"));
  EXPECT_THAT(error_in("BODY499_POLE_RA = 1"), HasSubstr("given with its POLE_DEC and PM"));
  EXPECT_THAT(error_in("KERNELS_TO_LOAD = ( 'a.bsp' )"), HasSubstr("meta-kernel"));
  EXPECT_THAT(input_error_of([&] { Ephemeris(EphemerisSources{.kernels = {scratch.write("k.bc", "DAF/CK  ")}}); }),
              HasSubstr("of the kind DAF/CK"));
}

TEST(TextKernel, APlanetsOwnMassIsCountedWithItsMoons) {
  const Scratch scratch;
  EXPECT_NEAR(with_text(scratch, "BODY699_GM = 37931206.2").model(Body::saturn).gm, 37940584.8, 1);
  EXPECT_EQ(with_text(scratch, "BODY699_GM = 37931206.2 BODY6_GM = 4e7").model(Body::saturn).gm, 4e7);
}

TEST(Bodies, TheInstalledFactsStillHold) {
  EXPECT_EQ(facts_of(Body::mars).naif_id, 4);
  EXPECT_EQ(facts_of(Body::earth).naif_id, 399);
  EXPECT_EQ(facts_of(Body::saturn).gm, 37940626.061);
  EXPECT_EQ(facts_of(Body::jupiter).polar_radius, 66854);
  EXPECT_EQ(BodyId::named(" Moon "), Body::moon);
  EXPECT_LT(BodyId(Body::pluto), BodyId::named("ariel"));
}

TEST(Bodies, ElementsPlaceABodyOnTheEcliptic) {
  const Ephemeris ephemeris(EphemerisSources{.tables = {made_up_asteroid()}});
  const auto from_sun = [&](double time) -> Vector3 {
    return (ephemeris.barycentric(BodyId::named("rock"), Epoch() + time) -
            ephemeris.barycentric(Body::sun, Epoch() + time))
        .position;
  };
  const Vector3 perihelion = 1.4e8 * Vector3(0, std::cos(23.4392911 * degree), std::sin(23.4392911 * degree));
  EXPECT_LT((from_sun(0) - perihelion).norm(), 0.1);
  EXPECT_LT((from_sun(pi * std::sqrt(8e24 / facts_of(Body::sun).gm)) + 1.3 / 0.7 * perihelion).norm(), 0.2);
}

TEST(Bodies, KeplersEquationIsSolvedForAHyperbola) {
  for (const double anomaly : {-6.0, 0.01, 2.0}) {
    const double expected = 2 * std::atan(std::sqrt(2.2 / 0.2) * std::tanh(anomaly / 2));
    EXPECT_NEAR(true_anomaly_of(1.2 * std::sinh(anomaly) - anomaly, 1.2), expected, 1e-11);
  }
}

TEST(Bodies, WhatIsMissingIsNamed) {
  EXPECT_THAT(input_error_of([] { Ephemeris().model(BodyId::named("rhea")); }),
              HasSubstr("has no rhea: give a kernel"));
  EXPECT_THAT(input_error_of([] { Ephemeris().model(BodyId::named("vulcan")); }),
              HasSubstr("is not a body. Choose from sun,"));
  BodyTable table = made_up_asteroid();
  table.radii_km.clear();
  EXPECT_THAT(input_error_of([&] { Ephemeris(EphemerisSources{.tables = {table}}); }),
              HasSubstr("bodies.rock.radii_km"));
}

using BodyReferences = WithReference;

TEST_F(BodyReferences, TheMoonLibratesAsInNasasTable) {
  const TextFile table = read_text_file(reference_path("moon/libration_2021.txt"), megabyte);
  const std::string months = "JanFebMarAprMayJunJulAugSepOctNovDec";
  int rows = 0;
  for (const std::string_view line : split(table.text, '\n')) {
    const auto words = split_words(line);
    if (words.size() != 16) continue;
    const Epoch epoch = utc(fmt::format("{}-{}-{} {}", words[2], months.find(words[1]) / 3 + 1, words[0], words[3]));
    const Vector3 to_earth = body_from_icrf(Body::moon, epoch) * -Ephemeris().geocentric(Body::moon, epoch).position;
    EXPECT_LT(
        angle_between(to_earth, direction_of({*parse_number(words[13]) * degree, *parse_number(words[14]) * degree})),
        0.005 * degree);
    ++rows;
  }
  EXPECT_GT(rows, 50);
}

TEST_F(BodyReferences, NaifsKernelAgreesWithTheBuiltInRotations) {
  const Ephemeris naif(EphemerisSources{.kernels = {reference_path("missions/pck00010.tpc")}});
  const Epoch epoch = utc("2031-05-06");
  for (const Body body :
       {Body::sun, Body::venus, Body::earth, Body::moon, Body::mars, Body::jupiter, Body::saturn, Body::uranus}) {
    const Matrix3 apart = body_from_icrf(naif.model(body).rotation, epoch) * body_from_icrf(body, epoch).transpose();
    EXPECT_LT(rotation_vector_of(apart).norm(), 0.01 * arcsec) << name_of(body);
  }
}

TEST_F(BodyReferences, CassinisRangesAreThoseOfASeparateReader) {
  const std::filesystem::path kernel = reference_path("missions/cassini_2005_11.bsp");
  const Ephemeris ephemeris(EphemerisSources{.kernels = {kernel, reference_path("missions/pck00010.tpc")}});
  const Ephemeris with_cassini = ephemeris.with_spacecraft(open_spk(kernel));
  const TextFile file = read_text_file(reference_path("missions/cassini_ranges.csv"), megabyte);
  int rows = 0;
  for (CsvReader csv(file, {"epoch_utc", "body", "range_km"}); csv.next_row(); ++rows) {
    const Epoch epoch = utc(std::string(csv.text(0)));
    const Observer observer = observer_at(ephemeris, epoch, with_cassini.geocentric(-82, epoch));
    EXPECT_NEAR(apparent_body(ephemeris, BodyId::named(csv.text(1)), observer).light_path.norm(), csv.number(2),
                2 * metre);
  }
  EXPECT_EQ(rows, 12);

  const Epoch epoch = utc("2005-11-25");
  EXPECT_THAT(input_error_of([&] { ephemeris.geocentric(-82, epoch); }), HasSubstr("has no NAIF body -82"));
  // Enceladus keeps its long axis toward Saturn.
  const BodyModel& enceladus = ephemeris.model(BodyId::named("602"));
  const Vector3 to_saturn =
      (ephemeris.barycentric(Body::saturn, epoch) - ephemeris.barycentric(enceladus.id, epoch)).position;
  EXPECT_EQ(enceladus.radii, Vector3(256.6, 251.4, 248.3));
  EXPECT_LT(angle_between(body_from_icrf(enceladus.rotation, epoch).row(0), to_saturn), 7 * degree);
  EXPECT_EQ(apparent_bodies(ephemeris, observer_at(ephemeris, utc("2010-01-01"), {{1e5, 0, 0}})).size(),
            all_bodies.size());
}

}  // namespace
}  // namespace starloop::test
