#include "network/block_file.h"

#include "base/archive.h"
#include "base/format.h"
#include "base/limits.h"

#include <lsnn/input_error.h>

namespace lsnn
{
namespace
{
/** The constant, and then the slopes. */
std::vector<double> numbers_of(const AffineFunction &function, const unsigned int dimension)
{
  std::vector<double> numbers{function.offset, function.slope[0], function.slope[1], function.slope[2]};
  numbers.resize(1 + dimension);
  return numbers;
}

Json head_to_json(const Head &head, const unsigned int dimension)
{
  std::vector<double> polynomial = numbers_of(head.affine, dimension);
  polynomial.insert(polynomial.end(), head.curved.coefficients.begin(), head.curved.coefficients.end());
  Json kinks = Json::array();
  for (const Kink &kink : head.kinks)
    kinks.emplace_back(numbers_of(kink.plane, dimension)).push_back(kink.weight);
  return {{"polynomial", polynomial}, {"kinks", std::move(kinks)}};
}

/** A list of finite numbers, whose length must be from `least` to `most`. */
std::vector<double> finite_numbers(const Json &list, const char *name, const std::size_t least,
                                   const std::size_t most)
{
  std::vector<double> numbers;
  archive::read(list, name, numbers);
  if (numbers.size() < least || numbers.size() > most ||
      !std::all_of(numbers.begin(), numbers.end(), [](const double x) { return std::isfinite(x); }))
    throw InputError(format("\"%s\" holds too few or too many numbers, or one that is not finite", name));
  return numbers;
}

std::vector<double> finite_member(const Json &object, const char *name, const std::size_t count)
{
  return finite_numbers(member(object, name), name, count, count);
}

const Json &list_member(const Json &object, const char *name)
{
  if (!member(object, name).is_array())
    throw InputError(format("\"%s\" must be a list", name));
  return object[name];
}

AffineFunction affine_of(const std::vector<double> &numbers, const unsigned int dimension)
{
  return {{numbers[1], numbers[2], dimension == 3 ? numbers[3] : 0}, numbers[0]};
}

Head read_head(const Json &json, const unsigned int dimension)
{
  const std::vector<double> polynomial =
      finite_numbers(member(json, "polynomial"), "polynomial", 1 + dimension,
                     1 + dimension + curved_monomials(dimension).size());
  Head head{affine_of(polynomial, dimension),
            {},
            {dimension, {polynomial.begin() + 1 + dimension, polynomial.end()}}};
  if (head.curved.coefficients.size() != n_curved_monomials(dimension, head.curved.degree()))
    throw InputError("a \"polynomial\" lacks some terms of its degree");
  for (const Json &kink : list_member(json, "kinks")) {
    const std::vector<double> numbers = finite_numbers(kink, "kinks", dimension + 2, dimension + 2);
    head.kinks.push_back({affine_of(numbers, dimension), numbers.back()});
  }
  return head;
}

Block read_block(const Json &json, const unsigned int dimension)
{
  Block block;
  block.box = Box::whole_frame(dimension);
  std::copy_n(finite_member(json, "lower", dimension).begin(), dimension, block.box.lower.begin());
  std::copy_n(finite_member(json, "upper", dimension).begin(), dimension, block.box.upper.begin());
  const std::vector<double> range = finite_member(json, "range", 2);
  block.range = {range[0], range[1]};
  block.network = {dimension, {}};
  for (const Json &head : list_member(json, "heads"))
    block.network.heads.push_back(read_head(head, dimension));
  if (block.network.heads.size() % 3 != 1 || range[0] > range[1])
    throw InputError("a block needs an ascending \"range\", one head, and three more for each gate");
  return block;
}
} // namespace

std::string blocks_to_json(const BlockNetwork &blocks)
{
  const unsigned int dimension = blocks.dimension();
  const auto corner = [&](const Vertex &x) { return std::vector<double>(x.begin(), x.begin() + dimension); };
  std::string text = "\"center\": " + Json(blocks.frame.center).dump() +
                     ", \"half_width\": " + Json(blocks.frame.half_width).dump() + ", \"blocks\": [";
  for (const Block &block : blocks.tree.blocks()) {
    Json json{{"lower", corner(block.box.lower)},
              {"upper", corner(block.box.upper)},
              {"range", {block.range.lower, block.range.upper}}};
    for (const Head &head : block.network.heads)
      json["heads"].push_back(head_to_json(head, dimension));
    text += (&block == blocks.tree.blocks().data() ? "\n  " : ",\n  ") + json.dump();
  }
  return text + "]";
}

BlockNetwork blocks_from_json(const Json &file)
{
  const Json &stated = member(file, "dimension");
  const unsigned int dimension = stated == 2 ? 2 : 3;
  if (stated != dimension)
    throw InputError("\"dimension\" must be 2 or 3");
  const Frame frame{finite_member(file, "center", dimension), finite_member(file, "half_width", dimension)};
  if (!(*std::min_element(frame.half_width.begin(), frame.half_width.end()) > 0))
    throw InputError("\"half_width\" must be positive");
  if (list_member(file, "blocks").size() > limits::blocks)
    throw InputError(format("a network may have at most %zu blocks", limits::blocks));
  std::vector<Block> blocks;
  for (const Json &block : file["blocks"])
    blocks.push_back(read_block(block, dimension));
  std::optional<BlockTree> tree = BlockTree::from_blocks(std::move(blocks));
  if (!tree)
    throw InputError("the boxes of the \"blocks\" do not come from cutting [-1, 1]");
  return {frame, std::move(*tree)};
}
} // namespace lsnn
