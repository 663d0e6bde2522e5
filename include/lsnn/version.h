#pragma once

/** @file
 * The version of lsnn, for the preprocessor. The build reads it from here.
 */

#define LSNN_VERSION_MAJOR 0 ///< The first of the version's three numbers.
#define LSNN_VERSION_MINOR 3 ///< The second.
#define LSNN_VERSION_PATCH 0 ///< The third.
#define LSNN_VERSION "0.3.0" ///< The three as text.

/** Whether the version is at least this one. */
#define LSNN_VERSION_GTE(major, minor, patch)                                                                \
  (LSNN_VERSION_MAJOR * 1000000 + LSNN_VERSION_MINOR * 1000 + LSNN_VERSION_PATCH >=                          \
   (major)*1000000 + (minor)*1000 + (patch))
