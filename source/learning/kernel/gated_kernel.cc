#include "kernel/gated_kernel.h"
#include "kernel/lapack.h"
#include "kernel/targets.h"

#include <algorithm>
#include <cstdint>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/gated_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lsnn::HWY_NAMESPACE
{
namespace
{
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<double> tag;
constexpr std::size_t width = hn::MaxLanes(tag);
using Vector = decltype(hn::Zero(tag));

/** One value for each point of a block. */
constexpr std::size_t block = 128;
struct alignas(64) Line {
  std::array<double, block> data;

  HWY_INLINE Vector at(const std::size_t p) const { return hn::Load(tag, &data[p]); }
  HWY_INLINE void set(const std::size_t p, const Vector value) { hn::Store(value, tag, &data[p]); }
};

struct Broadcast {
  explicit HWY_INLINE Broadcast(const AffineFunction &f)
      : x(hn::Set(tag, f.slope[0])), y(hn::Set(tag, f.slope[1])), z(hn::Set(tag, f.slope[2])),
        offset(hn::Set(tag, f.offset))
  {
  }
  Vector x, y, z, offset;
};

template <unsigned int dim>
struct PointBlock {
  std::array<Line, dim> coordinates{};
  /** A multiple of four vectors. Points past the real ones are left over from earlier. */
  std::size_t size = 0;

  template <typename Index>
  void load(const std::vector<double> &all, const std::size_t count, const Index &index)
  {
    size = (count + 4 * width - 1) / (4 * width) * (4 * width);
    for (std::size_t p = 0; p < count; ++p)
      for (unsigned int d = 0; d < dim; ++d)
        coordinates[d].data[p] = all[index(p) * dim + d];
  }

  HWY_INLINE Vector apply(const Broadcast &f, const std::size_t p) const
  {
    const Vector sum = hn::MulAdd(f.y, coordinates[1].at(p), hn::MulAdd(f.x, coordinates[0].at(p), f.offset));
    return dim == 3 ? hn::MulAdd(f.z, coordinates[dim - 1].at(p), sum) : sum;
  }

  void evaluate(const Head &head, Line &result) const
  {
    for (std::size_t p = 0; p < size; p += 4 * width) {
      Vector sums[4];
      for (std::size_t v = 0; v < 4; ++v)
        sums[v] = apply(Broadcast(head.affine), p + v * width);
      for (const Kink &kink : head.kinks) {
        const Broadcast plane(kink.plane);
        for (std::size_t v = 0; v < 4; ++v)
          sums[v] = hn::MulAdd(hn::Set(tag, kink.weight), hn::Max(apply(plane, p + v * width), hn::Zero(tag)),
                               sums[v]);
      }
      for (std::size_t v = 0; v < 4; ++v)
        result.set(p + v * width, sums[v]);
    }
  }

  /** Also gives the derivative of the value by each head, if there is room for them. */
  void evaluate(const GatedNetwork &network, Line &values, Line *const derivatives) const
  {
    const Vector half = hn::Set(tag, 0.5), one = hn::Set(tag, 1.);
    evaluate(network.heads[0], values);
    if (derivatives != nullptr)
      derivatives[0].data.fill(1);
    std::array<Line, 3> heads;
    for (std::size_t first = 1; first < network.heads.size(); first += 3) {
      for (std::size_t role = 0; role < 3; ++role)
        evaluate(network.heads[first + role], heads[role]);
      for (std::size_t p = 0; p < size; p += width) {
        const Vector z = heads[GatedNetwork::selector].at(p), lower = heads[GatedNetwork::lower].at(p);
        const Vector height = hn::Sub(heads[GatedNetwork::upper].at(p), lower),
                     sign = hn::CopySign(one, height);
        const auto in_ramp = hn::Lt(hn::Abs(z), hn::Mul(half, hn::Abs(height)));
        const Vector share = hn::IfThenElse(in_ramp, half, hn::IfThenElseZero(hn::Gt(z, hn::Zero(tag)), one));
        const Vector slope = hn::IfThenElseZero(in_ramp, sign);
        values.set(p, hn::Add(values.at(p), hn::MulAdd(slope, z, hn::MulAdd(share, height, lower))));
        if (derivatives != nullptr) {
          derivatives[first + GatedNetwork::selector].set(p, slope);
          derivatives[first + GatedNetwork::lower].set(p, hn::Sub(one, share));
          derivatives[first + GatedNetwork::upper].set(p, share);
        }
      }
    }
  }
};

template <unsigned int dim>
std::vector<double> values_in(const GatedNetwork &network, const std::vector<double> &coordinates)
{
  std::vector<double> result(coordinates.size() / dim);
  PointBlock<dim> points;
  Line values;
  for (std::size_t first = 0; first < result.size(); first += block) {
    const std::size_t count = std::min(block, result.size() - first);
    points.load(coordinates, count, [first](const std::size_t p) { return first + p; });
    points.evaluate(network, values, nullptr);
    std::copy_n(values.data.begin(), count, &result[first]);
  }
  return result;
}

template <unsigned int dim>
class Assembly
{
public:
  Assembly(const GatedNetwork &network, const Columns &columns, const Rows &rows)
      : network(network), columns(columns), rows(rows), jacobian(columns.size() + 1)
  {
    for (auto &side : derivatives)
      side.resize(network.heads.size());
  }

  std::vector<double> run()
  {
    const std::size_t n = columns.size() + 1;
    std::vector<double> total(n * (n + 1) / 2), products(n * n);
    const std::vector<std::size_t> order = sorted_rows();
    for (std::size_t first = 0; first < order.size(); first += block) {
      load(&order[first], std::min(block, order.size() - first));
      fill_jacobian();

      const int m = static_cast<int>(nonzero.size()), k = static_cast<int>(points[0].size), stride = block;
      const double one = 1, zero = 0;
      dsyrk_("U", "T", &m, &k, &one, jacobian[0].data.data(), &stride, &zero, products.data(), &m);
      for (std::size_t i = 0; i < nonzero.size(); ++i) {
        double *const row = &total[nonzero[i] * (nonzero[i] + 1) / 2];
        for (std::size_t j = 0; j <= i; ++j)
          row[nonzero[j]] += products[i * m + j];
      }
    }
    return total;
  }

private:
  /** Evaluates both ends of the rows. Derivatives and values come out times a and -b. */
  void load(const std::size_t *const indices, const std::size_t count)
  {
    for (std::size_t p = 0; p < block; ++p) {
      factors[0].data[p] = p < count ? rows.a[indices[p]] : 0;
      factors[1].data[p] = p < count ? -rows.b[indices[p]] : 0;
      residuals.data[p] = p < count ? -rows.c[indices[p]] : 0;
    }
    for (std::size_t end = 0; end < 2; ++end) {
      points[end].load(end == 0 ? rows.x : rows.y, count,
                       [indices](const std::size_t p) { return indices[p]; });
      Line values;
      points[end].evaluate(network, values, derivatives[end].data());
      for (std::size_t p = 0; p < points[end].size; p += width) {
        residuals.set(p, hn::MulAdd(factors[end].at(p), values.at(p), residuals.at(p)));
        for (Line &derivative : derivatives[end])
          derivative.set(p, hn::Mul(factors[end].at(p), derivative.at(p)));
      }
    }
  }

  /** Orders the rows by the set of ramps that each touches. Rows with the same set keep their order. */
  std::vector<std::size_t> sorted_rows()
  {
    std::vector<std::size_t> order(rows.size());
    std::iota(order.begin(), order.end(), 0);
    std::vector<std::uint64_t> ramps(rows.size());
    for (std::size_t first = 0; first < order.size(); first += block) {
      const std::size_t count = std::min(block, order.size() - first);
      load(&order[first], count);
      for (std::size_t gate = 0; gate < network.n_gates(); ++gate) {
        const std::size_t head = GatedNetwork::index(gate, GatedNetwork::selector);
        for (std::size_t p = 0; p < count; ++p)
          if (derivatives[0][head].data[p] != 0 || derivatives[1][head].data[p] != 0)
            ramps[first + p] |= std::uint64_t{1} << gate % 64;
      }
    }
    std::stable_sort(order.begin(), order.end(),
                     [&](const auto i, const auto j) { return ramps[i] < ramps[j]; });
    return order;
  }

  bool is_zero(const Line &line) const
  {
    Vector largest = hn::Zero(tag);
    for (std::size_t p = 0; p < points[0].size; p += width)
      largest = hn::Max(largest, hn::Abs(line.at(p)));
    return hn::AllTrue(tag, hn::Eq(largest, hn::Zero(tag)));
  }

  template <Column::Kind kind>
  void fill(const Column &column, Line &result) const
  {
    const Broadcast plane(column.plane), function(column.function);
    for (std::size_t p = 0; p < points[0].size; p += width) {
      Vector sum = hn::Zero(tag);
      for (std::size_t end = 0; end < 2; ++end) {
        Vector change = points[end].apply(kind == Column::Kind::relu ? plane : function, p);
        if (kind != Column::Kind::affine)
          change = hn::IfThenElseZero(hn::Gt(points[end].apply(plane, p), hn::Zero(tag)), change);
        sum = hn::MulAdd(derivatives[end][column.head].at(p), change, sum);
      }
      result.set(p, sum);
    }
  }

  void fill(const Head &level, Line &result) const
  {
    result.data.fill(0);
    for (std::size_t end = 0; end < 2; ++end) {
      Line values;
      points[end].evaluate(level, values);
      for (std::size_t p = 0; p < points[end].size; p += width) {
        const Vector ramp = hn::Max(hn::Add(values.at(p), hn::Set(tag, 0.5)), hn::Zero(tag));
        result.set(p, hn::MulAdd(factors[end].at(p), hn::Min(ramp, hn::Set(tag, 1.)), result.at(p)));
      }
    }
  }

  void fill_jacobian()
  {
    matters.clear();
    for (std::size_t head = 0; head < network.heads.size(); ++head)
      matters.push_back(!is_zero(derivatives[0][head]) || !is_zero(derivatives[1][head]));

    nonzero.clear();
    for (std::size_t c = 0; c < columns.size(); ++c) {
      Line &result = jacobian[nonzero.size()];
      if (c >= columns.changes.size())
        fill(columns.new_gates[c - columns.changes.size()], result);
      else if (const Column &column = columns.changes[c]; !matters[column.head])
        continue;
      else if (column.kind == Column::Kind::affine)
        fill<Column::Kind::affine>(column, result);
      else if (column.kind == Column::Kind::relu)
        fill<Column::Kind::relu>(column, result);
      else
        fill<Column::Kind::one_side>(column, result);
      if (!is_zero(result))
        nonzero.push_back(c);
    }
    jacobian[nonzero.size()] = residuals;
    nonzero.push_back(columns.size());
  }

  const GatedNetwork &network;
  const Columns &columns;
  const Rows &rows;

  // Index 0 is the point x of a row, and index 1 its foot y.
  std::array<PointBlock<dim>, 2> points;
  std::array<Line, 2> factors{};
  Line residuals{};
  std::array<std::vector<Line>, 2> derivatives;
  std::vector<bool> matters;

  /** The block's nonzero columns, and their indices. */
  std::vector<Line> jacobian;
  std::vector<std::size_t> nonzero;
};
} // namespace

std::vector<double> gated_values(const GatedNetwork &network, const std::vector<double> &coordinates)
{
  return network.dimension == 2 ? values_in<2>(network, coordinates) : values_in<3>(network, coordinates);
}

std::vector<double> gated_products(const GatedNetwork &network, const Columns &columns, const Rows &rows)
{
  return network.dimension == 2 ? Assembly<2>(network, columns, rows).run()
                                : Assembly<3>(network, columns, rows).run();
}
} // namespace lsnn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lsnn
{
HWY_EXPORT(gated_values);
HWY_EXPORT(gated_products);

std::vector<double> GatedFunction::values(const std::vector<double> &coordinates) const
{
  return HWY_DYNAMIC_DISPATCH(gated_values)(network, coordinates);
}

std::vector<double> gauss_newton_products(const GatedNetwork &network, const Columns &columns,
                                          const Rows &rows)
{
  return HWY_DYNAMIC_DISPATCH(gated_products)(network, columns, rows);
}
} // namespace lsnn
#endif
