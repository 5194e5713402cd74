#include <SDL.h>
#include <fmt/format.h>
#include <opencv2/imgproc.hpp>

#include "camera/devices/device.hpp"
#include "ephem/core/stopwatch.hpp"
#include "stimulator/display/display.hpp"

namespace starloop {
namespace {

constexpr double time_to_fill_screen_s = 2;
constexpr Uint32 poll_ms = 10;

void require(bool holds, const char* task) {
  if (!holds) throw DeviceError(fmt::format("the display cannot {}: {}", task, SDL_GetError()));
}

struct Video {
  Video() {
    SDL_SetHint(SDL_HINT_NO_SIGNAL_HANDLERS, "1");
    SDL_SetHint(SDL_HINT_VIDEO_MINIMIZE_ON_FOCUS_LOSS, "0");
    SDL_SetHint(SDL_HINT_VIDEO_X11_NET_WM_PING, "0");
    SDL_SetHint(SDL_HINT_RENDER_SCALE_QUALITY, "nearest");
    require(SDL_InitSubSystem(SDL_INIT_VIDEO) == 0, "start");
  }
  Video(const Video&) = delete;
  Video& operator=(const Video&) = delete;
  ~Video() { SDL_QuitSubSystem(SDL_INIT_VIDEO); }
};

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

DisplayFacts facts_of(int monitor) {
  SDL_DisplayMode mode{};
  require(SDL_GetDesktopDisplayMode(monitor, &mode) == 0, "give its mode");
  const char* name = SDL_GetDisplayName(monitor);
  SDL_DisplayMode largest{};
  const bool is_below_native = SDL_GetDisplayMode(monitor, 0, &largest) == 0 && largest.w * largest.h > mode.w * mode.h;
  // A Wayland desktop that scales gives out sizes that are not the panel's.
  const bool is_on_wayland = SDL_getenv("WAYLAND_DISPLAY") != nullptr;
  return {name != nullptr ? name : "unnamed",     mode.w, mode.h,
          static_cast<double>(mode.refresh_rate), false,  is_below_native || is_on_wayland};
}

void check_monitor(int monitor) {
  // With no window system SDL falls back on a driver that draws to nothing.
  const std::string_view driver = SDL_GetCurrentVideoDriver();
  if (driver == "offscreen" || driver == "dummy" || driver == "evdev")
    throw DeviceError("there is no screen to draw on: run this from a desktop, or set DISPLAY");
  std::vector<std::string> monitors(std::max(0, SDL_GetNumVideoDisplays()));
  if (monitor < std::ssize(monitors)) return;
  for (int index = 0; index < std::ssize(monitors); ++index) {
    const DisplayFacts facts = facts_of(index);
    monitors[index] = fmt::format("{} ({}, {} x {})", index, facts.name, facts.width, facts.height);
  }
  throw DeviceError(fmt::format("bench.monitor is {}, but the monitors are {}", monitor, fmt::join(monitors, ", ")));
}

class SdlDisplay : public Display {
 public:
  explicit SdlDisplay(int monitor) {
    check_monitor(monitor);
    facts_ = facts_of(monitor);
    SDL_Rect bounds{};
    require(SDL_GetDisplayBounds(monitor, &bounds) == 0, "give its place");
    window_.reset(SDL_CreateWindow("Starloop", bounds.x, bounds.y, bounds.w, bounds.h,
                                   SDL_WINDOW_FULLSCREEN_DESKTOP | SDL_WINDOW_BORDERLESS | SDL_WINDOW_ALLOW_HIGHDPI));
    require(window_ != nullptr, "open a window");
    renderer_.reset(SDL_CreateRenderer(window_.get(), -1, SDL_RENDERER_PRESENTVSYNC));
    require(renderer_ != nullptr, "draw");
    SDL_RendererInfo info{};
    // Not from the renderer's flags, which SDL sets even when it only mimics vsync with a timer.
    facts_.has_vsync = SDL_GetRendererInfo(renderer_.get(), &info) == 0 &&
                       std::string_view(info.name).starts_with("opengl") && SDL_GL_GetSwapInterval() != 0;
    texture_.reset(SDL_CreateTexture(renderer_.get(), SDL_PIXELFORMAT_ARGB8888, SDL_TEXTUREACCESS_STREAMING,
                                     facts_.width, facts_.height));
    require(texture_ != nullptr, "hold a picture of its own size");
    SDL_SetTextureBlendMode(texture_.get(), SDL_BLENDMODE_NONE);
    SDL_ShowCursor(SDL_DISABLE);
    SDL_DisableScreenSaver();
    // A window manager takes a moment to give the window the whole screen.
    for (const Stopwatch wait; output_size() != facts_.size() && wait.seconds() < time_to_fill_screen_s;) {
      SDL_Delay(poll_ms);
      SDL_PumpEvents();
    }
    load(cv::Mat1b::zeros(facts_.size()));
    present();
  }

  DisplayFacts display_facts() const override { return facts_; }

  void show(const cv::Mat1b& picture) override {
    take_events();
    load(picture);
    present();
  }

  void attend() override {
    if (take_events()) present();
  }

 private:
  cv::Size output_size() const {
    cv::Size size;
    require(SDL_GetRendererOutputSize(renderer_.get(), &size.width, &size.height) == 0, "give its size");
    return size;
  }

  /// True if the window needs drawing again.
  static bool take_events() {
    bool is_exposed = false;
    for (SDL_Event event; SDL_PollEvent(&event) != 0;) {
      if (event.type == SDL_QUIT || (event.type == SDL_KEYDOWN && event.key.keysym.sym == SDLK_ESCAPE))
        throw DeviceError("the display's window was closed");
      is_exposed = is_exposed || (event.type == SDL_WINDOWEVENT && event.window.event == SDL_WINDOWEVENT_EXPOSED);
    }
    return is_exposed;
  }

  void load(const cv::Mat1b& picture) {
    if (picture.size() != facts_.size()) throw DeviceError("a picture is not the display's size");
    void* pixels = nullptr;
    int stride = 0;
    require(SDL_LockTexture(texture_.get(), nullptr, &pixels, &stride) == 0, "take a picture");
    cv::cvtColor(picture, cv::Mat(picture.size(), CV_8UC4, pixels, stride), cv::COLOR_GRAY2BGRA);
    SDL_UnlockTexture(texture_.get());
  }

  void present() {
    if (const cv::Size size = output_size(); size != facts_.size()) {
      throw DeviceError(
          fmt::format("the window has {} x {} pixels on a monitor of {} x {}: set the desktop's scaling to 100 %",
                      size.width, size.height, facts_.width, facts_.height));
    }
    require(
        SDL_RenderClear(renderer_.get()) == 0 && SDL_RenderCopy(renderer_.get(), texture_.get(), nullptr, nullptr) == 0,
        "draw");
    SDL_RenderPresent(renderer_.get());
  }

  Video video_;
  DisplayFacts facts_;
  Owned<SDL_Window> window_{nullptr, SDL_DestroyWindow};
  Owned<SDL_Renderer> renderer_{nullptr, SDL_DestroyRenderer};
  Owned<SDL_Texture> texture_{nullptr, SDL_DestroyTexture};
};

}  // namespace

extern "C" Display* starloop_open(int monitor) { return new SdlDisplay(monitor); }

}  // namespace starloop
