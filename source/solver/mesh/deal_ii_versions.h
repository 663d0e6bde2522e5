#pragma once

// Everything that is written differently for deal.II 9.4 to 9.7. The arguments are templates, so that this
// header needs none of deal.II's large ones.

#include <deal.II/base/config.h>
#include <deal.II/base/template_constraints.h>

#ifndef DEAL_II_CXX20_REQUIRES
#define DEAL_II_CXX20_REQUIRES(condition)
#endif

DEAL_II_NAMESPACE_OPEN
// From 9.5, a C++20 build constrains this class, and every declaration must repeat that.
template <int dim, int spacedim>
DEAL_II_CXX20_REQUIRES((concepts::is_valid_dim_spacedim<dim, spacedim>))
class Triangulation;
DEAL_II_NAMESPACE_CLOSE

namespace lsnn::deal_ii_versions
{
/** cylinder_shell has a last argument, `colorize`, from 9.6. Returns false if that is needed and missing. */
template <typename Generate, typename... Arguments>
bool call_cylinder_shell(const Generate &generate, const bool colorize, Arguments &...arguments)
{
#if DEAL_II_VERSION_GTE(9, 6, 0)
  generate(arguments..., colorize);
  return true;
#else
  generate(arguments...);
  return !colorize;
#endif
}

template <typename Constraints, typename IndexSet>
void reinit(Constraints &constraints, [[maybe_unused]] const IndexSet &owned, const IndexSet &relevant)
{
#if DEAL_II_VERSION_GTE(9, 6, 0)
  constraints.reinit(owned, relevant);
#else
  constraints.reinit(relevant);
#endif
}
} // namespace lsnn::deal_ii_versions
