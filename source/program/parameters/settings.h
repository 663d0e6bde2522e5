#pragma once

#include "formula/expression.h"
#include "parameters/method.h"

#include <lsnn/form.h>

#include <array>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace lsnn
{
/**
 * Every entry's effective value, by its path such as "LSNN/Classic/Iterations". Plain text, to be broadcast.
 */
struct ParameterValues {
  /**
   * Values in their canonical spelling, with input paths made absolute and the output directory filled in.
   */
  std::map<std::string, std::string> values;
  /** Where each value was set: "a.prm:12", "--set", or the main file's name for a default. */
  std::map<std::string, std::string> origins;
  std::vector<std::string> warnings;

  /** Empty for an entry that has none. */
  std::string origin_of(const std::string &entry) const;
};

/** One definition of Problem/Constants or Problem/Definitions. */
struct NamedFormula {
  std::string name;
  Expression value;
};

/** One of Quantities/Definitions. */
struct NamedQuantity {
  struct Call {
    /** integral, flux, mean or value, and what stands in its parentheses. */
    std::string kind, text;
    /** The integrand, or the point's coordinates. */
    std::vector<Expression> arguments;
  };

  std::string name;
  Call value;
};

struct Periodicity {
  std::array<bool, 3> axes{};
  /** Whether not even the sides that the mesh file pairs are joined. */
  bool is_none = false;
};

/** What a parameter file asks for. */
struct Settings {
  unsigned int dimension = 2;
  std::vector<Method> methods{Method::lsnn};
  std::filesystem::path output_directory;
  double checkpoint_interval = 60;
  unsigned int snapshot_interval = 0;
  /** Complete but for the initial network, which is still in `initial_network_file`. */
  MethodOptions options;
  std::filesystem::path initial_network_file;

  std::string generator = "hyper_cube";
  std::string generator_arguments = "0 : 1 : false";

  std::vector<NamedFormula> constants, definitions;
  std::filesystem::path mesh_file;
  std::vector<std::string> walls;
  Periodicity periodic;
  double end_time = 0;
  std::vector<std::filesystem::path> data_files;
  Symbols symbols;
  double longest_travel_time = 0;

  std::string face_flows;
  Expression porosity{"1", 0};
  Form form = Form::advective;
  std::vector<Expression> velocity;
  Expression reaction;
  Expression source;
  Expression inflow_values;
  std::optional<Expression> exact_solution;
  std::optional<Expression> flux;
  std::vector<NamedQuantity> quantities;
};

/** Opens the files that the entries so far name, and returns what they offer to the formulas. */
using SymbolSource = std::function<Symbols(const Settings &)>;

/** Reads a .prm or .json file and applies "path=value" overrides, but checks only the names. */
ParameterValues read_unchecked(const std::filesystem::path &file, const std::vector<std::string> &overrides);

/** Converts every entry, and leaves its canonical spelling and its warnings in `parameters`. */
Settings convert(ParameterValues &parameters, const SymbolSource &source = {});

/** Both of those, for a file whose formulas use no arrays. Every mistake throws an InputError. */
ParameterValues read_parameters(const std::filesystem::path &file, const std::vector<std::string> &overrides);

/** Converts values that read_parameters() has accepted. Touches no file. */
Settings make_settings(const ParameterValues &parameters);

/** A parameter file that holds these values and repeats the run. */
std::string print_parameters(const ParameterValues &parameters);

/** A parameter file with every default and its documentation. */
std::string print_default_parameters();
} // namespace lsnn
