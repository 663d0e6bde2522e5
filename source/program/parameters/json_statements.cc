#include "base/errors.h"
#include "parameters/entry_names.h"
#include "parameters/statements.h"
#include "text/spelling.h"

#include <nlohmann/json.hpp>

#include <charconv>
#include <sstream>

namespace lsnn
{
namespace
{
using Json = nlohmann::json;

/** ParameterHandler writes a space in a key as _20, and other punctuation likewise. */
std::string unescape_key(const std::string &key)
{
  std::string name;
  for (std::size_t i = 0; i < key.size(); ++i) {
    unsigned int code = 0;
    const char *const digits = key.data() + i + 1;
    const bool escaped = key[i] == '_' && i + 2 < key.size() && is_digit(*digits) &&
                         std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2;
    name += escaped ? static_cast<char>(code) : key[i];
    i += escaped ? 2 : 0;
  }
  return name;
}

/**
 * Follows the parser's events, which unlike a parsed document keep repeated keys, lines and the spelling of
 * numbers. Only declared subsections can be entered, which bounds the nesting.
 */
class JsonReader final : public nlohmann::json_sax<Json>
{
public:
  JsonReader(const std::string &text, std::string name, std::string section, const StatementHandler &handler)
      : text(text), stream(text), name(std::move(name)), outermost(std::move(section)), handler(handler)
  {
  }

  void read() { Json::sax_parse(stream, this, Json::input_format_t::json, true, /*ignore_comments=*/true); }

  bool null() override { refuse("null is not a value. Leave the entry out to keep its default"); }
  bool boolean(const bool value) override { return scalar(value ? "true" : "false"); }
  bool number_integer(const number_integer_t value) override { return scalar(std::to_string(value)); }
  bool number_unsigned(const number_unsigned_t value) override { return scalar(std::to_string(value)); }
  bool number_float(number_float_t, const string_t &spelling) override { return scalar(spelling); }
  bool string(string_t &value) override { return scalar(trim(value)); }
  bool binary(binary_t &) override { return false; }

  bool key(string_t &value) override
  {
    origin = here();
    current_key = unescape_key(value);
    return true;
  }

  bool start_object(std::size_t) override
  {
    if (items || described != nullptr)
      refuse("an object cannot stand here. Give a string or a number");
    if (sections.empty())
      sections.push_back(outermost);
    else if (is_entry(sections.back(), current_key))
      described = &current_entry();
    else
      sections.push_back(find_section(sections.back(), current_key, origin));
    return true;
  }

  bool end_object() override
  {
    if (described == nullptr)
      sections.pop_back();
    described = nullptr;
    return true;
  }

  bool start_array(std::size_t) override
  {
    if (items || current_entry().syntax.separator.empty())
      refuse("a list cannot stand here. Give a string or a number");
    items.emplace();
    return true;
  }

  bool end_array() override
  {
    const std::string value = items ? join(*items, current_entry().syntax.separator) : "";
    items.reset();
    return scalar(value);
  }

  bool parse_error(std::size_t, const std::string &, const Json::exception &error) override
  {
    // The library's message starts with its own code and position, and may end with a very long token.
    std::string cause = error.what();
    const std::size_t dash = cause.find(" - ");
    cause.erase(0, dash != std::string::npos ? dash + 3 : cause.find(' ') + 1);
    cause = clean_text(cause.substr(0, std::min<std::size_t>(cause.find("; last read"), 150)));
    throw error_at(here(), "this is not valid JSON: " + cause + ". Check the commas, quotes and braces");
  }

private:
  bool scalar(const std::string &value)
  {
    if (items)
      items->push_back(value);
    else if (described == nullptr || current_key == "value")
      handler.set(current_entry(), value, origin);
    else if (const std::vector<std::string> ignored = {"default_value", "documentation", "pattern",
                                                       "pattern_description", "actions"};
             std::count(ignored.begin(), ignored.end(), current_key) == 0)
      refuse("unknown key " + quote(current_key) +
             ". Give the value as a string, or under the key \"value\"");
    return true;
  }

  const Entry &current_entry()
  {
    if (sections.empty())
      throw error_at(here(), "the file holds no JSON object. Write {\"name\": value, ...}");
    return described != nullptr ? *described : find_entry(sections.back(), current_key, origin);
  }

  [[noreturn]] void refuse(const std::string &message)
  {
    const Entry &entry = current_entry();
    throw InputError(origin, entry.path, message);
  }

  /** The line of the character that the parser took last. */
  std::string here()
  {
    const auto taken = static_cast<std::size_t>(stream.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in));
    for (; counted + 1 < std::min(taken, text.size()); ++counted)
      line += text[counted] == '\n' ? 1 : 0;
    return name + ":" + std::to_string(line);
  }

  const std::string &text;
  std::istringstream stream;
  std::string name;
  std::string outermost;
  const StatementHandler &handler;

  std::size_t counted = 0;
  std::size_t line = 1;
  std::string current_key;
  std::string origin;
  std::vector<std::string> sections;
  const Entry *described = nullptr;              ///< The entry whose object is open.
  std::optional<std::vector<std::string>> items; ///< Of the array that is open.
};
} // namespace

void read_json(LineReader &lines, const std::string &name, const std::string &section,
               const StatementHandler &handler)
{
  std::string text;
  for (std::string line; lines.next(line);)
    text.append(line).append("\n");
  JsonReader(text, name, section, handler).read();
}
} // namespace lsnn
