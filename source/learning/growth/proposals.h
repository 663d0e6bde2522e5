#pragma once

#include "base/random.h"
#include "growth/flow_lines.h"
#include "growth/gated_fit.h"

namespace lsnn
{
/**
 * Kinks (as relu columns) and gates that might help, drawn at rows in proportion to their squared residual.
 * Gates come in neighbouring pairs, either side of such a row. Unless training has `stalled`, none is
 * proposed beside an existing ramp, since two gates on one jump train slowly.
 */
Columns propose(const GatedNetwork &network, const GatedFit &fit, const Flow &flow, bool stalled,
                Random random);
} // namespace lsnn
