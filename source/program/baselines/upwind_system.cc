// 1. scale_rows() divides each cell's rows by the largest entry of its diagonal block.
// 2. downstream_order() sorts this rank's cells so that the matrix is block triangular, but for closed loops.
// 3. sweep() solves cell after cell, if there is one rank and no loop. Otherwise,
//    OrderedSystem copies it to Epetra in that order, and runs GMRES with ILU(0) on each rank.

#include "baselines/upwind_system.h"

#include "base/assertion.h"
#include "kernel/lapack.h"

#include <AztecOO.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_Import.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <Ifpack_AdditiveSchwarz.h>
#include <Ifpack_ILU.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <optional>

namespace lsnn
{
namespace
{
/** Finds a cell of this rank by its global index. */
class OwnCells
{
public:
  explicit OwnCells(const std::vector<std::int64_t> &cells)
      : first(cells.empty() ? 0 : *std::min_element(cells.begin(), cells.end())), positions(cells.size())
  {
    for (std::size_t k = 0; k < cells.size(); ++k)
      positions.at(cells[k] - first) = k;
  }

  bool has(const std::int64_t cell) const
  {
    return cell >= first && cell - first < static_cast<std::int64_t>(positions.size());
  }
  std::size_t operator[](const std::int64_t cell) const { return positions[cell - first]; }

private:
  std::int64_t first;
  std::vector<std::size_t> positions;
};

/** Each cell after those upwind of it, by a depth-first search, which cuts a closed loop where it returns. */
std::vector<std::size_t> downstream_order(const UpwindSystem &system, const OwnCells &own)
{
  std::vector<std::size_t> order, stack, next(system.starts);
  std::vector<bool> seen(system.cells.size());
  const auto visit = [&](const std::size_t k) {
    if (!seen[k])
      stack.push_back(k);
    seen[k] = true;
  };
  for (std::size_t root = 0; root < seen.size(); ++root)
    for (visit(root); !stack.empty();) {
      const std::size_t k = stack.back();
      if (next[k] == system.starts[k + 1]) {
        order.push_back(k);
        stack.pop_back();
      } else if (const std::int64_t upwind = system.columns[next[k]++]; own.has(upwind))
        visit(own[upwind]);
    }
  return order;
}

/** Scales each cell's rows, so that the residual weighs a tiny cell's values like a large one's. */
void scale_rows(UpwindSystem &system)
{
  const std::size_t n = system.block_size;
  for (std::size_t k = 0; k < system.cells.size(); ++k) {
    double *const first = &system.entries[system.starts[k] * n * n];
    const double size = std::abs(*std::max_element(
        first, first + n * n, [](double a, double b) { return std::abs(a) < std::abs(b); }));
    const auto scale = [size](double &value) { value /= size; };
    std::for_each(first, first + (system.starts[k + 1] - system.starts[k]) * n * n, scale);
    std::for_each_n(&system.right_side[k * n], n, scale);
  }
}

/** Forward substitution. Nothing if a cell needs one that comes later, or its block is singular. */
std::optional<std::vector<double>> sweep(const UpwindSystem &system)
{
  const OwnCells own(system.cells);
  const std::vector<std::size_t> order = downstream_order(system, own);
  std::vector<bool> is_done(order.size());
  for (const std::size_t k : order) {
    for (std::size_t block = system.starts[k] + 1; block < system.starts[k + 1]; ++block)
      if (!is_done[own[system.columns[block]]])
        return std::nullopt;
    is_done[k] = true;
  }

  const std::size_t n = system.block_size;
  const int size = static_cast<int>(n), one = 1;
  std::vector<double> values = system.right_side, factors(n * n);
  std::vector<int> pivots(n);
  for (const std::size_t k : order) {
    for (std::size_t block = system.starts[k] + 1; block < system.starts[k + 1]; ++block) {
      const double *const upwind = &values[own[system.columns[block]] * n];
      for (std::size_t i = 0; i < n; ++i)
        values[k * n + i] -= std::inner_product(upwind, upwind + n, &system.entries[(block * n + i) * n], 0.);
    }
    // LAPACK goes by columns.
    for (std::size_t i = 0; i < n * n; ++i)
      factors[i % n * n + i / n] = system.entries[system.starts[k] * n * n + i];
    int info = 0;
    dgesv_(&size, &one, factors.data(), &size, pivots.data(), &values[k * n], &size, &info);
    if (info != 0 || !std::isfinite(values[k * n]))
      return std::nullopt;
  }
  return values;
}

Epetra_Map map_of(const std::vector<std::int64_t> &cells, const std::size_t n,
                  const Epetra_Comm &communicator)
{
  std::vector<int> unknowns;
  for (const std::int64_t cell : cells)
    for (std::size_t i = 0; i < n; ++i)
      unknowns.push_back(static_cast<int>(cell * n + i));
  return {-1, static_cast<int>(unknowns.size()), unknowns.data(), 0, communicator};
}

/** GMRES restarts after this many iterations, which bounds its memory. */
constexpr int krylov_vectors = 40;

/**
 * Aztec may stop early, so it is started up to so many times, until the true residual is
 * within so many tolerances.
 */
constexpr int most_gmres_starts = 5, residual_allowance = 100;

/** The system in Epetra's terms. Local indices follow the downstream order, with the ghost cells last. */
class OrderedSystem
{
public:
  OrderedSystem(const UpwindSystem &system, const std::vector<std::int64_t> &ghosts,
                const Epetra_Comm &communicator)
      : n(system.block_size), own(system.cells), order(downstream_order(system, own)), places(order.size()),
        rows(map_of(ordered_cells(system, {}), n, communicator)),
        columns(map_of(ordered_cells(system, ghosts), n, communicator)), right_side(rows)
  {
    std::vector<int> lengths;
    for (std::size_t place = 0; place < order.size(); ++place) {
      places[order[place]] = place;
      lengths.insert(lengths.end(), n,
                     static_cast<int>(n * (system.starts[order[place] + 1] - system.starts[order[place]])));
    }
    lengths.push_back(0); // Epetra wants a pointer even without rows
    matrix = std::make_unique<Epetra_CrsMatrix>(Copy, rows, columns, lengths.data(), true);

    std::vector<int> indices;
    std::vector<double> values;
    for (const std::size_t k : order) {
      indices.clear();
      for (std::size_t block = system.starts[k]; block < system.starts[k + 1]; ++block) {
        const std::int64_t cell = system.columns[block];
        const int first =
            own.has(cell) ? static_cast<int>(places[own[cell]] * n) : columns.LID(static_cast<int>(cell * n));
        for (std::size_t j = 0; j < n; ++j)
          indices.push_back(first + static_cast<int>(j));
      }
      for (std::size_t i = 0; i < n; ++i) {
        values.clear();
        for (std::size_t block = system.starts[k]; block < system.starts[k + 1]; ++block)
          std::copy_n(&system.entries[(block * n + i) * n], n, std::back_inserter(values));
        const int row = static_cast<int>(places[k] * n + i);
        matrix->InsertMyValues(row, static_cast<int>(values.size()), values.data(), indices.data());
        right_side[row] = system.right_side[k * n + i];
      }
    }
    matrix->FillComplete(rows, rows);
  }

  UpwindSolution solve(const unsigned int most_iterations)
  {
    // The residual relative to the right side, far below any error of the discretisation.
    constexpr double tolerance = 1e-10;
    // On one rank, the wrapper that cuts out a rank's own columns would only cost time.
    std::unique_ptr<Ifpack_Preconditioner> ilu;
    if (rows.Comm().NumProc() == 1)
      ilu = std::make_unique<Ifpack_ILU>(matrix.get());
    else
      ilu = std::make_unique<Ifpack_AdditiveSchwarz<Ifpack_ILU>>(matrix.get(), 0);
    Teuchos::ParameterList defaults;
    ilu->SetParameters(defaults);
    ilu->Initialize();
    ilu->Compute();

    Epetra_Vector solution(rows), residual(rows);
    double size = 0, rest = 0;
    right_side.Norm2(&size);
    AztecOO gmres(matrix.get(), &solution, &right_side);
    gmres.SetPrecOperator(ilu.get());
    for (const auto &[option, value] : {std::pair(AZ_solver, AZ_gmres),
                                        {AZ_kspace, krylov_vectors},
                                        {AZ_conv, AZ_rhs},
                                        {AZ_output, AZ_none},
                                        {AZ_diagnostics, AZ_none}})
      gmres.SetAztecOption(option, value);
    // Aztec takes a nearly exact preconditioner for a breakdown, so the residual decides when to stop.
    unsigned int iterations = 0;
    rest = size;
    for (int start = 0; start < most_gmres_starts && rest > residual_allowance * tolerance * size &&
                        iterations < most_iterations;
         ++start) {
      gmres.Iterate(most_iterations - iterations, tolerance);
      iterations += gmres.NumIters();
      matrix->Apply(solution, residual);
      residual.Update(-1, right_side, 1);
      residual.Norm2(&rest);
    }

    Epetra_Vector ghosted(columns);
    ghosted.Import(solution, Epetra_Import(columns, rows), Insert);
    UpwindSolution result{rest <= residual_allowance * tolerance * size,
                          iterations,
                          {ghosted.Values(), ghosted.Values() + ghosted.MyLength()}};
    for (std::size_t k = 0; k < places.size(); ++k)
      std::copy_n(solution.Values() + places[k] * n, n, &result.values[k * n]);
    return result;
  }

private:
  std::vector<std::int64_t> ordered_cells(const UpwindSystem &system,
                                          const std::vector<std::int64_t> &ghosts) const
  {
    std::vector<std::int64_t> cells;
    for (const std::size_t k : order)
      cells.push_back(system.cells[k]);
    cells.insert(cells.end(), ghosts.begin(), ghosts.end());
    return cells;
  }

  std::size_t n;
  OwnCells own;
  std::vector<std::size_t> order, places;
  Epetra_Map rows, columns;
  Epetra_Vector right_side;
  std::unique_ptr<Epetra_CrsMatrix> matrix;
};
} // namespace

UpwindSolution solve_upwind_system(UpwindSystem system, const std::vector<std::int64_t> &ghost_cells,
                                   const unsigned int most_iterations, const Communicator &communicator)
{
  LSNN_ASSERT(system.starts.size() == system.cells.size() + 1 &&
                  system.starts.back() == system.columns.size(),
              "each block belongs to one cell");
  scale_rows(system);
  if (auto values = communicator.size() == 1 ? sweep(system) : std::nullopt)
    return {true, 1, std::move(*values)};
  OrderedSystem ordered(system, ghost_cells, Epetra_MpiComm(communicator.get()));
  system = {};
  return ordered.solve(most_iterations);
}
} // namespace lsnn
