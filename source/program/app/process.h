#pragma once

namespace lsnn
{
/** Whether mpirun or its like has started this process. Ask first before MPI starts. */
bool is_under_launcher();

/** Sets the environment so that MPI starts quickly, if this process is alone. */
void prepare_for_mpi();

/** For a process that is not lsnn's own. It starts MPI unless that runs, and leaves the environment as it
 * was. */
void start_mpi_as_guest();
/** Ends MPI if that has started it. */
void end_mpi_as_guest();

/** While one exists, OpenBLAS and OpenMP use no threads of their own, which would only get in the way of
 * ours. */
class SerialLibraries
{
public:
  SerialLibraries();
  ~SerialLibraries();
  SerialLibraries(const SerialLibraries &) = delete;
  SerialLibraries &operator=(const SerialLibraries &) = delete;

private:
  int blas_threads = 1, openmp_levels = 1;
};
} // namespace lsnn
