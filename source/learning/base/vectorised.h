#pragma once

/**
 * Compiles a function of plain loops for several vector widths, and picks one when the program starts. The
 * targets name instruction sets, since GCC inlines nothing into a clone for an architecture.
 */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define LSNN_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define LSNN_VECTORISED
#endif

/** For what such a function calls, which would otherwise be compiled for the narrowest vectors only. */
#define LSNN_INLINED [[gnu::always_inline]] inline
