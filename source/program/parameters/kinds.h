#pragma once

#include "parameters/settings.h"
#include "text/text.h"

#include <algorithm>
#include <array>
#include <functional>
#include <limits>

namespace lsnn
{
/** What a value is read with. */
struct ValueContext {
  const Settings &settings; ///< Filled by the entries that come earlier in the table.
  std::vector<std::string> &warnings;
};

/** Whether a value is a path, and if so, whether it is relative to the file that names it. */
enum class PathRole { none, input, inputs, output };

/** How a kind of value is written in a file. */
struct Syntax {
  std::string description;    ///< For the documentation: "A whole number from 1 to 10".
  std::string separator = {}; ///< Joins the items of a JSON array; empty if the value is no list.
  PathRole role = PathRole::none;
};

/** A kind of value. `parse` throws an InputError "cause. Suggestion", and accepts what `print` gives. */
template <typename T>
struct Kind {
  Syntax syntax;
  std::function<T(const std::string &, const ValueContext &)> parse;
  std::function<std::string(const T &)> print;
};

namespace kinds
{
Kind<double> non_negative();
Kind<double> positive();
/** Fills a field of any unsigned type that holds `highest`. */
Kind<std::uint64_t> integer(std::uint64_t lowest, std::uint64_t highest = std::numeric_limits<int>::max());
/** The word auto stands for 0. */
Kind<double> positive_or_auto();
Kind<std::uint64_t> count_or_auto(std::uint64_t highest);
Kind<bool> boolean();
Kind<std::filesystem::path> input_path();
Kind<std::filesystem::path> output_path();
Kind<std::vector<std::filesystem::path>> input_paths();
Kind<std::vector<std::string>> boundary_list();
Kind<std::string> array_name();
Kind<Periodicity> periodicity();
Kind<std::vector<unsigned int>> widths();
Kind<std::string> generator_arguments();

Kind<std::vector<NamedFormula>> constants();
Kind<std::vector<NamedFormula>> definitions();
Kind<std::vector<NamedQuantity>> quantities();
Kind<Expression> expression();
Kind<Expression> rate();
Kind<std::optional<Expression>> flux();
Kind<Expression> boundary_expression();
Kind<std::optional<Expression>> optional_expression();
Kind<std::vector<Expression>> vector_expression();

/** One of `names`, in the spelling given here. */
Kind<std::string> word(const std::vector<std::string> &names);

template <typename T>
using Choices = std::vector<std::pair<std::string, T>>;

/** One of several named values. */
template <typename T>
Kind<T> choice(const Choices<T> &choices)
{
  std::vector<std::string> names;
  for (const auto &named : choices)
    names.push_back(named.first);
  const Kind<std::string> name = word(names);
  return {name.syntax,
          [=](const std::string &text, const ValueContext &context) {
            const auto found = std::find(names.begin(), names.end(), name.parse(text, context));
            return choices[found - names.begin()].second;
          },
          [=](const T &value) {
            for (const auto &named : choices)
              if (named.second == value)
                return named.first;
            return std::string();
          }};
}

/** The items between commas, semicolons and spaces; one empty item if there are none. */
std::vector<std::string> list_items(const std::string &text);

/** At least one of several named values, in the user's order and without repeats. */
template <typename T>
Kind<std::vector<T>> choice_list(const Choices<T> &choices)
{
  const Kind<T> item = choice(choices);
  return {{item.syntax.description + "; or several, separated by commas", ", "},
          [=](const std::string &text, const ValueContext &context) {
            std::vector<T> values;
            for (const std::string &name : list_items(text))
              if (const T value = item.parse(name, context);
                  std::count(values.begin(), values.end(), value) == 0)
                values.push_back(value);
            return values;
          },
          [=](const std::vector<T> &values) {
            std::vector<std::string> names(values.size());
            std::transform(values.begin(), values.end(), names.begin(), item.print);
            return join(names, ", ");
          }};
}
} // namespace kinds
} // namespace lsnn
