#include "parameters/paths.h"

#include "text/input_limits.h"
#include "text/percent_escapes.h"
#include "text/spelling.h"
#include "text/text.h"

#include <lsnn/input_error.h>

#include <algorithm>

namespace lsnn
{
namespace
{
bool is_reserved(const char c)
{
  return static_cast<unsigned char>(c) < ' ' || c == '#' || c == '{' || c == '}' || c == '"' || c == '\\';
}
} // namespace

std::string encode_path(const std::string &path)
{
  if (trim(clean_text(path)) == path && std::none_of(path.begin(), path.end(), is_reserved))
    return path;
  constexpr std::string_view hex = "0123456789ABCDEF";
  std::string text = "\"";
  for (const char c : path)
    if (const auto byte = static_cast<unsigned char>(c); is_reserved(c) || c == '%' || byte > '~')
      text += {'%', hex[byte / 16], hex[byte % 16]};
    else
      text += c;
  return text + '"';
}

std::string decode_path(const std::string &text)
{
  std::string path;
  if (text.empty() || text[0] != '"')
    path = text;
  else if (text.size() < 2 || text.back() != '"')
    throw InputError("the quote in " + quote(text) +
                     " is never closed. Close it, and write a '#' inside it as %23");
  else
    path = without_percent_escapes(std::string_view(text).substr(1, text.size() - 2));

  if (path.find('\0') != std::string::npos)
    throw InputError("the path contains a zero byte. Remove it");
  if (path.size() > limits::path_length)
    throw InputError("the path is longer than the limit of " + std::to_string(limits::path_length) +
                     " bytes. Shorten it");
  return path;
}

std::string encode_paths(const std::vector<std::filesystem::path> &paths)
{
  std::vector<std::string> items;
  for (const std::filesystem::path &path : paths) {
    std::string &item = items.emplace_back(encode_path(path.string()));
    // A reserved character at the end forces the quoted form, and is then taken off again.
    if (item.find(',') != std::string::npos && item[0] != '"') {
      item = encode_path(path.string() + '#');
      item.erase(item.size() - 4, 3);
    }
  }
  return join(items, ", ");
}

std::vector<std::filesystem::path> decode_paths(const std::string &text)
{
  std::vector<std::filesystem::path> paths;
  bool is_quoted = false;
  for (std::size_t first = 0, i = 0; i <= text.size(); ++i)
    if (i == text.size() || (text[i] == ',' && !is_quoted)) {
      if (const std::string item = trim(text.substr(first, i - first)); !item.empty())
        paths.emplace_back(decode_path(item));
      first = i + 1;
    } else
      is_quoted = is_quoted != (text[i] == '"');
  return paths;
}

std::filesystem::path absolute_path(const std::filesystem::path &directory, const std::filesystem::path &file)
{
  std::error_code error;
  const std::filesystem::path path = std::filesystem::absolute(directory / file, error);
  if (error)
    throw InputError("cannot locate " + quote(file.string()) + ": " + error.message() +
                     ". Give an absolute path");
  // The file's own name stays even if it is a link, because its extension tells the format.
  const std::filesystem::path parent = std::filesystem::canonical(path.parent_path(), error);
  return error ? path : parent / path.filename();
}
} // namespace lsnn
