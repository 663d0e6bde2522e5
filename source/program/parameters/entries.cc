#include "parameters/entries.h"
#include "base/limits.h"
#include "network/curved_terms.h"

namespace lsnn
{
namespace
{
/** The default is what `field` holds in a fresh Settings. */
template <typename T, typename Field>
Entry entry(const std::string &path, const Kind<T> &kind, const Field field, const std::string &documentation)
{
  Settings defaults;
  return {path, kind.syntax, kind.print(field(defaults)), documentation,
          [=](const std::string &text, Settings &settings, std::vector<std::string> &warnings) {
            const T value = kind.parse(text, {settings, warnings});
            field(settings) = value;
            return kind.print(value);
          }};
}

// clang-format off
#define FIELD(member) [](Settings &settings) -> auto & { return settings.member; } // NOLINT(bugprone-macro-parentheses)
// clang-format on

/** Those that GridGenerator::generate_from_name_and_arguments knows. */
std::vector<std::string> generator_names()
{
  return kinds::list_items(
      "hyper_cube subdivided_hyper_cube hyper_rectangle subdivided_hyper_rectangle simplex plate_with_a_hole "
      "channel_with_cylinder enclosed_hyper_cube hyper_ball hyper_ball_balanced quarter_hyper_ball "
      "half_hyper_ball cylinder subdivided_cylinder truncated_cone hyper_L subdivided_hyper_L "
      "hyper_cube_slit "
      "hyper_shell half_hyper_shell quarter_hyper_shell eccentric_hyper_shell cylinder_shell "
      "hyper_cube_with_cylindrical_hole concentric_hyper_shells subdivided_hyper_cube_with_simplices "
      "subdivided_hyper_rectangle_with_simplices cheese general_cell hyper_cross pipe_junction "
      "moebius torus");
}

/** An entry can use those above it: Dimension, Constants, the files and Definitions precede the formulas. */
std::vector<Entry> declare_entries()
{
  using namespace kinds;
  const auto refinement =
      choice<Refinement>({{"uniform", Refinement::uniform}, {"adaptive", Refinement::adaptive}});

  std::vector<Entry> table{
      entry("Dimension", integer(2, 3), FIELD(dimension), "The number of coordinates."),
      entry("Methods",
            choice_list<Method>({{"lsnn", Method::lsnn},
                                 {"lsfem", Method::lsfem},
                                 {"dg", Method::dg},
                                 {"streamlines", Method::streamlines}}),
            FIELD(methods),
            "The methods to run and compare, in this order. streamlines is tracing alone, which builds no "
            "function."),
      entry("Tolerance", non_negative(), FIELD(options.tolerance),
            "The relative L2 error at which a method stops; 0: use the whole budget."),
      entry("Time limit", non_negative(), FIELD(options.time_limit), "Seconds for each method; 0: no limit."),
      entry("Seed", integer(0, std::numeric_limits<std::uint64_t>::max()), FIELD(options.seed),
            "The same seed gives the same results. One network and the baselines also need as many ranks."),
      entry("Threads", count_or_auto(limits::threads), FIELD(options.threads),
            "On each rank, up to its cores; auto: every core without mpirun, and one for each rank with it."),
      entry("Checkpoint interval", non_negative(), FIELD(checkpoint_interval),
            "Seconds between checkpoints of the training; 0: as often as possible."),
      entry("Output directory", output_path(), FIELD(output_directory),
            "Where the results go; empty: output/<the parameter file's stem>."),

      entry("Domain/Generator", word(generator_names()), FIELD(generator),
            "The function of deal.II's GridGenerator that makes the domain."),
      entry("Domain/Generator arguments", generator_arguments(), FIELD(generator_arguments),
            "Its arguments, as GridGenerator::generate_from_name_and_arguments takes them."),

      entry("Domain/Mesh file", input_path(), FIELD(mesh_file),
            "A mesh to use instead of the generator. Its arrays and names can be used in formulas."),
      entry("Domain/Walls", boundary_list(), FIELD(walls),
            "Boundaries that nothing crosses. Faces that the flow crosses only by the errors of the mesh are "
            "walls too, unless the list has none."),
      entry("Domain/Periodic", periodicity(), FIELD(periodic),
            "The axes across which the domain's two opposite sides are joined. none also parts those that "
            "the mesh file pairs."),

      entry("Domain/End time", non_negative(), FIELD(end_time),
            "With Dimension = 3, extends a plane file of faces in time, from 0 to this; 0: do not."),

      entry("Problem/Constants", constants(), FIELD(constants),
            "Named numbers for the formulas. Each can use those before it."),
      entry(
          "Problem/Data files", input_paths(), FIELD(data_files),
          "Meshes, grids or CSV tables, whose arrays can be used in formulas, and networks of earlier runs."),
      entry("Problem/Definitions", definitions(), FIELD(definitions),
            "Named formulas for the entries below. Each can use the constants, and those before it."),
      entry("Problem/Face flows", array_name(), FIELD(face_flows),
            "In place of the Velocity: the array of a file of faces that has the flow through each."),
      entry("Problem/Porosity", expression(), FIELD(porosity),
            "With Face flows, beta is the flow over the area and over this. It is taken in the middle of "
            "each cell."),
      entry("Problem/Form",
            choice<Form>({{"advective", Form::advective}, {"conservative", Form::conservative}}), FIELD(form),
            "Whether the equation is beta.grad(u) + gamma u = f, or div(beta u) + gamma u = f."),
      entry("Problem/Velocity", vector_expression(), FIELD(velocity),
            "The field beta. Required, unless there are Face flows."),
      entry("Problem/Flux", flux(), FIELD(flux),
            "With this f(u), the equation is u_t + b.grad f(u) = 0. Time is the last coordinate, and the "
            "Velocity is b; 1."),
      entry("Problem/Reaction", rate(), FIELD(reaction), "The coefficient gamma."),
      entry("Problem/Source", rate(), FIELD(source), "The right-hand side f."),
      entry("Problem/Inflow values", boundary_expression(), FIELD(inflow_values),
            "The solution on the part of the boundary where beta.n < 0."),
      entry("Problem/Exact solution", optional_expression(), FIELD(exact_solution),
            "Used only to report errors."),
      entry("Problem/Longest travel time", positive_or_auto(), FIELD(longest_travel_time),
            "Points that the flow needs longer to reach are left out; auto: no limit, unless the solution "
            "has no finite norm without one."),

      entry("Quantities/Definitions", quantities(), FIELD(quantities),
            "The numbers that are wanted. Each is the true solution's, with an uncertainty."),
      entry("Quantities/Tolerance", positive_or_auto(), FIELD(options.quantity_tolerance),
            "Relative, for each quantity and for the diagnostics; auto: the Tolerance at the top."),
      entry("Quantities/Diagnostics", boolean(), FIELD(options.diagnostics),
            "Whether to find where the water comes from and goes to, and how long it takes."),

      entry("LSNN/Strategy",
            choice<Strategy>({{"adaptive", Strategy::adaptive}, {"classic", Strategy::classic}}),
            FIELD(options.strategy),
            "Whether to grow a network until Tolerance is met, or to run the fixed schedule of subsection "
            "Classic."),
      entry("LSNN/Hidden layers", widths(), FIELD(options.hidden_layers),
            "The number of neurons in each hidden layer; auto: chosen by the solver."),
      entry("LSNN/Initial network", input_path(), FIELD(initial_network_file),
            "A network.json to start from."),

      entry("LSNN/Snapshot interval", integer(0), FIELD(snapshot_interval),
            "The least number of optimiser steps between the pictures of snapshots.pvd; 0: none."),

      entry("LSNN/Adaptive/Step", positive_or_auto(), FIELD(options.adaptive.step),
            "The length of the characteristic step, as a share of the domain's longest side, up to 0.5; "
            "auto: a "
            "quarter of the mean streamline, or 0.3 for one network."),
      entry(
          "LSNN/Adaptive/Maximum blocks", count_or_auto(limits::blocks),
          FIELD(options.adaptive.maximum_blocks),
          "How many small networks may share the domain; 1: one network of the paper's depth, as with Hidden "
          "layers that are given."),
      entry("LSNN/Adaptive/Degree", count_or_auto(highest_head_degree), FIELD(options.adaptive.degree),
            "The highest degree of the blocks' polynomials; 1: a plain ReLU network; auto: 5 for a Tolerance "
            "up to "
            "0.001, or once 400 blocks do not suffice, and 1 until then."),
      entry("LSNN/Adaptive/Least rounds", integer(0, 1000), FIELD(options.adaptive.least_rounds),
            "Rounds to train even if the Initial network meets the tolerance."),
      entry("LSNN/Adaptive/Budget", positive(), FIELD(options.adaptive.budget),
            "Multiplies the work after which a run gives up on its tolerance."),

      entry("LSNN/Classic/Mesh size", positive(), FIELD(options.classic.mesh_size),
            "The cell size h of the integration grid."),
      entry("LSNN/Classic/Difference step", positive(), FIELD(options.classic.difference_step),
            "The length rho of the operator's step against the flow."),
      entry("LSNN/Classic/Quadrature",
            choice<QuadratureRule>({{"midpoint", QuadratureRule::midpoint},
                                    {"trapezoidal", QuadratureRule::trapezoidal},
                                    {"simpson", QuadratureRule::simpson},
                                    {"gauss", QuadratureRule::gauss}}),
            FIELD(options.classic.quadrature), "The rule in each cell of the grid."),
      entry("LSNN/Classic/Gauss points", integer(1, 10), FIELD(options.classic.gauss_points),
            "The Gauss rule's points in each direction."),
      entry(
          "LSNN/Classic/Jitter", boolean(), FIELD(options.classic.jitter),
          "Whether the midpoint rule's points move to ever new random places in their cells, so that no ramp "
          "can hide between two rows of them. The paper does not do that."),
      entry("LSNN/Classic/Operator",
            choice<Operator>({{"difference", Operator::difference},
                              {"characteristic", Operator::characteristic},
                              {"pointwise", Operator::pointwise}}),
            FIELD(options.classic.differential_operator),
            "A backward difference along the velocity, the equation integrated along the streamline, or the "
            "derivative at the point, which is always trained in double precision."),
      entry("LSNN/Classic/Inflow",
            choice<Inflow>({{"penalty", Inflow::penalty}, {"operator", Inflow::through_operator}}),
            FIELD(options.classic.inflow),
            "Whether the inflow values enter through a boundary term, or through steps that end on the "
            "boundary."),
      entry(
          "LSNN/Classic/Inflow weight", positive(), FIELD(options.classic.inflow_weight),
          "The factor of the boundary term, which is 1 in the paper. With Jitter, more gives sharper ramps."),
      entry("LSNN/Classic/Refinement", refinement, FIELD(options.classic.refinement),
            "Whether the integration partition adapts during training."),
      entry("LSNN/Classic/Refinement interval", integer(1), FIELD(options.classic.refinement_interval),
            "Iterations between adaptations of the partition."),
      entry(
          "LSNN/Classic/Restarts", integer(0), FIELD(options.classic.restarts),
          "Short runs from different weights, of which the best goes on; 0: train the one initial network."),
      entry("LSNN/Classic/Restart iterations", integer(0), FIELD(options.classic.restart_iterations),
            "The length of each short run."),
      entry("LSNN/Classic/Iterations", integer(0), FIELD(options.classic.iterations),
            "The length of the main run; 0: only evaluate."),
      entry("LSNN/Classic/Learning rate", positive(), FIELD(options.classic.learning_rate),
            "Adam's first step size."),
      entry("LSNN/Classic/Halving interval", integer(0), FIELD(options.classic.halving_interval),
            "Iterations between halvings of the learning rate; 0: never."),
      entry("LSNN/Classic/Optimizer",
            choice<Optimizer>({{"adam", Optimizer::adam}, {"lbfgs", Optimizer::lbfgs}}),
            FIELD(options.classic.optimizer), "The optimiser of the main run. Restarts always use Adam."),
      entry("LSNN/Classic/Precision",
            choice<Precision>(
                {{"single", Precision::single_precision}, {"double", Precision::double_precision}}),
            FIELD(options.classic.precision),
            "The arithmetic of training. Results are always measured in double."),
  };

  for (const auto &[section, member] :
       {std::pair("LSFEM/", &MethodOptions::lsfem), {"DG/", &MethodOptions::dg}}) {
    const auto add = [&, section = section, member = member](const char *name, const auto &kind,
                                                             const auto field, const char *documentation) {
      table.push_back(entry(
          section + std::string(name),
          kind, [=](Settings & settings) -> auto & { return settings.options.*member.*field; },
          documentation));
    };
    if (member == &MethodOptions::lsfem)
      add("Formulation",
          choice<Formulation>({{"conforming", Formulation::conforming}, {"flux", Formulation::flux}}),
          &ElementOptions::formulation,
          "Continuous elements for u, or Raviart-Thomas elements for the flux beside a u that is constant in "
          "each cell. The latter has only Degree 1.");
    add("Degree", integer(member == &MethodOptions::dg ? 0 : 1, 3), &ElementOptions::degree,
        "The polynomial degree of the elements.");
    add("Refinement", refinement, &ElementOptions::refinement,
        "Whether the mesh follows the method's error indicator.");
    add("Maximum unknowns", integer(1), &ElementOptions::maximum_unknowns,
        "No mesh with more degrees of freedom is solved on.");
    add("Solver iterations", integer(1), &ElementOptions::solver_iterations,
        "A linear solve that needs more has failed.");
  }
  return table;
}

#undef FIELD
} // namespace

const std::vector<Entry> &entries()
{
  static const std::vector<Entry> table = declare_entries();
  return table;
}
} // namespace lsnn
