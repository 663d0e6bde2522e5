#include "base/errors.h"
#include "parameters/entry_names.h"
#include "parameters/statements.h"
#include "text/spelling.h"

namespace lsnn
{
namespace
{
struct Statement {
  explicit Statement(const std::string &line)
  {
    const std::size_t blank = std::min(line.find_first_of(" \t"), line.size());
    keyword = lower_case(line.substr(0, blank));
    rest = trim(line.substr(blank));
  }

  bool has_keyword() const
  {
    return keyword == "set" || keyword == "subsection" || keyword == "end" || keyword == "include";
  }

  std::string keyword;
  std::string rest;
};

/**
 * What a backslash at the end of a comment continues. deal.II continues the comment. That suits a long entry
 * that was commented out, but not a Windows path, after which a statement follows, nor a note within a
 * formula.
 */
enum class Continued { nothing, comment, ambiguous };

/** Gives the next statement without its comments, and with continued lines joined; false at the end. */
bool next_statement(LineReader &lines, const StatementHandler &handler, Continued &above, std::string &text,
                    std::string &origin)
{
  text.clear();
  for (std::string line; lines.next(line);) {
    line = trim(line);
    const std::size_t hash = line.find('#');
    std::string code = trim(line.substr(0, hash));
    const bool is_statement = Statement(code).has_keyword();

    const bool swallowed = above != Continued::nothing && !is_statement && !code.empty();
    if (swallowed && above == Continued::ambiguous)
      throw error_at(lines.where(), quote(code) +
                                        " may continue the entry above, or the comment in it, which "
                                        "ends in a '\\'. Move that '\\' before the '#', or start this "
                                        "line with '#'");
    const bool is_in_entry = !swallowed && (!code.empty() || !text.empty() || above == Continued::ambiguous);
    above = (!swallowed && hash == std::string::npos) || line.back() != '\\' ? Continued::nothing
            : is_in_entry                                                    ? Continued::ambiguous
                                                                             : Continued::comment;
    if (swallowed) {
      handler.warn(lines.where() +
                   ": this line is ignored, because the comment above it ends in a '\\'. Start it with '#'");
      continue;
    }

    if (text.empty())
      origin = lines.where();
    else if (is_statement)
      throw error_at(origin, "the '\\' at the end of " + quote(text + "\\") +
                                 " would join the next statement to this one. Remove the '\\'");
    const bool continued = !code.empty() && code.back() == '\\';
    if (continued) {
      code.pop_back();
      above = Continued::nothing;
    }
    text += code;
    if (!continued && !text.empty())
      return true;
  }
  return !text.empty();
}

[[noreturn]] void refuse_statement(const std::string &text, const std::string &section,
                                   const std::string &origin)
{
  const std::size_t equals = text.find('=');
  const std::string fix =
      equals != std::string::npos && is_entry(section, text.substr(0, equals))
          ? "Write " + quote("set " + text)
          : did_you_mean(
                Statement(text).keyword, {"set", "subsection", "end", "include"},
                "Start a line with set, subsection, end, include or '#', or end the line above with a '\\'");
  throw error_at(origin, "cannot read " + quote(text) + ". " + fix);
}

void read_set(const std::string &text, const std::string &section, const std::string &origin,
              const StatementHandler &handler)
{
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos)
    throw error_at(origin, "there is no '=' in " + quote("set " + text) + ". Write 'set name = value'");
  handler.set(find_entry(section, trim(text.substr(0, equals)), origin), trim(text.substr(equals + 1)),
              origin);
}
} // namespace

void read_prm(LineReader &lines, const std::string &section, const StatementHandler &handler)
{
  struct OpenSection {
    std::string path;
    std::string origin;
  };
  std::vector<OpenSection> open = {{section, ""}};

  Continued above = Continued::nothing;
  for (std::string text, origin; next_statement(lines, handler, above, text, origin);) {
    const Statement statement(text);
    if (statement.keyword == "set")
      read_set(statement.rest, open.back().path, origin, handler);
    else if (statement.keyword == "subsection")
      open.push_back({find_section(open.back().path, statement.rest, origin), origin});
    else if (statement.keyword == "include")
      handler.include(statement.rest, open.back().path, origin);
    else if (statement.keyword != "end")
      refuse_statement(text, open.back().path, origin);
    else if (!statement.rest.empty())
      throw error_at(origin, quote(statement.rest) + " follows 'end'. Remove it, or put a '#' before it");
    else if (open.size() == 1)
      throw error_at(origin, "this 'end' closes no subsection of this file. Remove it");
    else
      open.pop_back();
  }
  if (open.size() > 1)
    throw error_at(open.back().origin, open.back().path + ": the subsection is never closed. Add an 'end'");
}
} // namespace lsnn
