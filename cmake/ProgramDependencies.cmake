find_package(SQLite3 REQUIRED)
find_package(CLI11 REQUIRED)
find_file(CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED)
pkg_check_modules(ZMQ REQUIRED IMPORTED_TARGET libzmq)
pkg_check_modules(HTTPLIB REQUIRED IMPORTED_TARGET cpp-httplib)
pkg_check_modules(TOML REQUIRED IMPORTED_TARGET tomlplusplus)

# A device's driver is built only where its library is.
pkg_check_modules(SDL2 IMPORTED_TARGET sdl2>=2.0.18)
pkg_check_modules(ARAVIS IMPORTED_TARGET aravis-0.8>=0.8.25)
find_library(OPENCV_videoio_LIBRARY opencv_videoio)
if(OPENCV_videoio_LIBRARY)
  starloop_find_opencv(videoio)
endif()

# For shape models.
find_library(EMBREE_LIBRARY embree3)
find_file(EMBREE_HEADER embree3/rtcore.h)

# Debian's TorchConfig.cmake asks for packages that nothing here needs.
find_path(TORCH_API_INCLUDE_DIR torch/nn.h PATH_SUFFIXES torch/csrc/api/include)
find_library(TORCH_CPU_LIBRARY torch_cpu)
find_library(TORCH_C10_LIBRARY c10)
find_library(GLOG_LIBRARY glog)
if(TORCH_API_INCLUDE_DIR AND TORCH_CPU_LIBRARY AND TORCH_C10_LIBRARY)
  add_library(Torch::torch INTERFACE IMPORTED)
  target_include_directories(Torch::torch INTERFACE ${TORCH_API_INCLUDE_DIR} ${TORCH_API_INCLUDE_DIR}/../../../..)
  target_link_libraries(Torch::torch INTERFACE
    ${TORCH_CPU_LIBRARY} ${TORCH_C10_LIBRARY} $<$<BOOL:${GLOG_LIBRARY}>:${GLOG_LIBRARY}>)
endif()

if(STARLOOP_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
endif()
