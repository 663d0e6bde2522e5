#pragma once

namespace lsnn
{
/**
 * True in a Debug build, and in any build if the environment has LSNN_ASSERTIONS=1. The tests set that, so
 * they check the invariants of the very code that users run, and need no second build.
 */
extern const bool assertions_are_on;

/** Throws a std::logic_error that names the place. */
[[noreturn]] void fail_assertion(const char *file, int line, const char *condition, const char *invariant);
} // namespace lsnn

/**
 * States an invariant, whose failure is a fault of lsnn. Bad input gets an InputError instead. While
 * assertions are off the condition is not evaluated, but there is a branch, so keep these
 * out of vectorised loops.
 */
#define LSNN_ASSERT(condition, invariant)                                                                    \
  (__builtin_expect(::lsnn::assertions_are_on, false) && !(condition)                                        \
       ? ::lsnn::fail_assertion(__FILE__, __LINE__, #condition, invariant)                                   \
       : static_cast<void>(0))
