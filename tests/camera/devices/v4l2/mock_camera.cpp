#include "tests/camera/devices/v4l2/mock_camera.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdarg>
#include <deque>
#include <map>

#include <fcntl.h>
#include <linux/videodev2.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace starloop::test {
namespace {

constexpr unsigned frames_per_s = 200;

struct Control {
  int low;
  int high;
  int value;
};

/// Its buffers are a file in memory, so mmap and poll need no mock.
struct Device {
  int handle = -1;
  std::string fourcc{};
  unsigned frame = 0;
  bool is_streaming = false;
  bool is_gone = false;
  std::deque<unsigned> queue{};
  std::map<unsigned, Control> controls{{V4L2_CID_EXPOSURE_ABSOLUTE, {1, 5000, 156}},
                                       {V4L2_CID_EXPOSURE_AUTO, {0, 3, V4L2_EXPOSURE_APERTURE_PRIORITY}},
                                       {V4L2_CID_GAIN, {0, 100, 32}},
                                       {V4L2_CID_AUTOGAIN, {0, 1, 1}}};

  unsigned bits() const { return fourcc.starts_with("Y1") ? std::stoul(fourcc.substr(1)) : 8; }
  unsigned pixel_bytes() const { return fourcc == "GREY" ? 1 : 2; }
  unsigned stride() const { return mock_width * pixel_bytes() + mock_camera().row_padding; }
  unsigned size() const { return stride() * mock_height; }
  unsigned offset(unsigned index) const { return index * (size() / getpagesize() + 1) * getpagesize(); }

  int negotiate(v4l2_pix_format& format, bool is_change) {
    if (is_change && is_streaming) return EBUSY;
    const std::vector<std::string>& formats = mock_camera().formats;
    const std::string wanted(reinterpret_cast<const char*>(&format.pixelformat), 4);
    if (is_change || fourcc.empty()) fourcc = std::ranges::count(formats, wanted) > 0 ? wanted : formats.front();
    format = {};
    format.width = mock_width;
    format.height = mock_height;
    format.pixelformat = v4l2_fourcc(fourcc[0], fourcc[1], fourcc[2], fourcc[3]);
    format.field = V4L2_FIELD_NONE;
    format.bytesperline = stride();
    format.sizeimage = size();
    return 0;
  }

  int dequeue(v4l2_buffer& buffer) {
    if (!is_streaming || queue.empty()) return is_streaming ? EAGAIN : EINVAL;
    usleep(1'000'000 / frames_per_s);
    std::vector<unsigned char> bytes(size(), 128);
    for (unsigned y = 0; y < mock_height; ++y) {
      for (unsigned x = 0; x < mock_width; ++x) {
        const unsigned count = mock_count(x, y, frame, bits());
        const unsigned place = y * stride() + x * pixel_bytes();
        bytes[place + (fourcc == "UYVY" ? 1 : 0)] = count % 256;
        if (bits() > 8) bytes[place + 1] = count / 256;
      }
    }
    buffer.index = queue.front();
    queue.pop_front();
    buffer.length = size();
    buffer.bytesused = mock_camera().cuts_short && frame % 3 == 2 ? size() / 2 : size();
    buffer.sequence = frame++;
    return pwrite(handle, bytes.data(), buffer.bytesused, offset(buffer.index)) < 0 ? EIO : 0;
  }

  int control(unsigned request, void* argument) {
    auto* setting = static_cast<v4l2_control*>(argument);  // a query begins with its id too
    if (!controls.contains(setting->id)) return EINVAL;
    Control& found = controls.at(setting->id);
    if (request == VIDIOC_QUERYCTRL) {
      static_cast<v4l2_queryctrl*>(argument)->minimum = found.low;
      static_cast<v4l2_queryctrl*>(argument)->maximum = found.high;
      return 0;
    }
    if (request == VIDIOC_S_CTRL) {
      if (setting->id == V4L2_CID_GAIN && controls.at(V4L2_CID_AUTOGAIN).value != 0) return EACCES;
      if (setting->id == V4L2_CID_EXPOSURE_ABSOLUTE &&
          controls.at(V4L2_CID_EXPOSURE_AUTO).value != V4L2_EXPOSURE_MANUAL)
        return EACCES;
      found.value = std::clamp(setting->value, found.low, found.high);
    }
    setting->value = found.value;
    return 0;
  }

  /// Returns an errno, or 0.
  int answer(unsigned request, void* argument) {
    is_gone = is_gone || access(mock_camera().path.c_str(), F_OK) != 0;
    if (is_gone) return ENODEV;
    mock_camera().exposure = controls.at(V4L2_CID_EXPOSURE_ABSOLUTE).value;
    auto* buffer = static_cast<v4l2_buffer*>(argument);
    switch (request) {
      case VIDIOC_QUERYCAP:
        static_cast<v4l2_capability*>(argument)->capabilities = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
        return 0;
      case VIDIOC_G_FMT:
      case VIDIOC_S_FMT:
        return negotiate(static_cast<v4l2_format*>(argument)->fmt.pix, request == VIDIOC_S_FMT);
      case VIDIOC_G_PARM:
        static_cast<v4l2_streamparm*>(argument)->parm.capture.timeperframe = {1, frames_per_s};
        return 0;
      case VIDIOC_S_PARM:
        return is_streaming ? EBUSY : 0;
      case VIDIOC_REQBUFS:
        return ftruncate(handle, offset(static_cast<v4l2_requestbuffers*>(argument)->count)) < 0 ? ENOMEM : 0;
      case VIDIOC_QUERYBUF:
        buffer->length = size();
        buffer->m.offset = offset(buffer->index);
        return 0;
      case VIDIOC_QBUF:
        if (std::ranges::count(queue, buffer->index) > 0) return EINVAL;
        queue.push_back(buffer->index);
        return 0;
      case VIDIOC_DQBUF:
        return dequeue(*buffer);
      case VIDIOC_STREAMON:
      case VIDIOC_STREAMOFF:
        is_streaming = request == VIDIOC_STREAMON;
        if (!is_streaming) queue.clear();
        return 0;
      case VIDIOC_QUERYCTRL:
      case VIDIOC_G_CTRL:
      case VIDIOC_S_CTRL:
        return control(request, argument);
      default:
        return ENOTTY;
    }
  }
};

Device& device() {
  static Device only;
  return only;
}

}  // namespace

MockCamera& mock_camera() {
  static MockCamera only;
  return only;
}

extern "C" int open(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const mode_t mode = (flags & O_CREAT) != 0 ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  if (mock_camera().path != path || access(path, F_OK) != 0) return openat(AT_FDCWD, path, flags, mode);
  if (device().is_gone) close(device().handle);
  if (device().is_gone || device().handle < 0) device() = {memfd_create("mock camera", MFD_CLOEXEC)};
  return dup(device().handle);
}

extern "C" int ioctl(int handle, unsigned long request, ...) noexcept {
  va_list rest;
  va_start(rest, request);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  if (_IOC_TYPE(request) != 'V') return static_cast<int>(syscall(SYS_ioctl, handle, request, argument));
  errno = device().answer(request, argument);
  return errno == 0 ? 0 : -1;
}

}  // namespace starloop::test
