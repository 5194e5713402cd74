#include "ephem/gravity/gravity_field.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

const std::string header = "COMMENT   1\nCC a note\nPOTFIELD360360  1 3.986004415e+14 6.3781363e+06 1.0e+00\n";

TEST(CofFile, ColumnsMayTouch) {
  const GravityModel model = read_gravity_model(
      {"f", header + "RECOEF    2  0   -4.8e-04\nRECOEF    2  1   -1.0e-10 2.0e-09\nRECOEF    2  2    2.4e-06-1.4e-06\n"
                     "RECOEF  100100   -1.0e-09-1.0e-09\nEND \nnotes\n"});
  ASSERT_EQ(model.max_degree, 2);
  EXPECT_DOUBLE_EQ(model.gm, 398600.4415);
  EXPECT_EQ(model.terms[harmonic_index(2, 2)], std::complex(2.4e-6, 1.4e-6));
}

TEST(CofFile, ErrorsNameTheLine) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {header + "RECOEF 2 1 1e-9", "f:4: RECOEF needs a number for S"},
      {header + "RECOEF 2 0 x", "f:4: RECOEF needs a number for C"},
      {header + "RECOEF 2 3 0 0", "f:4: degree and order"},
      {header + "gfc 2 0 0 0", "f:4: expected a RECOEF line"},
      {"RECOEF 2 0 0", "f:1: there must be one POTFIELD line"},
      {"POTFIELD 4 4 1 4.9e12 1.738e6 1.0", "f:1: needs Earth's"},
      {"POTFIELD 4 4 1 3.986e14 6.378e6 0.0", "f:1: only normalised"}};
  for (const auto& each : cases) {
    EXPECT_THAT(input_error_of([&] { read_gravity_model({"f", each.first}); }), HasSubstr(each.second));
  }
}

class GravityFiles : public WithReference {};

TEST_F(GravityFiles, BothFormatsGiveTheSameJgm3) {
  const GravityModel cof = read_gravity_model(read_text_file(reference_path("orbits/gravity/JGM3.cof"), megabyte));
  const GravityModel gfc = read_gravity_model(read_text_file(reference_path("orbits/gravity/JGM3.gfc"), megabyte));
  ASSERT_EQ(cof.max_degree, 70);
  ASSERT_EQ(gfc.max_degree, 70);
  // C20 differs by the permanent tide.
  for (std::size_t index = harmonic_index(2, 1); index < cof.terms.size(); ++index) {
    ASSERT_LT(std::abs(cof.terms[index] - gfc.terms[index]), 1e-14) << index;
  }
}

}  // namespace
}  // namespace starloop::test
