#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace lsnn
{
using Constants = std::map<std::string, double>;

class Program;
struct Formula;
using Definitions = std::map<std::string, std::shared_ptr<const Formula>>;

/** The names that the mesh and the data files bring. Constants and definitions win over them. */
struct Symbols {
  struct Vector {
    std::vector<std::shared_ptr<const Formula>> components;
    /** For messages: the components' names, and why it cannot be taken whole, if so. */
    std::string names, misfit;
  };

  /** The key in `values` of a name that is compared with `boundary` or `material`. There it means only
   * theirs. */
  static std::string key_beside(const std::string_view tag, const std::string &name)
  {
    return std::string(tag) + "==" + name;
  }

  Definitions values;
  std::map<std::string, Vector> vectors;
  /** For `boundary` and `material`, the ids in each of their groups, if those overlap. */
  std::map<std::string, std::map<int, std::vector<int>>> groups;
  /** A warning for the user of a name, and why one is ambiguous. */
  std::map<std::string, std::string> doubts, ambiguities;
  /** For messages: what each file has. */
  std::string contents;
};

/** How a formula may use the Symbols. */
struct SymbolUse {
  const Symbols *symbols = nullptr;
  /** The component that a vector array stands for. Without one, a vector is a mistake. */
  std::optional<unsigned int> component;
  bool is_on_boundary = false;
  /** Whether the name u stands for the solution. */
  enum class Solution { never, unless_taken, always } solution = Solution::never;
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
