#pragma once

#include "text/decoder.h"

#include <iosfwd>
#include <optional>

namespace lsnn
{
/** Reads text in any encoding that a Decoder takes, with any line ends, holding little more than a line. */
class LineReader
{
public:
  /** `name` starts the messages. */
  LineReader(std::istream &in, std::string name, std::size_t maximum_line_bytes);

  /** The next line as plain_spaces() gives it; false at the end. Binary data throws an InputError. */
  bool next(std::string &line);

  /** "name:12", for the line read last. */
  std::string where() const { return name + ":" + std::to_string(std::max<std::size_t>(line_number, 1)); }
  /** Whether that line had an end. */
  bool is_ended() const { return line_end != 0; }

private:
  bool fill_buffer();

  std::istream &in;
  std::string name;
  std::size_t maximum_line_bytes;
  /** It is chosen by the first bytes that are not plain ASCII. */
  std::optional<Decoder> decoder;
  std::string buffer;
  std::size_t position = 0, line_number = 0;
  char line_end = 0;
};
} // namespace lsnn
