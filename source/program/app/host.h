#pragma once

#include "app/element_function.h"
#include "mesh/cell_list.h"
#include "symbolic/array.h"

#include <lsnn/network.h>
#include <lsnn/summary.h>

#include <variant>

namespace lsnn
{
/** What a program that runs lsnn in its own process hands over in place of files, the same on every rank. */
struct Supplies {
  std::shared_ptr<const CellList> mesh;
  std::vector<std::shared_ptr<const CellList>> data;
  /** By their names in formulas. */
  std::map<std::string, std::shared_ptr<const Array>> functions;
  std::shared_ptr<const Network> initial_network;
};

/** Such a program. It keeps the signals and the terminal to itself, and gets the results in memory. */
struct Host {
  Supplies supplies;
  bool wants_files = false;
  /** Whether the solve must stay on the thread that has started it. */
  bool needs_one_thread = false;
  /** With the method's name. */
  std::function<void(const std::string &, const Progress &)> progress;
  /** Any thread may ask. Once it is true, it stays so. */
  std::function<bool()> interrupt;

  /** The texts of summary.json and history.csv, and the output directory if there is one. */
  std::string summary, history, directory;
  /** By the method's name. A method that had finished before a resumption has none. */
  std::map<std::string, std::variant<std::shared_ptr<Network>, std::shared_ptr<ElementFunction>>> solutions;
};
} // namespace lsnn
