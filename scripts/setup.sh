# shellcheck shell=bash
# Shared by the scripts: Debian packages, the build, and MPI's flags.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build

run_packages=(g++ cmake ninja-build libdeal.ii-dev libopenblas-dev libhwy-dev libtbb-dev nlohmann-json3-dev
  libboost-program-options-dev libboost-serialization-dev libicu-dev zlib1g-dev libvtk9-dev libgmsh-dev
  libsuitesparse-dev openmpi-bin procps python3-dev pybind11-dev python3-numpy python3-matplotlib python3-meshio)
# shellcheck disable=SC2034
test_packages=("${run_packages[@]}" libgtest-dev python3-pytest python3-scipy python3-gmsh python3-vtk9 python3-mpi4py)

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_packages() {
  local package missing=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. Needed are the likes of: $*" >&2
    return
  fi
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing Debian packages: ${missing[*]}" >&2
  as_root apt-get update -qq >&2
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# A compiler that reads deal.II's headers takes up to 2 GB.
count_jobs() {
  awk -v cores="$(nproc)" '/MemTotal/ { n = int($2 / 2e6); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo
}

# build_targets TARGET [CMAKE_OPTION...]: silent when there is nothing to do.
build_targets() {
  local target=$1 log
  shift
  if [[ ! -f $build/CMakeCache.txt ]]; then
    set -- -G Ninja -DCMAKE_BUILD_TYPE=Release "$@"
  fi
  if (($# > 0)) || [[ ! -f $build/build.ninja && ! -f $build/Makefile ]]; then
    log=$(cmake -S "$root" -B "$build" "$@" 2>&1) || { echo "$log" >&2 && return 1; }
  fi
  cmake --build "$build" --target "$target" --parallel "$(count_jobs)" | sed -u '/no work to do\|Re-checking globbed/d' >&2
}

# One rank for each physical core that this process may use.
count_cores() {
  local physical
  physical=$(lscpu -p=core,socket | grep -v '^#' | sort -u | wc -l)
  echo $((physical < $(nproc) ? physical : $(nproc)))
}

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OPENBLAS_NUM_THREADS=1
# Open MPI 4's switch against its own notes on a rank's exit status. Version 5 has none that does only that.
export OMPI_MCA_orte_execute_quiet=1
# All ranks are on this machine, so Open MPI need not spend a fifth of a second looking for a fast network.
export OMPI_MCA_pml=${OMPI_MCA_pml:-ob1}
