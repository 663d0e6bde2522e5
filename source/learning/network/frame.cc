#include "network/frame.h"

namespace lsnn
{
void Frame::map(std::vector<double> &coordinates) const
{
  const std::size_t dim = center.size();
  for (std::size_t i = 0; i < coordinates.size(); i += dim)
    for (std::size_t d = 0; d < dim; ++d)
      coordinates[i + d] = (coordinates[i + d] - center[d]) / half_width[d];
}

Network Frame::to_physical(const Network &network) const
{
  std::vector<Layer> layers = network.layers();
  Layer &first = layers.front();
  for (std::size_t j = 0; j < first.n_outputs(); ++j)
    for (std::size_t d = 0; d < center.size(); ++d) {
      double &weight = first.weights[j * center.size() + d];
      weight /= half_width[d];
      first.biases[j] -= weight * center[d];
    }
  return Network(std::move(layers));
}

Network Frame::from_physical(const Network &network) const
{
  Frame inverse = *this;
  for (std::size_t d = 0; d < center.size(); ++d) {
    inverse.center[d] = -center[d] / half_width[d];
    inverse.half_width[d] = 1 / half_width[d];
  }
  return inverse.to_physical(network);
}
} // namespace lsnn
