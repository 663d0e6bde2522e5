#include "app/description.h"

#include "base/errors.h"
#include "discretization/integration_grid.h"
#include "transport/sides.h"
#include "verification/boundary_inspection.h"

#include <sys/resource.h>
#include <unistd.h>

namespace lsnn
{
namespace
{
/** For each rank, rounded up from measurements. */
template <int dim>
double estimated_bytes(const Settings &settings, const Method method, const Equation<dim> &equation)
{
  constexpr double program = 200e6;
  const MethodOptions &options = settings.options;
  const double ranks = equation.region().communicator.size();
  if (method == Method::streamlines)
    return program;
  if (method != Method::lsnn) {
    const ElementOptions &elements = options.of(method);
    const double coupled = std::pow(elements.degree + 1, dim);
    return program + static_cast<double>(elements.maximum_unknowns) / ranks *
                         (method == Method::dg ? 500 + 90 * coupled + 1500 / coupled : 3500);
  }
  if (options.strategy == Strategy::adaptive)
    return program + 200e6;
  return program + count_grid_points(*equation.linear(), options.classic) / ranks * (2 * dim + 4) * 20;
}

std::string describe(const Range &range)
{
  return range.empty()                   ? "not used"
         : range.least == range.greatest ? format("%.6g", range.least)
                                         : format("%.4g to %.4g", range.least, range.greatest);
}

template <int dim>
std::string describe_sides(const Boundary<dim> &boundary)
{
  std::map<Side, double> measures;
  double total = 0;
  for (const Facet<dim> &facet : boundary.facets()) {
    measures[facet.side] += facet.measure();
    total += facet.measure();
  }
  return format("%.3g%% of the boundary is wall, and %.3g%% periodic", 100 * measures[Side::wall] / total,
                100 * measures[Side::periodic] / total);
}
} // namespace

template <int dim>
std::string describe(const Settings &settings, const Equation<dim> &equation, const Inspection &inspection)
{
  std::string text;
  const auto line = [&](const std::string &name, const std::string &value) {
    text += format("%-17s", name.c_str()) + value + "\n";
  };
  const Boundary<dim> &boundary = equation.region().domain.boundary();
  line("Domain", (settings.mesh_file.empty() ? settings.generator : settings.mesh_file.filename().string()) +
                     format(", %dD, %s %.6g, within ", dim, dim == 2 ? "area" : "volume", inspection.volume) +
                     to_string(boundary.lower()) + " to " + to_string(boundary.upper()));
  line("Cells", format("%u in the coarse mesh%s", equation.region().domain.n_cells(),
                       equation.region().domain.is_curved() ? ", with a curved boundary" : ""));
  line("Boundaries", list_boundaries(equation.region().domain));
  if (!settings.symbols.contents.empty())
    line("Files", settings.symbols.contents);
  if (!boundary.is_all_open())
    line("Sides", describe_sides(boundary));
  line("Inflow boundary", describe_inflow(boundary, inspection));
  for (const NamedFormula &constant : settings.constants)
    line("Constant", constant.name + format(" = %.10g", constant.value.constant().value_or(0)));
  line("Velocity", "speed " + describe(inspection.speed));
  if (inspection.imbalance)
    line("Face flows",
         format("the cells' imbalances add up to the share %.2g of what enters", *inspection.imbalance));
  line("Reaction", describe(inspection.reaction));
  line("Source", describe(inspection.source));
  line("Inflow values", describe(inspection.inflow_values));
  line("Solution", describe(inspection.solution));
  line("Well-posed",
       format("yes: streamlines from the inflow boundary decide %.0f%% of the domain%s",
              100 * inspection.share_from_inflow,
              inspection.share_from_inflow + inspection.share_unreached < 1 - 1e-9 ? ", and reaction the rest"
                                                                                   : ""));
  if (equation.traits().times.longest < HUGE_VAL)
    line("Travel time", format("at most %.4g", equation.traits().times.longest));
  if (equation.traits().times.leave_some_unreached())
    line("Unreached", format("about %.2g%% of the domain", 100 * inspection.share_unreached));
  for (const Method method : settings.methods)
    line("Memory, " + to_string(method),
         format("up to about %.0f MB a rank", estimated_bytes(settings, method, equation) / 1e6));
  return text + "Ranges are sampled. The input is valid.";
}

template <int dim>
void check_memory(const Settings &settings, const Equation<dim> &equation)
{
  const Communicator &communicator = equation.region().communicator;
  double available = static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                     static_cast<double>(sysconf(_SC_PAGE_SIZE)) / communicator.size_on_node();
  if (rlimit cap{}; getrlimit(RLIMIT_AS, &cap) == 0)
    available = std::min(available, static_cast<double>(cap.rlim_cur));
  available = communicator.min(available);
  if (const double needed = estimated_bytes(settings, Method::lsnn, equation);
      settings.options.strategy == Strategy::classic && needed > available)
    throw entry_error("LSNN/Classic/Mesh size",
                      format("this grid needs about %.1f GB a rank, and the limit here is %.1f GB. "
                             "Use a larger mesh size, or more machines.",
                             needed / 1e9, available / 1e9));
}

template std::string describe(const Settings &, const Equation<2> &, const Inspection &);
template std::string describe(const Settings &, const Equation<3> &, const Inspection &);
template void check_memory(const Settings &, const Equation<2> &);
template void check_memory(const Settings &, const Equation<3> &);
} // namespace lsnn
