#pragma once

#include "parameters/settings.h"

#include <lsnn/input_error.h>

#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>

namespace lsnn::input_tests
{
/** Whether `action` throws an InputError whose message has all of `parts`. */
template <typename Action>
::testing::AssertionResult refuses(const Action &action, const std::vector<std::string> &parts)
{
  try {
    action();
  } catch (const InputError &error) {
    const std::string message = error.what();
    for (const std::string &part : parts)
      if (message.find(part) == std::string::npos)
        return ::testing::AssertionFailure() << "\"" << part << "\" is not in: " << message;
    return ::testing::AssertionSuccess();
  }
  return ::testing::AssertionFailure() << "it was accepted";
}

inline double value_at(const Expression &expression, const std::vector<double> &point)
{
  double value = 0;
  expression.evaluate(point.data(), 1, &value);
  return value;
}

/** Runs each test in an empty working directory of its own. */
class InScratchDirectory : public ::testing::Test
{
protected:
  void SetUp() override
  {
    std::string name = (std::filesystem::temp_directory_path() / "lsnn-input-XXXXXX").string();
    ASSERT_NE(::mkdtemp(name.data()), nullptr);
    directory = std::filesystem::canonical(name);
    std::filesystem::current_path(directory);
  }

  void TearDown() override
  {
    std::filesystem::current_path(previous);
    std::filesystem::remove_all(directory);
  }

  std::filesystem::path write(const std::filesystem::path &name, const std::string &bytes) const
  {
    std::filesystem::create_directories((directory / name).parent_path());
    std::ofstream(directory / name, std::ios::binary) << bytes;
    return name;
  }

  /** Reads `bytes` as the file `name`, with the one required entry supplied. */
  ParameterValues read(const std::string &bytes, const std::string &name = "a.prm") const
  {
    return read_parameters(write(name, bytes), {"Problem/Velocity=1; 0"});
  }

  ParameterValues set(const std::string &assignment) const
  {
    return read_parameters(write("a.prm", ""), {"Problem/Velocity=1; 0", assignment});
  }

  const std::filesystem::path previous = std::filesystem::current_path();
  std::filesystem::path directory;
};
} // namespace lsnn::input_tests
