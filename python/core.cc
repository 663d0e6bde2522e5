// The module lsnn._core. It only passes arrays, texts and exceptions between Python and the program's own
// parts.

#include "app/process.h"
#include "app/run.h"
#include "base/stopwatch.h"
#include "base/threads.h"
#include "network/network_file.h"
#include "network/support.h"
#include "parameters/entries.h"
#include "parameters/paths.h"
#include "readers/mesh_arrays.h"
#include "transport/solution_sum.h"

#include <lsnn/input_error.h>
#include <lsnn/version.h>

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <unistd.h>

#include <atomic>
#include <thread>

namespace py = pybind11;

namespace lsnn
{
namespace
{
using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;

std::vector<double> to_vector(const Doubles &array)
{
  return {array.data(), array.data() + array.size()};
}

/** Without a copy. */
Doubles to_array(std::vector<double> values)
{
  auto *const kept = new std::vector<double>(std::move(values));
  const py::capsule owner(kept,
                          [](void *const pointer) { delete static_cast<std::vector<double> *>(pointer); });
  // Without the stride, Debian 12's pybind11 would take it to be 0 under NumPy 2.
  return Doubles({kept->size()}, {sizeof(double)}, kept->data(), owner);
}

/** Paths in messages need not be valid UTF-8. */
py::str to_text(const std::string &bytes)
{
  return py::bytes(bytes).attr("decode")("utf-8", "surrogateescape");
}

/** A forked child has none of the threads that its parent has started. */
bool is_forked()
{
  static const pid_t first = getpid();
  return getpid() != first;
}

/** Calls into Python during a solve. The first exception there ends the solve, and then goes on unchanged. */
class Interpreter
{
public:
  /** Returns whether the work has succeeded. */
  template <typename Work>
  bool attempt(const Work &work)
  {
    if (has_failed)
      return false;
    const py::gil_scoped_acquire lock;
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
      has_failed = true;
    }
    return !has_failed;
  }

  bool wants_to_stop()
  {
    // Taking the lock may mean waiting for another Python thread.
    constexpr double seconds_between_looks = 0.05;
    if (std::this_thread::get_id() == caller && since_look.seconds() > seconds_between_looks) {
      attempt([] {
        if (PyErr_CheckSignals() != 0)
          throw py::error_already_set();
      });
      since_look = {};
    }
    return has_failed;
  }

  std::exception_ptr failure;

private:
  const std::thread::id caller = std::this_thread::get_id();
  Stopwatch since_look;
  std::atomic<bool> has_failed = false;
};

/** The caller keeps the function alive, so that this needs no lock when it ends. */
class PythonFunction final : public SampledArray
{
public:
  PythonFunction(const unsigned int dimension, const py::handle function, Interpreter &interpreter)
      : SampledArray(dimension), function(function), interpreter(interpreter)
  {
  }

  void values(const double *const coordinates, const std::size_t n_points,
              double *const result) const override
  {
    if (!interpreter.attempt([&] {
          const Doubles found = function(Doubles({n_points, std::size_t{dimension}}, coordinates));
          std::copy_n(found.data(), std::min<std::size_t>(n_points, found.size()), result);
        }))
      throw std::runtime_error("a Python function has failed");
  }

private:
  py::handle function;
  Interpreter &interpreter;
};

py::tuple run_job(const CommandLine &command, Host host, const unsigned int dimension,
                  const py::dict &functions, const py::object &progress,
                  const std::optional<int> fortran_communicator)
{
  Interpreter interpreter;
  for (const auto &[name, function] : functions)
    host.supplies.functions[name.cast<std::string>()] =
        std::make_shared<PythonFunction>(dimension, function, interpreter);
  host.needs_one_thread = !functions.empty() || is_forked();
  host.interrupt = [&] { return interpreter.wants_to_stop(); };
  host.progress = [&](const std::string &method, const Progress &now) {
    interpreter.attempt([&] { progress(method, now.phase, now.error, now.share_done); });
  };
  start_mpi_as_guest();
  try {
    const py::gil_scoped_release unlocked;
    const SerialLibraries libraries;
    run(command, Communicator(fortran_communicator ? MPI_Comm_f2c(*fortran_communicator) : MPI_COMM_SELF),
        &host);
  } catch (...) {
    if (!interpreter.failure)
      throw;
  }
  if (interpreter.failure)
    std::rethrow_exception(interpreter.failure);
  return py::make_tuple(to_text(host.summary), host.history, to_text(host.directory), host.solutions);
}

/** NaN where there is no solution. */
Doubles evaluate(const Network &network, const Doubles &points, const bool is_gradient)
{
  const std::size_t dimension = network.dimension(), n = points.size() / dimension,
                    width = is_gradient ? dimension : 1;
  std::vector<double> result(n * width);
  {
    const py::gil_scoped_release unlocked;
    const Threads threads(is_forked() || is_under_launcher() ? 1 : Threads::n_cores());
    constexpr std::size_t run = 4096;
    parallel_runs(n, run, [&](const std::size_t first, const std::size_t count) {
      const std::vector<double> part(points.data() + first * dimension,
                                     points.data() + (first + count) * dimension);
      const std::vector<double> found = is_gradient ? network.gradients(part) : network.values(part);
      const std::vector<bool> is_covered = network.covers(part);
      for (std::size_t i = 0; i < found.size(); ++i)
        result[first * width + i] = is_covered[is_gradient ? i / width : i] ? found[i] : NAN;
    });
  }
  return to_array(std::move(result));
}

std::optional<std::pair<Vertex, Vertex>> bounds_of(const Network &network)
{
  const BlockNetwork *const blocks = BlockNetwork::of(network);
  if (!network.support() && blocks == nullptr)
    return std::nullopt;
  const Box box = network.support() ? network.support()->support.bounds
                                    : blocks->physical_box(Box::whole_frame(network.dimension()));
  return std::pair(box.lower, box.upper);
}

void bind_solutions(py::module_ &module)
{
  py::class_<Network, std::shared_ptr<Network>>(module, "Network")
      .def_property_readonly("dimension", &Network::dimension)
      .def_property_readonly("bounds", &bounds_of)
      .def("evaluate", &evaluate)
      .def("save", &write_network)
      .def(
          py::pickle([](const Network &network) { return py::make_tuple(network_to_json(network)); },
                     [](const py::tuple &state) { return network_from_json(state[0].cast<std::string>()); }));
  module.def("read_network", &read_network);

  py::class_<ElementFunction, std::shared_ptr<ElementFunction>>(module, "ElementFunction")
      .def_readonly("dimension", &ElementFunction::dimension)
      .def_property_readonly(
          "bounds",
          [](const ElementFunction &self) { return std::pair(self.bounds.lower, self.bounds.upper); })
      .def("evaluate",
           [](const ElementFunction &self, const Doubles &points, const bool is_gradient) {
             return to_array(is_gradient ? self.gradients(to_vector(points))
                                         : self.values(to_vector(points)));
           })
      .def(py::pickle(
          [](const ElementFunction &self) { return py::make_tuple(self.dimension, to_array(self.packed)); },
          [](const py::tuple &state) {
            return std::make_shared<ElementFunction>(state[0].cast<unsigned int>(),
                                                     to_vector(state[1].cast<Doubles>()));
          }));
}

using Arrays = std::vector<std::tuple<std::string, bool, Doubles>>;
using Integers = py::array_t<int, py::array::c_style | py::array::forcecast>;

/** Each row of `links` has a cell, a neighbour and a boundary. */
std::shared_ptr<CellList> list_faces(const Doubles &points, const Integers &starts, const Integers &corners,
                                     const Integers &links, const Doubles &volumes,
                                     const std::map<std::string, Doubles> &flows,
                                     decltype(FaceList::names) names, const Arrays &arrays,
                                     std::vector<Vertex> periods)
{
  auto list = std::make_shared<CellList>(CellList{"the Faces", 3, {}, {}});
  for (py::ssize_t i = 0; i < points.shape(0); ++i)
    list->vertices.push_back({points.at(i, 0), points.at(i, 1), points.at(i, 2)});
  FaceList &faces = list->face_list;
  faces = {to_vector(volumes),
           {},
           {starts.data(), starts.data() + starts.size()},
           {corners.data(), corners.data() + corners.size()},
           {},
           std::move(names)};
  for (py::ssize_t i = 0; i < links.shape(0); ++i)
    faces.links.push_back({links.at(i, 0), links.at(i, 1), links.at(i, 2)});
  for (const auto &[name, values] : flows)
    faces.flows[name] = to_vector(values);
  for (const auto &[name, on_cells, values] : arrays)
    list->arrays.push_back({name, on_cells, static_cast<unsigned int>(values.shape(1)), to_vector(values)});
  list->periods = std::move(periods);
  return list;
}

void bind_data(py::module_ &module)
{
  py::class_<CellList, std::shared_ptr<CellList>>(module, "CellList")
      .def(py::init([](const Doubles &points, decltype(MeshArrays::cells) cells,
                       decltype(MeshArrays::boundaries) boundaries, const Arrays &arrays) {
        MeshArrays mesh{static_cast<unsigned int>(points.shape(1)),
                        to_vector(points),
                        std::move(cells),
                        std::move(boundaries),
                        {}};
        for (const auto &[name, on_cells, values] : arrays)
          mesh.arrays.push_back(
              {name, on_cells, static_cast<unsigned int>(values.shape(1)), to_vector(values)});
        return to_cell_list(std::move(mesh));
      }));

  module.def("list_faces", &list_faces);

  py::class_<Host>(module, "Host")
      .def(py::init<>())
      .def_readwrite("wants_files", &Host::wants_files)
      .def("set_mesh", [](Host &self, const std::shared_ptr<CellList> &mesh) { self.supplies.mesh = mesh; })
      .def("add_data",
           [](Host &self, const std::shared_ptr<CellList> &mesh) { self.supplies.data.push_back(mesh); })
      .def("set_initial",
           [](Host &self, const std::shared_ptr<Network> &network) {
             self.supplies.initial_network = network;
           })
      .def("add_sum", [](Host &self, const std::string &name, const unsigned int dimension,
                         const std::vector<std::pair<double, std::shared_ptr<Network>>> &terms) {
        self.supplies.functions[name] =
            std::make_shared<SolutionSum>(dimension, SolutionSum::Terms(terms.begin(), terms.end()));
      });
}

void translate(const std::exception_ptr thrown) // NOLINT(performance-unnecessary-value-param)
{
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError &error) {
    PyErr_SetObject(py::module_::import("lsnn").attr("InputError").ptr(), to_text(error.what()).ptr());
  }
}
} // namespace
} // namespace lsnn

PYBIND11_MODULE(_core, module)
{
  using namespace lsnn;
  // Both keep their first answer.
  is_forked();
  is_under_launcher();
  py::register_exception_translator(&translate);
  py::module_::import("atexit").attr("register")(py::cpp_function(&end_mpi_as_guest));
  module.attr("version") = LSNN_VERSION;
  bind_solutions(module);
  bind_data(module);

  module.def("entries", [] {
    std::vector<std::string> paths;
    for (const Entry &entry : entries())
      paths.push_back(entry.path);
    return paths;
  });
  module.def("dimension_in", [](const std::string &file) {
    return read_unchecked(file, {}).values["Dimension"] == "3" ? 3 : 2;
  });
  module.def("encode_paths", [](const std::vector<std::string> &paths) {
    return to_text(encode_paths({paths.begin(), paths.end()}));
  });
  module.def("encode_path", [](const std::string &path) { return to_text(encode_path(path)); });
  module.def("run", [](const std::string &file, std::vector<std::string> overrides, const bool resume,
                       const Host &host, const unsigned int dimension, const py::dict &functions,
                       const py::object &progress, const std::optional<int> communicator) {
    CommandLine command;
    command.parameter_file = file;
    command.overrides = std::move(overrides);
    command.resume = resume;
    return run_job(command, host, dimension, functions, progress, communicator);
  });
}
