#pragma once

#include "app/command_line.h"
#include "app/host.h"
#include "parallel/communicator.h"

namespace lsnn
{
/** From the parameter file to the output directory. Returns the exit status. */
int run(const CommandLine &command, const Communicator &communicator, Host *host = nullptr);

} // namespace lsnn
