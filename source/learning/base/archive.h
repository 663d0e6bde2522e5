#pragma once

#include "base/json.h"

#include <limits>
#include <map>
#include <optional>

/**
 * Reads and writes structs as JSON from one list of their fields, given by specialising Fields. Unlike
 * nlohmann's conversions, reading checks every type and range, and throws an InputError.
 */
namespace lsnn::archive
{
/** Specialise with `template <typename Object, typename Visit> static void list(Object &, const Visit &)`. */
template <typename T>
struct Fields;

template <typename T, template <typename...> class Template>
inline constexpr bool is_a = false;
template <template <typename...> class Template, typename... Arguments>
inline constexpr bool is_a<Template<Arguments...>, Template> = true;

template <typename T>
inline constexpr bool is_array = false;
template <typename T, std::size_t n>
inline constexpr bool is_array<std::array<T, n>> = true;

template <typename T>
Json write(const T &value)
{
  if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>)
    return value;
  else if constexpr (is_a<T, std::optional>)
    return value ? write(*value) : Json();
  else if constexpr (is_a<T, std::vector> || is_array<T>) {
    Json list = Json::array();
    for (const auto &item : value)
      list.push_back(write(item));
    return list;
  } else if constexpr (is_a<T, std::map>)
    return write(
        std::vector<std::pair<typename T::key_type, typename T::mapped_type>>(value.begin(), value.end()));
  else {
    Json object = Json::object();
    Fields<T>::list(value, [&](const char *name, const auto &field) { object[name] = write(field); });
    return object;
  }
}

template <typename T>
void read(const Json &json, const std::string &name, T &value)
{
  const auto require = [&](const bool condition) {
    if (!condition)
      throw InputError("\"" + name + "\" has a wrong kind of value");
  };
  if constexpr (std::is_same_v<T, double>) {
    require(json.is_number() || json.is_null()); // JSON has no NaN or infinity
    value = json.is_null() ? std::numeric_limits<double>::quiet_NaN() : json.get<double>();
  } else if constexpr (std::is_same_v<T, bool> || std::is_same_v<T, std::string>) {
    require(json.type() == Json(T()).type());
    json.get_to(value);
  } else if constexpr (std::is_unsigned_v<T>) {
    require(json.is_number_unsigned() && json.get<std::uint64_t>() <= std::numeric_limits<T>::max());
    json.get_to(value);
  } else if constexpr (is_a<T, std::optional>) {
    if (!json.is_null())
      read(json, name, value.emplace());
  } else if constexpr (is_a<T, std::vector>) {
    require(json.is_array());
    value.clear();
    for (const Json &item : json)
      read(item, name, value.emplace_back());
  } else if constexpr (is_a<T, std::map>) {
    std::vector<std::pair<typename T::key_type, typename T::mapped_type>> items;
    read(json, name, items);
    value = T(items.begin(), items.end());
  } else if constexpr (is_array<T>) {
    require(json.is_array() && json.size() == value.size());
    for (std::size_t i = 0; i < value.size(); ++i)
      read(json[i], name, value[i]);
  } else
    Fields<T>::list(value, [&](const char *key, auto &field) { read(member(json, key), key, field); });
}
} // namespace lsnn::archive
