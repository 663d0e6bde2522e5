#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace lsnn
{
/**
 * Takes words and numbers from a mesh file. Whatever is not there throws an InputError, so a loop over a
 * count from the file ends with the file. `what` says what was expected, as in "a node number".
 */
class MeshScanner
{
public:
  enum class Encoding { text, little_endian, big_endian };

  /** Lines mean nothing to the user if a library has read or converted the file. They are then all 0. */
  enum class Lines { counted, hidden };

  MeshScanner(std::string_view bytes, std::string name, Lines lines = Lines::counted);

  /** The next word, which stays unread; empty at the end. Blanks, line ends and commas separate words. */
  std::string_view peek() const;
  std::string_view word(const char *what);
  /** Reads `keyword`, in any letter case. */
  void expect(const std::string &keyword);
  /** These two also pass the line end. */
  std::string_view rest_of_line();
  void expect_line_end();
  void skip_past(const std::string &marker);

  /** A number that is not negative, in the current encoding. `n_bytes` is its size if that is binary. */
  std::size_t whole(const char *what, std::size_t n_bytes = 4);
  std::int64_t integer(const char *what, std::size_t n_bytes = 4);
  /** A material, a boundary id or the like, of any sign. */
  int tag(const char *what);
  double real(const char *what, std::size_t n_bytes = 8);
  /** A finite number as Fortran may write it: 1.5D-3, +1.5e-3, or 1.5-3. An empty field is 0. */
  double fortran_real(std::string_view field, const char *what) const;
  /** Passes a number of any sign and size. */
  void skip(const char *what, std::size_t n_bytes = 4);

  bool at_line_end() const;
  /** Whether not even a line end is left, so that the last word may have been cut short. */
  bool exhausted() const { return rest.empty(); }
  const std::string &name() const { return file_name; }
  /** Of what was read last. */
  std::size_t line() const { return lines == Lines::counted ? last_line : 0; }

  /** Lets line() be another. */
  const MeshScanner &blame(const std::size_t line)
  {
    last_line = line;
    return *this;
  }

  [[noreturn]] void fail(const std::string &message) const { fail_at(line(), message); }
  [[noreturn]] void fail_at(std::size_t line, const std::string &message) const;
  [[noreturn]] void unexpected(std::string_view found, const std::string &what) const;

  Encoding encoding = Encoding::text;

private:
  std::string_view take(std::size_t n_bytes);
  std::size_t bits(const char *what, std::size_t n_bytes);

  std::string_view rest;
  std::string file_name;
  Lines lines;
  std::size_t last_line = 1;
  std::size_t next_line = 1;
};

/** A piece of a file, quoted, and short and printable enough for a message. */
std::string excerpt(std::string_view text);
} // namespace lsnn
