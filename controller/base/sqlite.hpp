#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <variant>
#include <vector>

struct sqlite3;

namespace starloop {

using SqlValue = std::variant<std::monostate, std::int64_t, double, std::string>;
using SqlRow = std::vector<SqlValue>;

/// An SQLite file. Every failure is an InputError that names it.
class Database {
 public:
  enum class Access { read, create };
  Database(const std::filesystem::path& path, Access access);

  /// One or more statements, which take no values.
  void run_script(const std::string& sql);

  /// One statement, with `values` bound to its question marks.
  std::vector<SqlRow> query(const std::string& sql, const SqlRow& values = {});

  /// `values` holds every column, in order.
  void insert(std::string_view table, const SqlRow& values);

 private:
  void check(int status) const;
  void distrust(const std::filesystem::path& path);

  std::string name_;
  bool has_views_ = false;
  std::unique_ptr<std::uintmax_t> checks_left_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
};

}  // namespace starloop
