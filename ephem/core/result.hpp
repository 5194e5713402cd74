#pragma once

#include <stdexcept>
#include <string>
#include <utility>
#include <variant>

namespace starloop {

/// A file, flag or value that cannot be used. The message names the place and the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Why sound input gave no answer, such as a frame with too few stars.
struct Failure {
  std::string reason;
};

/// A value, or the reason why there is none.
template <typename T>
class [[nodiscard]] Result {
 public:
  Result(T value) : outcome_(std::move(value)) {}
  Result(Failure failure) : outcome_(std::move(failure)) {}

  explicit operator bool() const { return std::holds_alternative<T>(outcome_); }
  const T& operator*() const { return std::get<T>(outcome_); }
  T& operator*() { return std::get<T>(outcome_); }
  const T* operator->() const { return &**this; }
  T* operator->() { return &**this; }

  const Failure& failure() const { return std::get<Failure>(outcome_); }
  /// Empty when there is a value.
  std::string reason() const { return *this ? std::string() : failure().reason; }

 private:
  std::variant<T, Failure> outcome_;
};

}  // namespace starloop
