#pragma once

#include "mesh/boundary.h"
#include "output/output_directory.h"

#include <lsnn/network.h>

namespace lsnn
{
/** The files of write_frames(). */
std::vector<std::string> frame_files();

/** A solution in x, y and t, as a series of plane pictures that ParaView can play. This is for one rank. */
void write_frames(const Boundary<3> &boundary, const Network &network, const OutputDirectory &directory);
} // namespace lsnn
