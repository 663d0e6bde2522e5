#pragma once

// Include before any Highway header. The kernels keep vectors in arrays, which the sizeless types of SVE and
// RVV do not allow; SSSE3 alone is too rare to pay for compiling it.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
