#include "text/decoder.h"

#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>
#include <unicode/unistr.h>

#include <algorithm>

namespace lsnn
{
Decoder::Decoder(const std::string_view sample)
{
  // ICU gives this confidence to UTF-8 without a fault, and less to what only might be UTF-16.
  constexpr int faultless = 15;
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
  ucsdet_setText(detector.getAlias(), sample.data(), static_cast<int>(sample.size()), &status);
  int n = 0;
  const UCharsetMatch **const matches = ucsdet_detectAll(detector.getAlias(), &n, &status);
  const auto *const match = std::find_if(matches, matches + n, [&](const UCharsetMatch *const one) {
    return std::string_view(ucsdet_getName(one, &status)).substr(0, 4) == "UTF-" &&
           ucsdet_getConfidence(one, &status) >= faultless;
  });
  converter = {ucnv_open(match < matches + n ? ucsdet_getName(*match, &status) : "windows-1252", &status),
               ucnv_close};
}

std::string Decoder::decode(const std::string_view bytes, const bool is_last)
{
  // No encoding has more units than bytes, but for a character that the call before began.
  std::u16string units(bytes.size() + 4, 0);
  char16_t *end = units.data();
  const char *next = bytes.data();
  UErrorCode status = U_ZERO_ERROR;
  ucnv_toUnicode(converter.get(), &end, end + units.size(), &next, next + bytes.size(), nullptr,
                 static_cast<UBool>(is_last), &status);
  std::string text;
  return icu::UnicodeString(0, units.data(), static_cast<int>(end - units.data())).toUTF8String(text);
}
} // namespace lsnn
