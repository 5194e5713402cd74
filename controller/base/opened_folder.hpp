#pragma once

#include <filesystem>

namespace starloop {

enum class Trust {
  /// As for a folder that may have come from someone else.
  inside_only,
  /// The user has said, by --trust, that it may lead anywhere and start anything.
  anywhere
};

/// A run, recording, campaign or model that is stored as a folder. Whatever is read, made or deleted in it gets its
/// path from here, so that a link cannot lead a command outside, nor a pipe hold it up. write_file() needs no such care
/// for its last name, since it never follows one.
class OpenedFolder {
 public:
  OpenedFolder(std::filesystem::path path, Trust trust = Trust::inside_only) : path_(std::move(path)), trust_(trust) {}

  const std::filesystem::path& path() const { return path_; }
  bool is_trusted() const { return trust_ == Trust::anywhere; }

  /// The path of a file or folder in it, which need not exist. Throws InputError if that leads through a link, or to a
  /// pipe or a device.
  std::filesystem::path operator/(const std::filesystem::path& name) const;
  OpenedFolder inner(const std::filesystem::path& name) const { return {*this / name, trust_}; }
  bool holds(const std::filesystem::path& name) const { return std::filesystem::exists(*this / name); }

  /// From the folder to `path`, by their names alone. Empty if it lies outside.
  std::filesystem::path way_to(const std::filesystem::path& path) const;

 private:
  std::filesystem::path path_;
  Trust trust_;
};

}  // namespace starloop
