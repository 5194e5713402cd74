#include "ephem/bodies/text_kernel.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace starloop {
namespace {

struct Token {
  std::string text;
  std::size_t line = 0;
  bool is_quoted = false;

  bool is(std::string_view mark) const { return !is_quoted && text == mark; }
};

/// Takes a string off the front of `rest`. Two quotes within it stand for one.
std::string take_quoted(std::string_view& rest, const std::string& file, std::size_t line) {
  std::string text;
  for (bool is_first = true; rest.starts_with('\''); is_first = false) {
    const std::size_t end = rest.find('\'', 1);
    if (end == std::string_view::npos) throw error_at(file, line, "a quote is not closed");
    text.append(is_first ? "" : "'").append(rest.substr(1, end - 1));
    rest.remove_prefix(end + 1);
  }
  return text;
}

void add_tokens(std::vector<Token>& tokens, std::string_view rest, const std::string& file, std::size_t line) {
  while (!(rest = trim(rest)).empty()) {
    if (rest.front() == '\'') {
      tokens.push_back({take_quoted(rest, file, line), line, true});
      continue;
    }
    const std::size_t word = split_words(rest.substr(0, rest.find_first_of(" \t"))).front().size();
    const std::size_t length =
        rest.starts_with("+=")
            ? 2
            : std::max<std::size_t>(1, std::min({word, rest.find_first_of("=(),'"), rest.find("+=")}));
    if (rest.front() != ',') tokens.push_back({std::string(rest.substr(0, length)), line});
    rest.remove_prefix(length);
  }
}

std::vector<Token> tokens_in(const TextFile& file) {
  std::vector<Token> tokens;
  bool is_data = false;
  std::size_t number = 0;
  for (const std::string_view line : split(file.text, '\n')) {
    ++number;
    const std::string mark = lower_case(trim(line));
    if (mark == "\\begindata" || mark == "\\begintext") {
      is_data = mark == "\\begindata";
    } else if (is_data) {
      add_tokens(tokens, line, file.name, number);
    }
  }
  return tokens;
}

void add_value(KernelVariable& variable, const Token& token, const std::string& file) {
  if (token.is_quoted || token.text.starts_with('@')) return variable.texts.push_back(token.text);
  const auto number = parse_number(token.text);
  if (!number) throw error_at(file, token.line, fmt::format("\"{}\" is not a number", token.text));
  variable.numbers.push_back(*number);
}

}  // namespace

void read_text_kernel(const TextFile& file, KernelPool& pool) {
  const std::vector<Token> tokens = tokens_in(file);
  if (tokens.empty())
    throw InputError(file.name + ": is neither an SPK nor a text kernel, whose values follow \\begindata");
  for (auto token = tokens.begin(); token != tokens.end(); ++token) {
    const Token& name = *token;
    if (tokens.end() - token < 3 || !(token[1].is("=") || token[1].is("+=")))
      throw error_at(file.name, name.line, fmt::format("{} must be followed by = and a value", name.text));
    KernelVariable& variable = pool[upper_case(name.text)];
    if (token[1].is("=")) variable = {};
    variable.origin = fmt::format("{}:{}", file.name, name.line);
    token += 2;
    if (!token->is("(")) {
      add_value(variable, *token, file.name);
      continue;
    }
    while (++token != tokens.end() && !token->is(")")) add_value(variable, *token, file.name);
    if (token == tokens.end())
      throw error_at(file.name, name.line,
                     fmt::format("the list of {} is not closed; is the file cut short?", name.text));
  }
}

}  // namespace starloop
