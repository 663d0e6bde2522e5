#pragma once

#include "symbolic/spot_search.h"

namespace lsnn
{
/** What a search for thin spots came to. */
struct Findings {
  std::vector<TurnedBox> boxes;
  /** False if the search was cut short. */
  bool complete = true;
};

/** Finds the thin spots of a formula without arrays, by searching each of its FormulaParts. */
Findings survey_formula(const Formula &formula, SearchTask &task);
} // namespace lsnn
