#pragma once

/** Compiles a function of plain loops for several vector widths, and picks one when the program starts. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define LSNN_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten))
#else
#define LSNN_VECTORISED
#endif
