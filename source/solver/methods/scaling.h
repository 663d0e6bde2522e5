#pragma once

#include "growth/flow_lines.h"
#include "kernel/gated_kernel.h"
#include "network/frame.h"
#include "parallel/communicator.h"
#include "transport/coefficients.h"

namespace lsnn
{
/** Takes the units out of a problem: the network lives in the frame, and its values are of order 1. */
struct Scaling {
  Frame frame;
  double volume = 1;
  double unit = 1;

  /** Rows for the network, whose loss is a mean over the domain. */
  Rows to_network(Rows rows) const
  {
    frame.map(rows.x);
    frame.map(rows.y);
    const double factor = 1 / std::sqrt(volume);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      rows.a[i] *= factor;
      rows.b[i] *= factor;
      rows.c[i] *= factor / unit;
    }
    return rows;
  }

  Network to_network(const Network &physical) const { return times(frame.from_physical(physical), 1 / unit); }
  Network to_physical(const Network &network) const { return times(frame.to_physical(network), unit); }

  /** All ranks call the result with the same points. Rank 0 answers, or fails, for all. */
  template <int dim>
  Flow flow_of(const Coefficients<dim> &coefficients, const Communicator &communicator) const
  {
    return [this, &coefficients, &communicator](const std::vector<Vertex> &in_frame) {
      Points<dim> points(in_frame.size());
      for (std::size_t i = 0; i < points.size(); ++i)
        for (int d = 0; d < dim; ++d)
          points[i][d] = frame.center[d] + frame.half_width[d] * in_frame[i][d];
      std::vector<Vertex> velocity;
      communicator.on_root([&] {
        for (const Tensor<1, dim> &physical : coefficients.unchecked_velocity_at(points)) {
          velocity.emplace_back();
          for (int d = 0; d < dim; ++d)
            velocity.back()[d] = physical[d] / frame.half_width[d];
        }
      });
      return communicator.from_first(velocity);
    };
  }

private:
  static Network times(const Network &network, const double factor)
  {
    std::vector<Layer> layers = network.layers();
    for (double &weight : layers.back().weights)
      weight *= factor;
    layers.back().biases[0] *= factor;
    return Network(std::move(layers));
  }
};

/** A GatedNetwork as a function of physical coordinates, evaluated much faster than its plain form. */
struct PhysicalFunction {
  GatedNetwork network;
  std::optional<Bounds> bounds;
  Scaling scaling;

  std::vector<double> values(std::vector<double> coordinates) const
  {
    scaling.frame.map(coordinates);
    std::vector<double> result = GatedFunction{network}.values(coordinates);
    for (double &value : result)
      value = scaling.unit * (bounds ? bounds->clamp(value) : value);
    return result;
  }
};
} // namespace lsnn
