#pragma once

#include "laws/levels.h"

#include <cmath>

namespace lsnn
{
/**
 * The entropy solution of a LineProblem at all times, by front tracking (Dafermos, 1972). With data in steps
 * and a flux that is linear between their levels, the exact solution is made of straight fronts. Where two
 * meet, a Riemann problem gives the next. At an end, only the waves that enter are kept, which is the
 * condition of Bardos, le Roux and Nedelec. With n levels, a shock is misplaced by about 1/n^2.
 */
class Fronts
{
public:
  /** Throws an InputError if the fronts are too many. */
  Fronts(const LineProblem &problem, const FluxFunction &flux, std::size_t n_levels);

  /** Between the small steps of a fan or of smooth data, it interpolates. */
  double at(double place, double time) const;

private:
  struct Front {
    double start, speed, birth, death = HUGE_VAL;
    Levels::Index left = 0, right = 0;

    double place(const double time) const { return start + speed * (time - birth); }
    bool lives(const double time) const { return birth <= time && time < death; }
  };
  /** All fronts that live at some time from `start` until the next epoch, from left to right. */
  struct Epoch {
    double start;
    std::vector<unsigned int> fronts;
  };
  class Tracker;

  Levels levels;
  std::vector<Front> fronts;
  std::vector<Epoch> epochs;
};
} // namespace lsnn
