#pragma once

#include <unistd.h>

#include "tests/support/process.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {

struct Rendered {
  std::string dom;
  bool has_console_messages = false;
};

/// A page after its scripts have run in headless Chromium, with every host name but loopback unresolvable.
inline Rendered open_in_browser(const std::string& url) {
  const Scratch profile;
  std::vector<std::string> command{"chromium",
                                   "--headless",
                                   "--disable-gpu",
                                   "--disable-quic",
                                   "--no-first-run",
                                   "--disable-background-networking",
                                   "--disable-component-update",
                                   "--disable-sync",
                                   "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                                   "--enable-logging=stderr",
                                   "--user-data-dir=" + (profile / "chromium"),
                                   "--virtual-time-budget=3000",
                                   "--dump-dom",
                                   url};
  // Chromium will not start its sandbox as root.
  if (geteuid() == 0) command.emplace_back("--no-sandbox");
  const Finished finished = run(command);
  return {finished.out, finished.err.find("CONSOLE") != std::string::npos};
}

/// What the page shows, without the scripts that drew it.
inline std::string shown_at(const std::string& url) {
  const Rendered page = open_in_browser(url);
  EXPECT_FALSE(page.has_console_messages);
  EXPECT_THAT(page.dom, testing::ContainsRegex("data-drawn=\"[1-9]"));
  std::string shown = page.dom.substr(0, page.dom.find("<script>"));
  EXPECT_THAT(shown, testing::Not(HasSubstr("://")));
  return shown;
}

}  // namespace starloop::test
