#pragma once

#include "app/command_line.h"
#include "parallel/communicator.h"

namespace lsnn
{
/** From the parameter file to the output directory. Returns the exit status. */
int run(const CommandLine &command, const Communicator &communicator);

/** Whether mpirun or its like has started the program. Ask first before MPI starts. */
bool is_under_launcher();
} // namespace lsnn
