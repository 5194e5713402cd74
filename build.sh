#!/usr/bin/env bash
# Installs what is missing, builds build/bin/starloop, and runs one job.
set -euo pipefail
cd "$(dirname "$0")"

usage() {
  cat <<'TEXT'
usage: ./build.sh [JOB]
  (none)  build build/bin/starloop, with its drivers and the range network
  demo    build only what a flight needs, then fly rigs/lunar_transfer.toml into runs/demo
  python  build the Python package, for PYTHONPATH=build/python; $PYTHON names another interpreter than Debian's
  test    build, then run the tests
  lint    check format and lint of the C++, Python and shell code
  bench   time each stage beside its peers
  results run the long benchmarks of accuracy and real time (35 minutes)
  package build the Debian packages, in build/packages
  sanitize [address|thread]
          the libraries' parsers and example under the address and undefined-behaviour sanitizers, or the suite under one
  fuzz [SECONDS]
          fuzz each parser, for 3 minutes by default
TEXT
}

demo_packages=(
  g++ cmake ninja-build ccache pkg-config libeigen3-dev libboost-dev liberfa-dev libcfitsio-dev
  libopencv-core-dev libopencv-imgproc-dev libopencv-imgcodecs-dev libzmq3-dev cppzmq-dev libcli11-dev
  libtomlplusplus-dev nlohmann-json3-dev libsqlite3-dev libfmt-dev libpugixml-dev libjs-chart.js libcpp-httplib-dev
  zlib1g-dev
)
# With the drivers of a lab's devices, shape models and the range network.
build_packages=(
  "${demo_packages[@]}" libsdl2-dev libaravis-dev libusb-1.0-0-dev libopencv-videoio-dev libtorch-dev libopenblas0-serial
  libembree-dev
)
python_packages=(pybind11-dev python3-dev python3-numpy python3-zmq)
test_packages=(
  "${python_packages[@]}"
  libgtest-dev libgmock-dev librapidcheck-dev libopencv-calib3d-dev astrometry.net astrometry-data-tycho2-10-19
  chromium ffmpeg python3-sgp4 xvfb gstreamer1.0-plugins-base gstreamer1.0-plugins-good
  libsep-dev ncompress
)
slurm_packages=(slurmctld slurmd slurm-client iproute2)
sanitizer_packages=(clang-16 libclang-rt-16-dev llvm-16)
lint_packages=(git clang-format clang-tidy-16 flake8 mypy shellcheck)

install_missing() {
  if ! command -v apt-get >/dev/null; then
    echo "No apt-get here. If the build fails, install your system's equivalents of: $*" >&2
    return
  fi
  local missing=() as_root=() options=() package
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  # CI's machine is thrown away, and need not wait for each file to reach the disk.
  [[ ${CI:-} != true ]] || options=(-o Dpkg::Options::=--force-unsafe-io)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    "${options[@]}" "${missing[@]}"
}

configure() {
  # A newer compiler's new warning should stop CI, and not a user.
  [[ ${CI:-} != true ]] || set -- -DSTARLOOP_WERROR=ON "$@"
  cmake -S . -B build -G Ninja "$@" >/dev/null
}

with_python=(-DSTARLOOP_PYTHON=ON "-DPython_EXECUTABLE=$(command -v "${PYTHON:-/usr/bin/python3}" || echo python3)")

# Ninja's default of two more jobs than cores only costs memory here.
compile() {
  CCACHE_BASEDIR=$PWD cmake --build build --parallel "$(nproc)" --target "$@"
}

job=${1:-build}
case $job in
  build)
    install_missing "${build_packages[@]}"
    configure
    compile programs
    ;;
  demo)
    install_missing "${demo_packages[@]}"
    configure
    compile starloop
    build/bin/starloop run rigs/lunar_transfer.toml --out runs/demo --overwrite
    ;;
  python)
    install_missing "${demo_packages[@]}" "${python_packages[@]}"
    configure "${with_python[@]}"
    compile python
    echo "Use it with PYTHONPATH=$PWD/build/python"
    ;;
  test)
    install_missing "${build_packages[@]}" "${test_packages[@]}"
    # They start services, which only CI's own machine should have unasked.
    [[ ${CI:-} != true ]] || install_missing "${slurm_packages[@]}"
    configure -DSTARLOOP_TESTS=ON "${with_python[@]}"
    compile all
    # One more than the cores, since many tests wait on a clock or a browser.
    ctest --test-dir build --parallel "$(($(nproc) + 1))" --output-on-failure --no-tests=error
    ;;
  lint)
    install_missing "${build_packages[@]}" "${test_packages[@]}" "${lint_packages[@]}"
    configure -DSTARLOOP_TESTS=ON "${with_python[@]}"
    .ci/lint
    ;;
  bench | results)
    install_missing "${build_packages[@]}" "${test_packages[@]}"
    configure -DSTARLOOP_TESTS=ON
    if [[ $job == bench ]]; then
      install_missing astrometry-data-tycho2-08
      compile speed_benchmark
      build/bin/speed_benchmark
      tests/benchmarks/scaling.sh build/bin/starloop
    else
      compile results
    fi
    ;;
  package)
    install_missing "${build_packages[@]}" "${python_packages[@]}" dpkg-dev file
    configure "${with_python[@]}"
    compile programs python
    cpack --config build/CPackConfig.cmake -B build/packages
    ;;
  sanitize | fuzz)
    install_missing "${build_packages[@]}" "${test_packages[@]}" "${sanitizer_packages[@]}"
    tests/system/sanitize.sh "$@"
    ;;
  -h | --help | help) usage ;;
  *)
    usage >&2
    exit 2
    ;;
esac
