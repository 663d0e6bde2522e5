#include "text/line_reader.h"

#include "base/errors.h"
#include "text/text.h"

#include <algorithm>
#include <istream>

namespace lsnn
{
LineReader::LineReader(std::istream &in, std::string name, const std::size_t maximum_line_bytes)
    : in(in), name(std::move(name)), maximum_line_bytes(maximum_line_bytes)
{
}

bool LineReader::fill_buffer()
{
  buffer.resize(65536);
  in.read(buffer.data(), static_cast<std::streamsize>(buffer.size()));
  if (in.bad())
    throw error_at(name, "cannot read the file");
  buffer.resize(in.gcount());
  position = 0;
  if (!decoder && !is_plain(buffer))
    decoder.emplace(buffer);
  if (decoder)
    buffer = plain_spaces(decoder->decode(buffer, in.eof()));
  return !buffer.empty() || (in.good() && fill_buffer());
}

bool LineReader::next(std::string &line)
{
  const auto has_more = [&] { return position < buffer.size() || fill_buffer(); };
  line.clear();
  if (line_end == '\r' && has_more() && buffer[position] == '\n')
    ++position;
  if (!has_more())
    return false;
  ++line_number;
  for (line_end = 0; line_end == 0 && has_more();) {
    const auto start = buffer.begin() + position;
    const auto end =
        std::find_if(start, buffer.end(), [](const char c) { return c == '\n' || c == '\r' || c == 0; });
    line.append(start, end);
    position = end - buffer.begin();
    if (end != buffer.end() && (line_end = buffer[position++]) == 0)
      throw error_at(where(), "this is not a text file. Save it as plain text in UTF-8");
    if (line.size() > maximum_line_bytes)
      throw error_at(where(),
                     "the line is longer than the limit of " + std::to_string(maximum_line_bytes) + " bytes");
  }
  return true;
}
} // namespace lsnn
