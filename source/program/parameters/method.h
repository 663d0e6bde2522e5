#pragma once

#include "parameters/element_options.h"

#include <string>

namespace lsnn
{
enum class Method { lsnn, lsfem, dg, streamlines };

inline std::string to_string(const Method method)
{
  return method == Method::lsnn    ? "lsnn"
         : method == Method::lsfem ? "lsfem"
         : method == Method::dg    ? "dg"
                                   : "streamlines";
}

/** The options of all methods. Tolerance, time limit and seed hold for the baselines too. */
struct MethodOptions : Options {
  ElementOptions lsfem, dg;

  const ElementOptions &of(const Method baseline) const { return baseline == Method::dg ? dg : lsfem; }
};
} // namespace lsnn
