#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>

namespace lsnn
{
using Constants = std::map<std::string, double>;

class Program;
struct Formula;
using Definitions = std::map<std::string, std::shared_ptr<const Formula>>;

/** A formula in x, y, z in the language of deal.II's FunctionParser, evaluated for many points at a time. */
class Expression
{
public:
  /** The constant 0. */
  Expression();
  /** Throws an InputError that gives the cause and suggests the fix. */
  Expression(const std::string &text, unsigned int dimension, const Constants &constants = {},
             const Definitions &definitions = {});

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

private:
  std::string formula;
  std::string doubt;
  std::shared_ptr<const Formula> graph;
  std::shared_ptr<const Program> program;
};
} // namespace lsnn
