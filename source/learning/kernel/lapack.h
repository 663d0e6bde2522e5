#pragma once

// These are the Fortran routines, which every BLAS and LAPACK for deal.II has. Matrices go by columns.
extern "C" {
void dsyrk_(const char *triangle, const char *transpose, const int *n, const int *k, const double *alpha,
            const double *a, const int *lda, const double *beta, double *c, const int *ldc);
void dtrsm_(const char *side, const char *triangle, const char *transpose, const char *diagonal, const int *m,
            const int *n, const double *alpha, const double *a, const int *lda, double *b, const int *ldb);
void dpotrf_(const char *triangle, const int *n, double *a, const int *lda, int *info);
void dpotri_(const char *triangle, const int *n, double *a, const int *lda, int *info);
void dgesv_(const int *n, const int *n_right_sides, double *a, const int *lda, int *pivots, double *b,
            const int *ldb, int *info);
void dposv_(const char *triangle, const int *n, const int *n_right_sides, double *a, const int *lda,
            double *b, const int *ldb, int *info);
}
