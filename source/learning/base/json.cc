#include "base/json.h"

#include "base/format.h"
#include "base/limits.h"

namespace lsnn
{
namespace
{
/** Walks the text without building it, since a tree takes many times the memory of its text. */
struct SizeCheck : nlohmann::json_sax<Json> {
  std::size_t depth = 0, n_values = 0;

  bool count()
  {
    if (++n_values > limits::json_values)
      throw InputError(format("the file holds more than the limit of %zu values", limits::json_values));
    return true;
  }
  bool open()
  {
    if (++depth > limits::json_nesting)
      throw InputError(format("the file nests deeper than the limit of %zu levels", limits::json_nesting));
    return count();
  }
  bool close()
  {
    --depth;
    return true;
  }

  bool null() override { return count(); }
  bool boolean(bool) override { return count(); }
  bool number_integer(number_integer_t) override { return count(); }
  bool number_unsigned(number_unsigned_t) override { return count(); }
  bool number_float(number_float_t, const string_t &) override { return count(); }
  bool string(string_t &) override { return count(); }
  bool binary(binary_t &) override { return count(); }
  bool key(string_t &) override { return count(); }
  bool start_object(std::size_t) override { return open(); }
  bool start_array(std::size_t) override { return open(); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool parse_error(std::size_t, const std::string &, const Json::exception &error) override
  {
    const std::string what = error.what(); // starts with "[json.exception.NAME] "
    throw InputError("the file is damaged or cut short: " + what.substr(what.find("] ") + 2, 200));
  }
};
} // namespace

Json parse_versioned_json(const std::string &text, const std::string &format_name, const int newest_version)
{
  if (text.empty())
    throw InputError("the file is empty");
  SizeCheck check;
  Json::sax_parse(text, &check);

  Json json = Json::parse(text);
  if (!json.contains("format") || json["format"] != format_name)
    throw InputError("this is not an " + format_name + " file: its \"format\" is missing or different");
  const Json &version = member(json, "version");
  if (!version.is_number_integer() || version < 1)
    throw InputError("\"version\" must be a positive whole number");
  if (version > newest_version)
    throw InputError(format("the file has format version %s, from a newer lsnn; this one reads up to "
                            "version %d. Upgrade lsnn.",
                            version.dump().c_str(), newest_version));
  return json;
}

const Json &member(const Json &object, const char *const key)
{
  if (!object.contains(key))
    throw InputError("\"" + std::string(key) + "\" is missing");
  return object[key];
}
} // namespace lsnn
