#include "discretization/characteristic_rows.h"

#include "base/assertion.h"

namespace lsnn
{
template <int dim>
Rows characteristic_rows(const Transport<dim> &transport, const Samples<dim> &samples,
                         const std::size_t n_tiles, const double length, const Deadline &deadline)
{
  LSNN_ASSERT(samples.places.size() == samples.points.size() &&
                  samples.weights.size() == samples.points.size(),
              "each sample has a place and a weight");
  Rows rows(dim);
  transport.communicator.together([&] {
    const std::vector<Trace<dim>> traces = transport.streamlines.trace(samples.points, {length}, deadline);
    const std::vector<bool> unreached =
        transport.streamlines.unreached({samples.points.begin(), samples.points.begin() + traces.size()});
    for (std::size_t tile = 0, i = 0; tile < n_tiles; ++tile) {
      for (; i < traces.size() && samples.places[i].tile == tile; ++i) {
        if (unreached[i])
          continue;
        // Where negative reaction amplifies, the row is scaled back to the size of the others.
        const double root = std::sqrt(samples.weights[i]) / std::max(1., traces[i].attenuation);
        rows.add(samples.points[i], traces[i].foot, root, root * traces[i].attenuation,
                 root * traces[i].known);
      }
      rows.end_tile();
    }
  });
  return rows;
}

template Rows characteristic_rows(const Transport<2> &, const Samples<2> &, std::size_t, double,
                                  const Deadline &);
template Rows characteristic_rows(const Transport<3> &, const Samples<3> &, std::size_t, double,
                                  const Deadline &);
} // namespace lsnn
