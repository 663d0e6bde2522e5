#include "transport/fill_values.h"

#include "base/errors.h"
#include "symbolic/array_formulas.h"
#include "transport/arrays.h"

namespace lsnn
{
namespace
{
/**
 * Whether the formula's value at a point changes with that of one of its arrays. A mask keeps it from that.
 */
bool depends_on(const Formula &formula, const Array &array, const Vertex &x, std::vector<Tangent> &scratch)
{
  const auto value = [&](const double factor) {
    const auto of_array = [&](const Array &other) {
      return Tangent{other.value(x) * (&other == &array ? factor : 1), {}};
    };
    return tangent_of(formula, x, of_array, scratch).value;
  };
  // A mask may test for the very value, and then the formula leaps. One that uses the value changes a little.
  const double as_given = value(1), change = std::abs(value(1 + 1e-6) - as_given);
  return change > 0 && change < 1e-3 * std::abs(as_given);
}
} // namespace

template <int dim>
void refuse_fill_values(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary)
{
  std::vector<Tangent> scratch;
  const auto check = [&](const Coefficient<dim> &datum, const MeshArray &array, const Vertex &x,
                         const auto &is_used) {
    if (array.value(x) == array.fill_value() && depends_on(*datum.formula(), array, x, scratch) && is_used())
      throw entry_error(
          datum.entry(),
          array.description() +
              format(" holds %g at %s, which looks like a fill value for missing data. Mask each "
                     "component a of it, as in if(abs(a) < %g, a, 0), or leave those cells out of the "
                     "mesh. If the value is meant, change its last digits.",
                     array.fill_value(), to_string(to_point<dim>(x)).c_str(),
                     0.9 * std::abs(array.fill_value())));
  };
  std::vector<const Coefficient<dim> *> data = coefficients.in_volume();
  data.push_back(&coefficients.inflow_values);
  for (const Coefficient<dim> *const datum : data)
    for (std::size_t k = 0; datum->has_arrays() && k < datum->formula()->graph.arrays().size(); ++k) {
      const auto *const array = dynamic_cast<const MeshArray *>(datum->formula()->graph.arrays()[k].get());
      if (array == nullptr || std::isnan(array->fill_value()))
        continue;
      if (datum == &coefficients.inflow_values)
        for (const Facet<dim> &facet : boundary.facets())
          for (const double share : {0.1, 0.3, 0.5, 0.7, 0.9}) {
            const Point<dim> x =
                facet.corners[0] + share * dim / (dim - 1.) * (facet.center() - facet.corners[0]);
            check(*datum, *array, to_vertex(x),
                  [&] { return flows_in(coefficients.unchecked_velocity_at({x})[0], facet.normal); });
          }
      else
        for (std::size_t s = 0; s < array->mesh().size(); ++s) {
          const Vertex x = array->mesh().center_of(s);
          check(*datum, *array, x,
                [&] { return boundary.surface().holds(boundary.to_frame(to_point<dim>(x))); });
        }
    }
}

template void refuse_fill_values(const Coefficients<2> &, const Boundary<2> &);
template void refuse_fill_values(const Coefficients<3> &, const Boundary<3> &);
} // namespace lsnn
