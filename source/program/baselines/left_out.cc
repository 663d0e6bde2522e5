// In a build without the baselines, this is the folder's only file.
#ifndef LSNN_WITH_BASELINES

#include "base/errors.h"
#include "baselines/finite_elements.h"

namespace lsnn
{
namespace
{
InputError no_baselines()
{
  return entry_error("Methods",
                     "this lsnn was built without LSFEM and DG. They need LSNN_WITH_BASELINES, and a "
                     "deal.II whose Trilinos has Epetra, AztecOO, ML, Ifpack and Amesos");
}
} // namespace

template <int dim>
void check_baseline(const Transport<dim> &, Method, const ElementOptions &)
{
  throw no_baselines();
}

template <int dim>
MethodResult<dim> solve_with_elements(const Transport<dim> &, Method, const MethodOptions &, Verifier<dim> &,
                                      Monitor &)
{
  throw no_baselines();
}

template void check_baseline(const Transport<2> &, Method, const ElementOptions &);
template void check_baseline(const Transport<3> &, Method, const ElementOptions &);
template MethodResult<2> solve_with_elements(const Transport<2> &, Method, const MethodOptions &,
                                             Verifier<2> &, Monitor &);
template MethodResult<3> solve_with_elements(const Transport<3> &, Method, const MethodOptions &,
                                             Verifier<3> &, Monitor &);
} // namespace lsnn

#endif
