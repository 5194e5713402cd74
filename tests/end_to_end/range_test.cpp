#include <csignal>

#include "ephem/core/statistics.hpp"
#include "nav/formats/observations/tracking_file.hpp"
#include "tests/support/browser.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

using Words = std::vector<std::string>;

const std::string cosmos = source_path("rigs/cosmos2503.toml");
// A tiny model of that rig, in format 1. It must load in every later release.
const std::string kept_model = source_path("tests/data/range_model_v1.json");

Words tiny_training(const std::string& out, const Words& overrides = {}) {
  Words command{"starloop", "range", "train", cosmos, "--json", "--out", out};
  Words all{"range.draws=60",
            "range.valid_days=1",
            "range.hidden=8",
            "range.epochs=15",
            "range.batch=8",
            "forces.gravity_degree=2",
            "forces.drag_coefficient=0",
            "limits.range_error_km_mean=inf"};
  all.insert(all.end(), overrides.begin(), overrides.end());
  for (const std::string& text : all) command.insert(command.end(), {"--set", text});
  return command;
}

Json summary_of(const Words& command) {
  const Finished finished = run(command);
  EXPECT_EQ(finished.status, 0) << finished.err;
  return finished.json_lines().at(0);
}

TEST(RangeModel, ReadsNoFileOutsideItsFolder) {
  const Scratch scratch;
  const std::string model = scratch.write(
      "model.json", with_change(contents_of(kept_model), R"(gravity = \"\")", R"(gravity = \"/nowhere/a.gfc\")"));
  const Finished finished = run({"starloop", "range", "predict", model, "a.tdm", "-o", scratch / "a.csv"});
  EXPECT_THAT(finished.err, HasSubstr("data.gravity names /nowhere/a.gfc, which is outside the folder"));
}

TEST(RangeTraining, ATinyModelLearns) {
  const Scratch scratch;
  const Json summary = summary_of(tiny_training(scratch / "model"));
  const double error = summary.at("range_error_km_mean");
  EXPECT_LT(error, 0.8 * summary.at("geometric_error_km_mean").get<double>());
  EXPECT_GT(error, summary.at("floor_km_mean"));
  EXPECT_NEAR(summary.at("within_1_sigma_fraction"), 0.68, 0.15);
  EXPECT_EQ(summary.at("test_passes_refused"), 0);
  EXPECT_FALSE(open_in_browser("file://" + (scratch / "model/report.html")).has_console_messages);
}

TEST(RangeTraining, EveryArchitectureLearnsThePlainRange) {
  for (const std::string name : {"lstm", "bilstm", "gru", "lstm_gru", "bilstm_gru"}) {
    const Scratch scratch;
    const Json summary = summary_of(
        tiny_training(scratch / "model", {"range.form=plain", "range.draws=20", "range.architecture=" + name}));
    // The ranges themselves spread by 350 km.
    EXPECT_LT(summary.at("range_error_km_mean"), 40) << name;
  }
}

TEST(RangeTraining, AnInterruptedOneResumesToTheSameModel) {
  const Scratch scratch;
  const Words smaller{"range.draws=20", "range.epochs=25"};
  Process stopped(tiny_training(scratch / "stopped", smaller));
  stopped.await_words("epoch   2");
  kill(stopped.pid(), SIGINT);
  ASSERT_EQ(stopped.wait().status, 130);
  EXPECT_THAT(run(tiny_training(scratch / "stopped")).err, HasSubstr("a training with other settings"));
  EXPECT_THAT(run(tiny_training(scratch / "stopped", smaller)).err, HasSubstr("Resuming after epoch"));
  summary_of(tiny_training(scratch / "whole", smaller));
  const auto weights_in = [&](const std::string& folder) {
    return Json::parse(contents_of(scratch / (folder + "/model.json"))).at("weights");
  };
  EXPECT_TRUE(weights_in("stopped") == weights_in("whole"));
}

using RangeRetraining = WithReference;

TEST_F(RangeRetraining, FollowsALaterElementSet) {
  const Scratch scratch;
  const std::string sets = reference_path("orbits/tle/cosmos2503_40420.tle");
  Words first = tiny_training(scratch / "first");
  first.insert(first.end(), {"--tle", sets, "--near", "2025-06-16"});
  summary_of(first);
  const auto retraining = [&](const std::string& file, const char* near) {
    return Words{"starloop", "range", "retrain", scratch / "first", "--tle", file,
                 "--near",   near,    "--out",   scratch / "later", "--json"};
  };
  EXPECT_THAT(run(retraining(sets, "2025-03-01")).err, HasSubstr("no later than the model's"));
  EXPECT_THAT(run(retraining(reference_path("orbits/tle/yaogan35a_49390.tle"), "2025-09-01")).err,
              HasSubstr("not those of the model's satellite"));
  const Json summary = summary_of(retraining(sets, "2025-08-08"));
  EXPECT_LT(summary.at("range_error_km_mean"), 0.8 * summary.at("range_error_km_mean_before").get<double>());
  EXPECT_THAT(contents_of(scratch / "later/model.json"), HasSubstr("\"valid_from_utc\": \"2025-08-08"));
}

class RangePrediction : public testing::Test {
 protected:
  /// The day's first two passes, with true ranges beside the angles.
  std::vector<TrackPoint> simulate(const Words& overrides) const {
    Words command{"starloop", "od", cosmos, "--out", scratch / "day", "--overwrite"};
    Words all{"simulation.passes=[[10,8000,801]]", "simulation.observables=az_el,range", "output.predict_days=0"};
    all.insert(all.end(), overrides.begin(), overrides.end());
    for (const std::string& text : all) command.insert(command.end(), {"--set", text});
    run(command);
    return points_in(scratch / "day/tracking.tdm");
  }

  Finished predict(std::span<const TrackPoint> points) const {
    return run({"starloop", "range", "predict", kept_model, scratch.write("in.tdm", write_tdm(points, "SAT", {})), "-o",
                ranged, "--overwrite"});
  }

  static std::vector<TrackPoint> points_in(const std::string& file) {
    return read_tracking(read_text_file(file, largest_tracking_file), {}).points;
  }

  /// The learned ranges less the measured ones, in km and in sigmas.
  std::pair<Moments, Moments> errors() const {
    std::map<Epoch, double> truths;
    std::pair<Moments, Moments> found;
    const std::vector<TrackPoint> points = points_in(ranged);
    for (const TrackPoint& point : points) {
      if (point.observable == Observable::range && !point.is_learned) truths[point.epoch] = point.value[0];
    }
    for (const TrackPoint& point : points) {
      if (!point.is_learned || !truths.contains(point.epoch)) continue;
      found.first.add(point.value[0] - truths[point.epoch]);
      found.second.add((point.value[0] - truths[point.epoch]) / point.sigma[0]);
    }
    return found;
  }

  Scratch scratch;
  std::string ranged = scratch / "ranged.csv";
};

TEST_F(RangePrediction, HoldsAcrossNorthGapsOutliersAndOtherCadences) {
  for (const char* passes : {"[[10,8000,801]]", "[[10,8000,321]]", "[[10,8000,4001]]"}) {
    std::vector<TrackPoint> points = simulate({std::string("simulation.passes=") + passes});
    const Epoch start = points.at(0).epoch;
    points.at(1).value[1] += degree;
    std::erase_if(points, [&](const TrackPoint& point) { return std::abs(point.epoch - start - 150) < 40; });
    const Finished finished = predict(points);
    EXPECT_EQ(finished.status, 0) << finished.out << finished.err;
    const auto [km, sigmas] = errors();
    EXPECT_GT(km.count(), 0.4 * static_cast<double>(points.size())) << passes;
    EXPECT_LT(km.rms(), 1.5) << passes;
    EXPECT_LT(sigmas.rms(), 2) << passes;
  }
}

TEST_F(RangePrediction, RefusesWhatTheModelHasNotSeen) {
  const std::vector<std::pair<Words, const char*>> cases{
      {{"trajectory.semi_major_axis_km=7030"}, "lower than the model's orbit"},
      {{"trajectory.ascending_node_deg=5"}, "degrees from the model's"},
      {{"trajectory.true_anomaly_deg=15"}, "along the orbit from the model's satellite"},
      {{"trajectory.epoch=2023-06-03"}, "retrain it on a later orbit"},
      {{"stations.daejeon.sigma_arcsec=1500,1500"}, "to within their noise"},
      {{"simulation.passes=[[10.5,30,4]]"}, "it needs 4 points over 60 s"}};
  for (const auto& [overrides, reason] : cases) {
    const Finished finished = predict(simulate(overrides));
    EXPECT_EQ(finished.status, 1) << reason << finished.err;
    EXPECT_THAT(finished.out, HasSubstr(reason));
    EXPECT_FALSE(std::filesystem::remove(ranged)) << reason;
  }
}

TEST_F(RangePrediction, OdTakesTheRangesAndCountsThemAsOne) {
  ASSERT_EQ(predict(simulate({"simulation.observables=az_el", "simulation.passes=[[10,3000,301]]"})).status, 0);
  const auto sigma_with = [&](const std::string& weighting) -> double {
    return summary_of({"starloop", "od", cosmos, "--obs", ranged, "--first-orbit", "none", "--json", "--out",
                       scratch / weighting, "--set", "tracking.learned_ranges=" + weighting})
        .at("position_sigma_m_mean");
  };
  const double correlated = sigma_with("correlated");
  EXPECT_LT(sigma_with("independent"), 0.7 * correlated);
  EXPECT_GT(sigma_with("ignore"), 3 * correlated);
}

TEST_F(RangePrediction, ADamagedModelIsNamed) {
  const auto error_with = [&](const std::string& from, const std::string& to) {
    std::string text = contents_of(kept_model);
    const Finished finished =
        run({"starloop", "range", "verdict", scratch.write("m.json", text.replace(text.find(from), from.size(), to))});
    EXPECT_EQ(finished.status, 2);
    return finished.err;
  };
  EXPECT_THAT(error_with("\"format\": 1", "\"format\": 9"), HasSubstr("m.json: its format is 9"));
  EXPECT_THAT(error_with("hidden = 8", "hidden = 9"), HasSubstr("do not suit range.architecture"));
}

TEST(RangeVerdict, OnlyTheCorrelatedWeightingIsHonest) {
  std::map<std::string, Json> one_pass;
  for (const Json& line : run({"starloop", "range", "verdict", kept_model, "--runs", "20", "--json"}).json_lines()) {
    if (line.at("arc") == "one_pass") one_pass[line.at("method")] = line;
  }
  EXPECT_LT(one_pass.at("range_correlated").at("position_nees_mean"), 4.5);
  EXPECT_GT(one_pass.at("range_independent").at("position_nees_mean"), 4.5);
  EXPECT_LT(one_pass.at("range_correlated").at("position_error_km_median"),
            one_pass.at("angles").at("position_error_km_median"));
}

}  // namespace
}  // namespace starloop::test
