#include "controller/unit/port.hpp"

#include <csignal>
#include <cstring>
#include <thread>

#include <arpa/inet.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include "camera/devices/device.hpp"
#include "controller/base/interrupt.hpp"
#include "controller/base/spawn.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {
namespace {

speed_t speed_of(int baud) {
  for (const auto& [rate, speed] : {std::pair<int, speed_t>(300, B300),
                                    {1200, B1200},
                                    {2400, B2400},
                                    {4800, B4800},
                                    {9600, B9600},
                                    {19200, B19200},
                                    {38400, B38400},
                                    {57600, B57600},
                                    {115200, B115200},
                                    {230400, B230400},
                                    {460800, B460800},
                                    {500000, B500000},
                                    {921600, B921600},
                                    {1000000, B1000000},
                                    {2000000, B2000000},
                                    {3000000, B3000000},
                                    {4000000, B4000000}}) {
    if (rate == baud) return speed;
  }
  throw InputError(fmt::format("unit.baud is {}, but must be a usual speed, such as 9600, 115200 or 921600", baud));
}

Result<int> closing_on_failure(int file, bool has_worked) {
  if (has_worked) return file;
  const Failure failure{errno == ENOTTY ? "it is no serial port" : std::strerror(errno)};
  if (file >= 0) close(file);
  return failure;
}

/// Raw, so that nothing is echoed back to the unit, and without the lines that waited in it.
Result<int> open_serial(const std::filesystem::path& device, speed_t speed) {
  const int file = open(device.c_str(), O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  termios line{};
  if (file < 0 || tcgetattr(file, &line) != 0) return closing_on_failure(file, false);
  cfmakeraw(&line);
  line.c_cflag = (line.c_cflag | CLOCAL | CREAD) & ~(CSTOPB | CRTSCTS);
  return closing_on_failure(file, cfsetspeed(&line, speed) == 0 && tcsetattr(file, TCSAFLUSH, &line) == 0);
}

Result<int> connect_on_loopback(int port) {
  const int file = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  sockaddr_in address{};
  address.sin_family = AF_INET;
  address.sin_port = htons(static_cast<std::uint16_t>(port));
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  return closing_on_failure(file,
                            file >= 0 && connect(file, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0);
}

bool has_ended(pid_t pid) {
  siginfo_t ended{};
  return waitid(P_PID, pid, &ended, WEXITED | WNOHANG | WNOWAIT) != 0 || ended.si_pid == pid;
}

}  // namespace

UnitPort::File::~File() {
  if (number >= 0) close(number);
}

/// It is asked first, so that it can put its device to rest.
UnitPort::Child::~Child() {
  constexpr double grace_s = 1;
  if (pid <= 0) return;
  kill(-pid, SIGTERM);
  for (const Stopwatch waited; waited.seconds() < grace_s && !has_ended(pid);)
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  kill(-pid, SIGKILL);
  waitpid(pid, nullptr, 0);
}

void UnitPort::start(const UnitSettings& unit, const std::filesystem::path& folder) {
  File writing_end;
  if (std::array<int, 2> ends{}; unit.source == UnitSource::command) {
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw DeviceError(std::strerror(errno));
    file_.number = ends[0];
    writing_end.number = ends[1];
  }
  const Result<pid_t> pid = spawn(unit.command, folder, "", {}, writing_end.number);
  if (!pid) throw DeviceError("the unit's command cannot be started: " + pid.reason());
  child_.pid = *pid;
}

UnitPort::UnitPort(const UnitSettings& unit, const std::filesystem::path& folder, double timeout_s)
    : name_("its command") {
  const bool is_serial = unit.source == UnitSource::serial;
  const speed_t speed = is_serial ? speed_of(unit.baud) : B0;
  if (!unit.command.empty()) start(unit, folder);
  if (unit.source == UnitSource::command) return;
  name_ = is_serial ? unit.device : fmt::format("127.0.0.1:{}", unit.port);
  for (const Stopwatch waited;; std::this_thread::sleep_for(std::chrono::milliseconds(50))) {
    const Result<int> file = is_serial ? open_serial(folder / unit.device, speed) : connect_on_loopback(unit.port);
    if (file) {
      file_.number = *file;
      return;
    }
    throw_if_interrupted();
    if (unit.command.empty() || has_ended(child_.pid) || waited.seconds() > timeout_s)
      throw DeviceError(fmt::format("the unit cannot be reached at {}: {}", name_, file.reason()));
  }
}

}  // namespace starloop
