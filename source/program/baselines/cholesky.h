#pragma once

#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <cholmod.h>

#include <new>

namespace lsnn
{
/**
 * CHOLMOD's factorisation of a definite matrix that one rank holds. Amesos has no symmetric solver: it runs
 * MUMPS as for any matrix, with both triangles.
 */
class Cholesky
{
public:
  using Vector = dealii::TrilinosWrappers::MPI::Vector;

  explicit Cholesky(const dealii::TrilinosWrappers::SparseMatrix &matrix)
  {
    const Epetra_CrsMatrix &rows = matrix.trilinos_matrix();
    // Compressed rows serve as columns, since the matrix is symmetric.
    std::vector<SuiteSparse_long> starts{0}, indices;
    std::vector<double> entries;
    for (int i = 0; i < rows.NumMyRows(); ++i) {
      int n = 0, *columns = nullptr;
      double *values = nullptr;
      rows.ExtractMyRowView(i, n, values, columns);
      for (int k = 0; k < n; ++k)
        if (const auto j = rows.GCID64(columns[k]); j <= i) {
          indices.push_back(j);
          entries.push_back(values[k]);
        }
      starts.push_back(static_cast<SuiteSparse_long>(indices.size()));
    }
    cholmod_sparse upper{};
    upper.nrow = upper.ncol = matrix.m();
    upper.nzmax = entries.size();
    upper.p = starts.data();
    upper.i = indices.data();
    upper.x = entries.data();
    upper.stype = upper.packed = 1;
    upper.itype = CHOLMOD_LONG;
    upper.xtype = CHOLMOD_REAL;
    upper.dtype = CHOLMOD_DOUBLE;

    cholmod_l_start(&common);
    common.print = 0;
    factor = cholmod_l_analyze(&upper, &common);
    exists =
        factor != nullptr && cholmod_l_factorize(&upper, factor, &common) != 0 && common.status == CHOLMOD_OK;
  }

  Cholesky(const Cholesky &) = delete;
  Cholesky &operator=(const Cholesky &) = delete;

  ~Cholesky()
  {
    cholmod_l_free_factor(&factor, &common);
    cholmod_l_finish(&common);
  }

  void vmult(Vector &result, const Vector &vector) const
  {
    result = vector;
    cholmod_dense side{};
    side.nrow = side.nzmax = side.d = result.size();
    side.ncol = 1;
    side.x = result.begin();
    side.xtype = CHOLMOD_REAL;
    side.dtype = CHOLMOD_DOUBLE;
    cholmod_dense *solution = cholmod_l_solve(CHOLMOD_A, factor, &side, &common);
    if (solution == nullptr)
      throw std::bad_alloc();
    std::copy_n(static_cast<const double *>(solution->x), result.size(), result.begin());
    cholmod_l_free_dense(&solution, &common);
  }

  /** False if the matrix is not definite after rounding, or if memory is short. */
  bool exists = false;

private:
  mutable cholmod_common common{};
  cholmod_factor *factor = nullptr;
};
} // namespace lsnn
