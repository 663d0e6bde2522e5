// Highway includes this file once for each instruction set.
#if defined(LSNN_COMPRESS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LSNN_COMPRESS_INL_H
#undef LSNN_COMPRESS_INL_H
#else
#define LSNN_COMPRESS_INL_H
#endif

#include "kernel/products-inl.h"

#include <array>

HWY_BEFORE_NAMESPACE();
namespace lsnn::HWY_NAMESPACE
{
/** For each mask of n lanes, n indices that begin with those of its set bits. */
template <typename Index, std::size_t n>
constexpr std::array<Index, (n << n)> list_set_bits()
{
  std::array<Index, (n << n)> table{};
  for (std::size_t mask = 0; mask < 1U << n; ++mask)
    for (std::size_t lane = 0, place = mask * n; lane < n; ++lane)
      if (mask >> lane & 1)
        table[place++] = static_cast<Index>(lane);
  return table;
}

/**
 * Moves the lanes of the mask to the front, and fills up with any of the vector's lanes. Highway 1.0.3's own
 * Compress() copies its whole table at each call, unless it has AVX-512.
 */
template <typename Tag, typename Vector, typename Mask>
HWY_INLINE Vector compress([[maybe_unused]] const Tag tag, const Vector vector, const Mask mask)
{
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_SSE4
  using T = hn::TFromD<Tag>;
  alignas(64) static constexpr auto table = list_set_bits<hwy::MakeSigned<T>, lanes<T>>();
  std::uint8_t bits[8];
  hn::StoreMaskBits(tag, mask, bits);
  return hn::TableLookupLanes(vector, hn::SetTableIndices(tag, &table[bits[0] * lanes<T>]));
#else
  return hn::Compress(vector, mask);
#endif
}
} // namespace lsnn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
