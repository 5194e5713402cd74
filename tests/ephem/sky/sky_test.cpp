#include <rapidcheck.h>

#include "ephem/bodies/brightness.hpp"
#include "ephem/core/csv.hpp"
#include "ephem/sky/apparent.hpp"
#include "tests/support/fields.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

using ApparentPlaces = WithReference;

TEST_F(ApparentPlaces, EveryRowMatchesSkyfield) {
  const TextFile file = read_text_file(reference_path("sky/apparent.csv"), megabyte);
  const Ephemeris ephemeris;
  int rows = 0;
  for (CsvReader csv(file, {"epoch_utc"}); csv.next_row(); ++rows) {
    const auto number = [&csv](const char* name) { return csv.number(csv.column(name)); };
    const State state{{number("x_km"), number("y_km"), number("z_km")},
                      {number("vx_km_s"), number("vy_km_s"), number("vz_km_s")}};
    const Observer observer = observer_at(ephemeris, *parse_epoch(csv.text(csv.column("epoch_utc"))), state);
    const ApparentBody body = apparent_body(ephemeris, *parse_name<Body>(csv.text(csv.column("body"))), observer);
    EXPECT_LT(angle_between(body.direction, direction_of({number("ra_deg") * degree, number("dec_deg") * degree})),
              0.001 * arcsec)
        << rows;
    EXPECT_NEAR(body.light_path.norm(), number("range_km"), 0.002) << rows;
  }
  EXPECT_GE(rows, 40);
}

TEST(Apparent, AFellowTravellerHasItsRestSize) {
  const Ephemeris ephemeris;
  const Epoch epoch = utc("2021-01-01");
  const Vector3 ahead = 60'000 * ephemeris.barycentric(Body::earth, epoch).velocity.normalized();
  const ApparentBody earth = apparent_body(ephemeris, Body::earth, observer_at(ephemeris, epoch, {ahead}));
  EXPECT_NEAR(earth.distance, 60'000, 0.01);
  EXPECT_NEAR(earth.light_path.norm(), 60'006.06, 0.01);
}

TEST(Apparent, FastAndNearStarsMatchSkyfield) {
  const Observer observer = observer_at(Ephemeris(), utc("2021-01-01"), {});
  const auto miss = [&](StarId star, double ra_deg, double dec_deg) {
    return angle_between(apparent_direction(catalogue()[star], observer),
                         direction_of({ra_deg * degree, dec_deg * degree})) /
           arcsec;
  };
  EXPECT_LT(miss(2, 213.906052095, 19.168615273), 0.002);   // Arcturus
  EXPECT_LT(miss(3, 219.852442513, -60.826963190), 0.002);  // Alpha Centauri
}

TEST(Brightness, PlanetsMatchSkyfield) {
  const Ephemeris ephemeris;
  const Observer observer = observer_at(ephemeris, utc("2021-01-01"), {});
  for (const auto& [planet, magnitude] : {std::pair(Body::mercury, -1.039),
                                          {Body::venus, -3.905},
                                          {Body::mars, -0.250},
                                          {Body::jupiter, -1.965},
                                          {Body::saturn, 0.678},
                                          {Body::uranus, 5.76},
                                          {Body::neptune, 7.786}}) {
    const ApparentBody body = apparent_body(ephemeris, planet, observer);
    // Skyfield puts the Sun at the barycentre, which matters for Mercury. Uranus's latitude term is left out here.
    EXPECT_NEAR(body.magnitude(), magnitude, planet == Body::uranus || planet == Body::mercury ? 0.06 : 0.02)
        << name_of(planet);
  }
  EXPECT_NEAR(visual_magnitude(ephemeris.model(Body::moon), {astronomical_unit, 0, 0}, {384'400, 0, 0}), -12.73, 0.02);
}

TEST(StarCatalogue, ConeFindsWhatAFullSearchFinds) {
  EXPECT_TRUE(rc::check([](std::uint64_t seed) {
    Random random(seed, "cone");
    const Vector3 centre = (random.direction() + Vector3(0, 0, seed % 3 == 0 ? 20 : 0)).normalized();
    const double radius = std::pow(10, random.uniform(-2.5, 0.6));
    const auto brightest = static_cast<std::size_t>(std::pow(10, random.uniform(0, 5)));
    std::vector<StarId> expected;
    for (StarId id = 0; id < std::min(brightest, catalogue().size()); ++id) {
      if (angle_between(catalogue()[id].direction, centre) <= radius) expected.push_back(id);
    }
    RC_ASSERT(catalogue().cone(centre, radius, brightest) == expected);
  }));
}

TEST(StarCatalogue, AUsersFileIsSortedAndChecked) {
  const StarCatalogue stars = read_star_catalogue({"f", "magnitude,ra_deg,dec_deg\n5,10,20\n1,90,0\n"});
  EXPECT_LT((stars[0].direction - Vector3::UnitY()).norm(), 1e-15);
  EXPECT_EQ(input_error_of([] {
              read_star_catalogue({"f", "ra_deg,dec_deg,magnitude\n1,95,3\n"});
            }),
            "f:2: dec_deg is 95, but must be between -90 and 90");
}

}  // namespace
}  // namespace starloop::test
