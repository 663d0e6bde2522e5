#pragma once

#include <memory>
#include <string>
#include <string_view>

struct UConverter;

namespace lsnn
{
/** Turns bytes into UTF-8, by ICU. */
class Decoder
{
public:
  /**
   * Takes the form of Unicode that ICU finds in the sample, or else Windows-1252. ICU's other guesses rest on
   * the words of a language, which a file of numbers lacks.
   */
  explicit Decoder(std::string_view sample);

  /** A character may be split between two calls. */
  std::string decode(std::string_view bytes, bool is_last);

private:
  std::shared_ptr<UConverter> converter;
};
} // namespace lsnn
