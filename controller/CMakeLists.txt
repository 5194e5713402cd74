starloop_library(controller
  bench/bus_devices.cpp
  bench/calibration_file.cpp
  bench/calibration_page.cpp
  bench/doctor.cpp
  bus/frame_pool.cpp
  bus/gate.cpp
  bus/hub.cpp
  bus/link.cpp
  bus/security.cpp
  bus/socket.cpp
  bus/wire.cpp
  campaign/plan.cpp
  campaign/presentation.cpp
  campaign/result.cpp
  campaign/scheduler.cpp
  cli/arguments.cpp
  cli/completion.cpp
  commands/calibrate.cpp
  commands/campaign.cpp
  commands/doctor.cpp
  commands/init.cpp
  commands/node.cpp
  commands/od.cpp
  commands/propagate.cpp
  commands/range.cpp
  commands/render.cpp
  commands/replay.cpp
  commands/report.cpp
  commands/run.cpp
  commands/sky.cpp
  commands/solve.cpp
  commands/study.cpp
  nodes/camera_node.cpp
  nodes/capture_server.cpp
  nodes/crew.cpp
  nodes/loop.cpp
  nodes/nav_node.cpp
  nodes/node.cpp
  nodes/spawn.cpp
  nodes/stimulator_node.cpp
  od/od_inputs.cpp
  od/od_report.cpp
  od/od_result.cpp
  od/od_rig.cpp
  od/od_summary.cpp
  output/orbit_files.cpp
  output/output_folder.cpp
  output/run_log.cpp
  output/sqlite.cpp
  output/stored_json.cpp
  output/summary.cpp
  replay/comparison.cpp
  replay/import.cpp
  replay/recording.cpp
  replay/replay.cpp
  replay/sequence.cpp
  report/log_reader.cpp
  report/page.cpp
  report/photos.cpp
  report/run_charts.cpp
  report/run_report.cpp
  report/table.cpp
  report/watch.cpp
  rig/bench.cpp
  rig/bodies.cpp
  rig/faults.cpp
  rig/keys.cpp
  rig/rig.cpp
  rig/rig_file.cpp
  rig/rig_keys.cpp
  rig/shipped.cpp
  rig/trajectory.cpp
  run/interrupt.cpp
  run/progress.cpp
  run/records.cpp
  run/run.cpp
  run/score.cpp
  run/verdict.cpp
  study/presentation.cpp
  study/results.cpp
  study/study.cpp
  truth/accelerometer.cpp
  truth/bench_stage.cpp
  truth/frame_faults.cpp
  truth/real_time.cpp
  truth/spacecraft.cpp
  truth/truth_node.cpp)
starloop_embed(starloop_controller embedded_chart_js ${CHART_JS})
starloop_embed(starloop_controller embedded_completion completion.bash)
starloop_embed(starloop_controller embedded_page_js report/page.js)
starloop_embed(starloop_controller embedded_page_css report/page.css)
target_compile_definitions(starloop_controller PUBLIC STARLOOP_VERSION="${PROJECT_VERSION}")
target_link_libraries(starloop_controller
  PUBLIC Starloop::stimulator Starloop::nav nlohmann_json::nlohmann_json fmt::fmt PkgConfig::ZMQ
  PRIVATE PkgConfig::TOML SQLite::SQLite3 Threads::Threads
    PkgConfig::HTTPLIB pugixml::pugixml Boost::boost)

add_executable(starloop main.cpp)
target_link_libraries(starloop PRIVATE Starloop::controller CLI11::CLI11)
add_dependencies(starloop starloop_modules)
starloop_configure(starloop)

if(TARGET starloop_range_network)
  add_executable(starloop-range
    range/main.cpp
    range/model_file.cpp
    range/predict.cpp
    range/ranging.cpp
    range/train.cpp
    range/training.cpp
    range/training_report.cpp
    range/verdict.cpp)
  target_link_libraries(starloop-range PRIVATE Starloop::controller Starloop::range_network CLI11::CLI11)
  starloop_configure(starloop-range)
  add_dependencies(starloop starloop-range)
endif()
