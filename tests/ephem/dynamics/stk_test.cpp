#include "ephem/dynamics/propagator.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

// STK's sunlight is 0.12 % weaker than ours.
constexpr double stk_radiation = 1.2 * 4.53443218e-6 / solar_pressure_n_m2;
constexpr double stk_drag = 2.2;

struct StkCase {
  std::string name;
  std::string gravity;
  ForceSettings forces;
  double limit_m;
};

const std::vector<BodyId> sun_and_moon{Body::sun, Body::moon};
const std::vector<StkCase> stk_cases{
    {"GEO_Earth_0_0_0", "JGM2", {0, {}, 1000, 20, 0}, 0.1},
    {"GEO_EarthLuna_0_0_0", "JGM2", {0, {Body::moon}, 1000, 20, 0}, 0.1},
    {"GEO_Earth_JGM3_0_0", "JGM3", {20, {}, 1000, 20, 0}, 0.1},
    {"GEO_Earth_0_0_SRP", "JGM2", {0, {}, 1000, 20, stk_radiation}, 0.5},
    {"GEO_EarthSunLuna_JGM3_JR_SRP", "JGM3", {20, sun_and_moon, 1000, 20, stk_radiation, stk_drag}, 0.5},
    {"ISS_Earth_JGM2_0_0", "JGM2", {20, {}, 1000, 20, 0}, 0.1},
    {"ISS_Earth_JGM3full_0_0", "JGM3", {70, {}, 1000, 20, 0}, 0.1},
    {"ISS_Earth_0_0_SRP", "JGM2", {0, {}, 1000, 20, stk_radiation}, 0.5},
    {"ISS_Earth_0_JR_0", "JGM2", {0, {}, 1000, 20, 0, stk_drag}, 10},
    {"ISS_EarthSunLuna_JGM3_JR_SRP", "JGM3", {20, sun_and_moon, 1000, 20, stk_radiation, stk_drag}, 10},
};

struct Row {
  Epoch epoch;
  State state;
};

/// Turned from STK's J2000 axes to ICRF's.
std::vector<Row> read_report(const std::string& name) {
  const TextFile file = read_text_file(reference_path("orbits/propagation/STK_" + name + ".report"), megabyte);
  const Matrix3 bias = icrf_from_eme2000();
  std::vector<Row> rows;
  for (const std::string_view line : split(file.text, '\n')) {
    const auto words = split_words(line);
    if (words.size() != 7 || !parse_number(words[0])) continue;
    const auto number = [&words](int index) { return *parse_number(words[index]); };
    // The times are whole minutes, printed to a millisecond.
    rows.push_back(
        {Epoch::from_julian_date({2400000.5, std::round(number(0) * 1440) / 1440}, TimeScale::utc),
         {bias * Vector3(number(1), number(2), number(3)), bias * Vector3(number(4), number(5), number(6))}});
  }
  return rows;
}

class AgainstStk : public WithReference, public testing::WithParamInterface<StkCase> {};

TEST_P(AgainstStk, StaysCloseThroughout) {
  const StkCase& stk = GetParam();
  const World world = load_world(
      {"", "", reference_path("orbits/gravity/" + stk.gravity + ".cof"), reference_path("orbits/finals2000A.txt")});
  const ForceModel forces(world, stk.forces);
  const std::vector<Row> rows = read_report(stk.name);
  ASSERT_GT(rows.size(), 1000U);

  State state = rows.front().state;
  double worst_m = 0;
  for (std::size_t row = 1; row < rows.size(); ++row) {
    state = propagate(forces, state, rows[row - 1].epoch, rows[row].epoch);
    worst_m = std::max(worst_m, (state.position - rows[row].state.position).norm() / metre);
  }
  RecordProperty("worst_m", std::to_string(worst_m));
  EXPECT_LT(worst_m, stk.limit_m);

  const State in_one_go = propagate(forces, rows.front().state, rows.front().epoch, rows.back().epoch);
  const double apart_m = (in_one_go.position - state.position).norm() / metre;
  RecordProperty("in_one_go_m", std::to_string(apart_m));
  EXPECT_LT(apart_m, 0.02);
}

INSTANTIATE_TEST_SUITE_P(Ephemerides, AgainstStk, testing::ValuesIn(stk_cases),
                         [](const auto& each) { return each.param.name; });

}  // namespace
}  // namespace starloop::test
