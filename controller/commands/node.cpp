#include "controller/nodes/node.hpp"

#include <fmt/core.h>

#include "controller/cli/arguments.hpp"

namespace starloop {

ExitStatus node_command(const NodeFlags& flags) {
  constexpr double longest_wait_s = 86400;
  const auto role = parse_name<Role>(flags.role);
  if (!role || role == Role::truth) {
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

ExitStatus keygen_command(const KeygenFlags& flags) {
  write_key_files(flags.folder);
  const std::filesystem::path folder(flags.folder);
  fmt::print(
      "Give the rig nodes.key = \"{}\".\nCopy each other key to its node's computer, for `starloop node ROLE --key "
      "ROLE.key`.\n",
      std::filesystem::absolute(folder / "truth.key").string());
  return ExitStatus::success;
}

}  // namespace starloop
