#include "parameters/entries.h"
#include "parameters/paths.h"
#include "parameters/settings.h"

#include <deal.II/base/parameter_handler.h>

#include <sstream>

namespace lsnn
{
namespace
{
using dealii::ParameterHandler;

std::string print(const std::map<std::string, std::string> &values, const ParameterHandler::OutputStyle style)
{
  ParameterHandler handler;
  for (const Entry &entry : entries()) {
    std::vector<std::string> sections = split(entry.path, '/');
    const std::string name = sections.back();
    sections.pop_back();

    for (const std::string &section : sections)
      handler.enter_subsection(section);
    // The entry's kind has checked the value, more closely than a pattern could.
    handler.declare_entry(name, entry.default_value, dealii::Patterns::Anything(),
                          entry.documentation + " " + entry.syntax.description + ".");
    if (const auto value = values.find(entry.path); value != values.end())
      handler.set(name, entry.syntax.role == PathRole::none || entry.syntax.role == PathRole::inputs
                            ? value->second
                            : encode_path(value->second));
    for (std::size_t i = 0; i < sections.size(); ++i)
      handler.leave_subsection();
  }

  std::ostringstream out;
  handler.print_parameters(out, style | ParameterHandler::KeepDeclarationOrder);
  return out.str();
}
} // namespace

std::string print_parameters(const ParameterValues &parameters)
{
  return print(parameters.values, ParameterHandler::ShortPRM);
}

std::string print_default_parameters()
{
  return print({}, ParameterHandler::PRM);
}
} // namespace lsnn
