#pragma once

#include "methods/training_state.h"

namespace lsnn
{
/** What an unfinished run needs to go on. The finished methods' files wait in the staging folder. */
struct Checkpoint {
  /** The entries that decide the results, with their values. */
  std::vector<std::pair<std::string, std::string>> parameters;
  std::vector<std::pair<std::string, Summary>> finished;
  std::optional<TrainingState> training;
  /** The run has ended and its results are published. */
  bool complete = false;
  /** Of the file that it was read from, or 0. */
  int version = 0;
};

std::string checkpoint_to_json(const Checkpoint &checkpoint);

/** Throws an InputError that gives the cause. */
Checkpoint checkpoint_from_json(const std::string &text);

/** The whole file for the compact JSON text of its "content": with format, version and checksum. */
std::string seal_checkpoint(const std::string &content);

/** CRC-32, in hexadecimal. */
std::string checksum(const std::string &bytes);
} // namespace lsnn
