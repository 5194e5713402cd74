#include "controller/rig/key_file.hpp"

#include <cstring>

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>
#include <zmq.h>

#include "controller/rig/rig_file.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

constexpr int key_format = 1;
constexpr std::size_t key_length = 40;
constexpr std::array roles{Role::truth, Role::stimulator, Role::camera, Role::nav, Role::simulator};

using KeyText = std::array<char, key_length + 1>;

Keys keys_of(NodeKeys& keys, int& format) {
  Keys all{{"format", &format, {1, key_format}, "of this file"},
           {"role", choice_of(keys.role), {}, "keep this file on that node's computer alone"},
           {"secret_key", &keys.secret, {}, "ZeroMQ CURVE, in Z85"}};
  for (const Role role : roles) {
    all.push_back({fmt::format("public_keys.{}", name_of(role)),
                   &keys.public_keys[static_cast<std::size_t>(role)],
                   {},
                   "no secret"});
  }
  return all;
}

bool is_key(const std::string& text) {
  std::array<std::uint8_t, 32> bytes{};
  return text.size() == key_length && zmq_z85_decode(bytes.data(), text.c_str()) != nullptr;
}

void write_private_file(const fs::path& path, const std::string& text) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
  const bool is_written = file >= 0 && write(file, text.data(), text.size()) == std::ssize(text);
  const int error = errno;
  if (file >= 0) close(file);
  if (!is_written) throw InputError(fmt::format("{}: {}", path.string(), std::strerror(error)));
}

}  // namespace

void write_key_files(const fs::path& folder) {
  const auto path_of = [&folder](Role role) { return folder / fmt::format("{}.key", name_of(role)); };
  NodeKeys keys;
  std::array<KeyText, roles.size()> secrets{};
  for (std::size_t index = 0; index < roles.size(); ++index) {
    if (fs::exists(path_of(roles[index])))
      throw InputError(path_of(roles[index]).string() +
                       ": is there already, and nodes may be using it; choose another folder");
    KeyText public_key{};
    if (zmq_curve_keypair(public_key.data(), secrets[index].data()) != 0)
      throw InputError("this libzmq was built without CURVE");
    keys.public_keys[index] = public_key.data();
  }
  std::error_code shown_by_the_write;
  fs::create_directories(folder, shown_by_the_write);
  for (std::size_t index = 0; index < roles.size(); ++index) {
    keys.role = roles[index];
    keys.secret = secrets[index].data();
    int format = key_format;
    write_private_file(path_of(keys.role), to_toml(keys_of(keys, format)));
  }
}

NodeKeys read_key_file(const fs::path& path, Role role) {
  NodeKeys keys;
  int format = 0;
  const Origins origins = apply_settings(keys_of(keys, format), read_settings_file(path), {});
  if (!is_key(keys.secret))
    throw origins.error({"secret_key"}, "secret_key must be 40 characters of Z85, as `starloop keygen` writes");
  for (const Role owner : roles) {
    const std::string name = fmt::format("public_keys.{}", name_of(owner));
    // The first release's files have no simulator's.
    if (owner == Role::simulator && keys.public_key(owner).empty()) continue;
    if (!is_key(keys.public_key(owner))) throw origins.error({name}, name + " must be 40 characters of Z85");
  }
  if (keys.role != role)
    throw origins.error({"role"}, fmt::format("this is the {} node's key, and the {} node needs {}.key",
                                              name_of(keys.role), name_of(role), name_of(role)));
  KeyText derived{};
  if (zmq_curve_public(derived.data(), keys.secret.c_str()) != 0 || keys.public_key(role) != derived.data())
    throw origins.error({"secret_key"}, "secret_key does not belong with this node's public key");
  return keys;
}

}  // namespace starloop
