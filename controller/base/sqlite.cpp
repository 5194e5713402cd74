#include "controller/base/sqlite.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include "ephem/core/result.hpp"

namespace starloop {
namespace {

int bind_value(sqlite3_stmt* statement, int place, const SqlValue& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return sqlite3_bind_int64(statement, place, *integer);
  if (const auto* number = std::get_if<double>(&value)) return sqlite3_bind_double(statement, place, *number);
  if (const auto* text = std::get_if<std::string>(&value)) {
    return sqlite3_bind_text64(statement, place, text->data(), text->size(), nullptr, SQLITE_UTF8);
  }
  return sqlite3_bind_null(statement, place);
}

SqlValue column_value(sqlite3_stmt* statement, int column) {
  switch (sqlite3_column_type(statement, column)) {
    case SQLITE_NULL:
      return {};
    case SQLITE_INTEGER:
      return std::int64_t{sqlite3_column_int64(statement, column)};
    case SQLITE_FLOAT:
      return sqlite3_column_double(statement, column);
    default:
      const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(statement, column));
      return std::string(text, sqlite3_column_bytes(statement, column));
  }
}

}  // namespace

Database::Database(const std::filesystem::path& path, Access access)
    : name_(path.string()), handle_(nullptr, sqlite3_close) {
  constexpr int patience_ms = 1000;
  sqlite3* opened = nullptr;
  const int flags = access == Access::read ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  // An absolute path cannot be taken for a "file:" address.
  const int status = sqlite3_open_v2(std::filesystem::absolute(path).c_str(), &opened, flags, nullptr);
  handle_.reset(opened);
  check(status);
  sqlite3_busy_timeout(opened, patience_ms);
  if (access == Access::read) distrust(path);
}

/// A file from elsewhere can make a plain query run for ever: by a view, a computed column or keys that repeat.
void Database::distrust(const std::filesystem::path& path) {
  constexpr int steps_between_checks = 1000;
  constexpr std::uintmax_t least_checks = 20'000;
  // Some 200 times what a report needs.
  constexpr std::uintmax_t bytes_per_check = 20;
  constexpr int longest_value = 64 << 20;
  sqlite3* database = handle_.get();
  sqlite3_db_config(database, SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
  sqlite3_db_config(database, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
  sqlite3_db_config(database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);
  sqlite3_drop_modules(database, nullptr);
  sqlite3_limit(database, SQLITE_LIMIT_LENGTH, longest_value);
  std::uintmax_t size = std::filesystem::file_size(path);
  if (const std::string journal = path.string() + "-wal"; std::filesystem::exists(journal))
    size += std::filesystem::file_size(journal);
  checks_left_ = std::make_unique<std::uintmax_t>(least_checks + size / bytes_per_check);
  const auto is_spent = [](void* left) { return --*static_cast<std::uintmax_t*>(left) == 0 ? 1 : 0; };
  sqlite3_progress_handler(database, steps_between_checks, is_spent, checks_left_.get());
  constexpr const char* computed =
      "SELECT name FROM sqlite_schema WHERE type = 'table' AND (sql GLOB '*[^a-zA-Z_][aA][sS][^a-zA-Z_]*')";
  has_views_ = !query("SELECT name FROM sqlite_schema WHERE type = 'view'").empty();
  if (!query(computed).empty())
    throw InputError(name_ + ": has a table with computed columns, which Starloop never writes");
}

void Database::check(int status) const {
  if (status == SQLITE_INTERRUPT)
    throw InputError(name_ + ": takes far more work to read than a log of its size should");
  if (status != SQLITE_OK && status != SQLITE_DONE)
    throw InputError(fmt::format("{}: {}{}", name_, sqlite3_errmsg(handle_.get()),
                                 has_views_ ? "; the file has views, which are not read" : ""));
}

void Database::run_script(const std::string& sql) {
  check(sqlite3_exec(handle_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

std::vector<SqlRow> Database::query(const std::string& sql, const SqlRow& values) {
  sqlite3_stmt* statement = nullptr;
  check(sqlite3_prepare_v2(handle_.get(), sql.c_str(), -1, &statement, nullptr));
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> owner(statement, sqlite3_finalize);
  int place = 0;
  for (const SqlValue& value : values) check(bind_value(statement, ++place, value));
  std::vector<SqlRow> rows;
  int status = sqlite3_step(statement);
  for (; status == SQLITE_ROW; status = sqlite3_step(statement)) {
    SqlRow& row = rows.emplace_back();
    for (int column = 0; column < sqlite3_column_count(statement); ++column)
      row.push_back(column_value(statement, column));
  }
  check(status);
  return rows;
}

void Database::insert(std::string_view table, const SqlRow& values) {
  std::string marks = "?";
  for (std::size_t index = 1; index < values.size(); ++index) marks += ",?";
  query(fmt::format("INSERT INTO {} VALUES ({})", table, marks), values);
}

}  // namespace starloop
