#pragma once

#include "verification/verifier.h"

#include <lsnn/network.h>

namespace lsnn
{
/**
 * Fills in the integral of a result, what passes through each boundary, and the balance. `network` is the
 * result, if that is one; else it must be a polynomial on each tile. `comparison` tells where the domain is
 * reached. If time runs out, they are left without values. If as much fluid leaves as enters, returns by what
 * share the balance fails, and else 0. Collective.
 */
template <int dim>
double add_budget(const Transport<dim> &transport, const TiledFunction<dim> &solution, const Network *network,
                  const Comparison<dim> &comparison, const Deadline &deadline, Summary &summary);
} // namespace lsnn
