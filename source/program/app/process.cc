#include "app/process.h"

#include <mpi.h>
#include <p4est_base.h>
#include <unistd.h>

#include <cstdlib>
#include <string>
#include <vector>

// These are present only if the BLAS behind LAPACK is OpenBLAS, and if a library brings OpenMP. CHOLMOD asks
// that for four threads, whatever the environment says.
extern "C" {
int openblas_get_num_threads() __attribute__((weak));
void openblas_set_num_threads(int) __attribute__((weak));
int omp_get_max_active_levels() __attribute__((weak));
void omp_set_max_active_levels(int) __attribute__((weak));
}

namespace lsnn
{
namespace
{
/** A child that is forked must leave MPI to its parent. */
pid_t starter_of_mpi = 0;
} // namespace

bool is_under_launcher()
{
  // MPI sets these itself when it starts alone, so the first answer is kept.
  static const bool answer = std::getenv("PMIX_RANK") != nullptr || std::getenv("PMI_RANK") != nullptr;
  return answer;
}

void prepare_for_mpi()
{
  // Open MPI's search for a fast network would take longer than most solves. So would starting the daemon
  // that a single rank needs only to spawn others.
  if (!is_under_launcher())
    for (const auto &[name, value] : {std::pair("OMPI_MCA_pml", "ob1"),
                                      {"OMPI_MCA_btl", "self"},
                                      {"OMPI_MCA_ess_singleton_isolated", "1"}})
      setenv(name, value, 0);
}

void start_mpi_as_guest()
{
  int is_running = 0;
  MPI_Initialized(&is_running);
  if (is_running == 0) {
    std::vector<std::string> environment;
    for (char **entry = environ; *entry != nullptr; ++entry)
      environment.emplace_back(*entry);
    prepare_for_mpi();
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    starter_of_mpi = getpid();
    // A program that the host starts later would take itself for a part of this job.
    clearenv();
    for (const std::string &entry : environment)
      setenv(entry.substr(0, entry.find('=')).c_str(), entry.c_str() + entry.find('=') + 1, 1);
  }
  if (p4est_package_id < 0)
    p4est_init(nullptr, SC_LP_SILENT);
}

void end_mpi_as_guest()
{
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  if (starter_of_mpi == getpid() && has_ended == 0)
    MPI_Finalize();
}

SerialLibraries::SerialLibraries()
{
  if (openblas_set_num_threads != nullptr) {
    blas_threads = openblas_get_num_threads();
    openblas_set_num_threads(1);
  }
  if (omp_set_max_active_levels != nullptr) {
    openmp_levels = omp_get_max_active_levels();
    omp_set_max_active_levels(0);
  }
}

SerialLibraries::~SerialLibraries()
{
  if (openblas_set_num_threads != nullptr)
    openblas_set_num_threads(blas_threads);
  if (omp_set_max_active_levels != nullptr)
    omp_set_max_active_levels(openmp_levels);
}
} // namespace lsnn
