#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace lsnn
{
using Constants = std::map<std::string, double>;

class Program;
struct Formula;
using Definitions = std::map<std::string, std::shared_ptr<const Formula>>;

/** The names that the mesh and the data files bring. Constants and definitions win over them. */
struct Symbols {
  Definitions values;
  /** For each vector array, the names of its components in `values`. */
  std::map<std::string, std::vector<std::string>> vectors;
  /** A warning for the user of a name, and why a vector cannot be taken whole. */
  std::map<std::string, std::string> doubts, refusals;
  /** For messages: what each file has. */
  std::string contents;
};

/** How a formula may use the Symbols. */
struct SymbolUse {
  const Symbols *symbols = nullptr;
  /** The component that a vector array stands for. Without one, a vector is a mistake. */
  std::optional<unsigned int> component;
  bool is_on_boundary = false;
};

/** A formula in x, y, z in the language of deal.II's FunctionParser, evaluated for many points at a time. */
class Expression
{
public:
  /** The constant 0. */
  Expression();
  /** Throws an InputError that gives the cause and suggests the fix. */
  Expression(const std::string &text, unsigned int dimension, const Constants &constants = {},
             const Definitions &definitions = {}, const SymbolUse &use = {});

  /** The value, if it depends on no coordinate. */
  std::optional<double> constant() const;

  /** `coordinates` holds x0, y0, x1, y1, ... (with z in 3D). Safe to call from several threads. */
  void evaluate(const double *coordinates, std::size_t n_points, double *values) const;

  /** The operations, for those who do more with them than evaluate. */
  const std::shared_ptr<const Formula> &operations() const { return graph; }

  /** The formula as it was given, with typeset symbols in ASCII. */
  const std::string &text() const { return formula; }

  /** What is legal in the formula but probably not meant; empty if nothing is. */
  const std::string &warning() const { return doubt; }
  /** Whether it names the last coordinate as `t`, and whether it takes a component of a vector array. */
  bool uses_time() const { return has_time; }
  bool uses_vector() const { return has_vector; }

private:
  bool has_time = false, has_vector = false;
  std::string formula;
  std::string doubt;
  std::shared_ptr<const Formula> graph;
  std::shared_ptr<const Program> program;
};
} // namespace lsnn
