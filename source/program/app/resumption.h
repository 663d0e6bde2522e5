#pragma once

#include "app/console.h"
#include "app/job.h"
#include "output/checkpoint_file.h"
#include "output/output_directory.h"

namespace lsnn
{
/**
 * The checkpoint that a fresh run starts with. That of an unfinished run is moved aside first,
 * with a warning.
 */
Checkpoint begin_run(const Job &job, const OutputDirectory &directory, const Communicator &communicator,
                     Console &console);

/** Throws an InputError if the checkpoint is missing, damaged, or of another problem. */
Checkpoint resume_run(const Job &job, const OutputDirectory &directory, const Communicator &communicator);

void save(const Checkpoint &checkpoint, const OutputDirectory &directory, const Communicator &communicator);
} // namespace lsnn
