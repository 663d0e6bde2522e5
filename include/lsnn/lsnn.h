#pragma once

/** @file
 * Includes the whole library.
 */

#include <lsnn/face_flows.h>
#include <lsnn/field.h>
#include <lsnn/formula.h>
#include <lsnn/functional.h>
#include <lsnn/input_error.h>
#include <lsnn/network.h>
#include <lsnn/neural_trial_space.h>
#include <lsnn/options.h>
#include <lsnn/problem.h>
#include <lsnn/project.h>
#include <lsnn/solve.h>
#include <lsnn/summary.h>
#include <lsnn/version.h>

/** Least-squares ReLU neural networks for advection-reaction problems. Start with solve(). */
namespace lsnn
{
}
