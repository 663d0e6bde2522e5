#pragma once

#include "base/random.h"
#include "growth/flow_lines.h"
#include "growth/gated_fit.h"

namespace lsnn
{
/**
 * Kinks (as relu columns) and gates that might help. They are random guesses, for grow() to choose from.
 *
 * 1. draw_hotspots() draws rows, in proportion to their squared residual.
 * 2. add_bend() proposes a kink through each for the selector of a nearby ramp, which lets a jump curve.
 * 3. add_fold() proposes a kink through each for the values.
 * 4. add_gates() proposes a pair of gates along the flow, one on either side of the row. Unless training has
 *    `stalled`, none is proposed beside an existing ramp, since two gates on one jump train slowly.
 *
 * All ranks get the same proposals.
 */
Columns propose(const GatedNetwork &network, const GatedFit &fit, const Flow &flow, bool stalled,
                Random random);
} // namespace lsnn
