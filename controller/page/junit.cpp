#include "controller/page/junit.hpp"

#include <algorithm>
#include <sstream>

#include <pugixml.hpp>

namespace starloop {
namespace {

/// XML cannot hold control characters, even escaped.
std::string printable(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char letter) { return letter < ' '; }, ' ');
  return text;
}

}  // namespace

std::string junit_xml(const std::string& title, std::span<const std::string_view> suites,
                      std::span<const TestCase> cases) {
  pugi::xml_document document;
  const auto count = [](pugi::xml_node node, const char* name) {
    node.attribute(name).set_value(node.attribute(name).as_int() + 1);
  };
  const auto begin = [](pugi::xml_node node, const std::string& name) {
    node.append_attribute("name") = name.c_str();
    for (const char* counter : {"tests", "failures", "errors"}) node.append_attribute(counter) = 0;
    return node;
  };
  pugi::xml_node all = begin(document.append_child("testsuites"), title);
  for (const std::string_view name : suites) begin(all.append_child("testsuite"), std::string(name));
  for (const auto& [suite_name, name, problem, is_error] : cases) {
    pugi::xml_node suite = all.find_child_by_attribute("name", suite_name.c_str());
    pugi::xml_node test = suite.append_child("testcase");
    test.append_attribute("classname") = suite_name.c_str();
    test.append_attribute("name") = printable(name).c_str();
    if (!problem.empty())
      test.append_child(is_error ? "error" : "failure").append_attribute("message") = printable(problem).c_str();
    for (const pugi::xml_node& node : {all, suite}) {
      count(node, "tests");
      if (!problem.empty()) count(node, is_error ? "errors" : "failures");
    }
  }
  std::ostringstream text;
  document.save(text, "  ");
  return text.str();
}

}  // namespace starloop
