#include "controller/nodes/roles/node.hpp"

#include <fmt/core.h>

#include "controller/base/progress.hpp"
#include "controller/cli/arguments.hpp"

namespace starloop {
namespace {

struct NodeFlags {
  std::optional<int> frame_pool;
  std::string role;
  std::string connect;
  std::string key;
  double timeout_s = 20;
  double wait_s = 600;
  bool quiet = false;
};

void declare_node(FlagList& list, NodeFlags& flags) {
  list.add("role", &flags.role, "stimulator, camera or nav").required();
  list.add("--connect", &flags.connect, "The truth node's ZeroMQ address")
      .or_from_environment("STARLOOP_ENDPOINT")
      .required();
  list.add("--key", &flags.key, "This role's key, from `keygen`; needed off loopback").takes("FILE");
  list.add("--wait-s", &flags.wait_s, "How long to wait for truth to start").shows_default();
  list.add("--timeout-s", &flags.timeout_s, "How long truth may be silent after that").shows_default();
  list.add("--frame-pool", &flags.frame_pool, "");
  list.add("-q,--quiet", &flags.quiet, "Leave it to truth to report a failure");
}

ExitStatus serve_role(const NodeFlags& flags) {
  constexpr double longest_wait_s = 86400;
  const auto role = parse_name<Role>(flags.role);
  if (!role || role == Role::truth || role == Role::simulator) {
    throw InputError(fmt::format(
        "the role is \"{}\", but must be stimulator, camera or nav; `starloop run` is the truth node", flags.role));
  }
  LinkSettings settings{flags.connect, *role, within("--timeout-s", flags.timeout_s, 1, longest_wait_s),
                        within("--wait-s", flags.wait_s, 1, longest_wait_s)};
  if (!flags.key.empty()) settings.keys = read_key_file(flags.key, *role);
  if (!flags.quiet) settings.on_note = print_note;
  if (flags.frame_pool) {
    settings.pool = FramePool::attach(*flags.frame_pool);
    if (!settings.pool) throw NodeError("truth's shared memory cannot be attached");
  }
  zmq::context_t context;
  const auto failure = run_node(context, settings);
  if (failure && !flags.quiet) fmt::print(stderr, "The {} node failed: {}\n", name_of(*role), failure->reason);
  return failure ? ExitStatus::node_failed : ExitStatus::success;
}

}  // namespace

Subcommand node_command() {
  return subcommand("node", "Serve one role of a run that awaits it, perhaps from another computer",
                    "camera --connect tcp://127.0.0.1:5555", declare_node, serve_role);
}

}  // namespace starloop
