#include "program/input_fixture.h"

#include <random>

namespace lsnn::input_tests
{
namespace
{
using ParameterFile = InScratchDirectory;

const char *const clean_file =
    "# A comment\nset Tolerance = 0.5\nsubsection LSNN\n  set Hidden layers = 5, 5\n"
    "  set Strategy = classic\nend\n";

std::string replace_all(std::string text, const std::string &from, const std::string &to)
{
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

std::string utf16(const std::u16string &text, const bool big_endian)
{
  std::string bytes;
  for (const char16_t unit : text)
    bytes += {static_cast<char>(big_endian ? unit / 256 : unit % 256),
              static_cast<char>(big_endian ? unit % 256 : unit / 256)};
  return bytes;
}

TEST_F(ParameterFile, GivesTheCleanResultHoweverItWasSaved)
{
  const std::string clean = clean_file;
  const std::u16string wide(clean.begin(), clean.end());
  const ParameterValues expected = read(clean);
  EXPECT_EQ(make_settings(expected).options.tolerance, 0.5);
  for (const std::string &bytes :
       {"\xEF\xBB\xBF" + clean, utf16(wide, false), utf16(wide, true), utf16(u"\uFEFF" + wide, false),
        utf16(u"\uFEFF" + wide, true), "# Gr\xF6\xDF \x93" + clean, replace_all(clean, " ", "\u00A0"),
        replace_all(clean, " ", "\xA0"), replace_all(clean, " ", "\t"), replace_all(clean, " ", "  "),
        replace_all(clean, "\n", "\r"), replace_all(clean, "\n", "\r\n"),
        replace_all(clean, "\n", " # C:\\runs\\\n"),
        replace_all(replace_all(clean, "set T", "Set t"), "classic", "CLASSIC"),
        replace_all(clean, "subsection LSNN", "SubSection lsnn"), clean.substr(0, clean.size() - 1)}) {
    const ParameterValues parameters = read(bytes);
    EXPECT_EQ(parameters.values, expected.values) << bytes;
    EXPECT_EQ(parameters.origins, expected.origins) << bytes;
    EXPECT_TRUE(parameters.warnings.empty()) << bytes;
  }
  EXPECT_EQ(read(utf16(u"set Output directory = é𝛽", false)).values.at("Output directory"), "é𝛽");
}

TEST_F(ParameterFile, ContinuesLines)
{
  const ParameterValues continued = read("\nset Seed = 1\\\n   2\\ \n 3\n");
  EXPECT_EQ(continued.values.at("Seed"), "123");
  EXPECT_EQ(continued.origin_of("Seed"), "a.prm:2");
  const ParameterValues commented = read("# set Seed = 1\\\n 2\nset Tolerance = 1\n");
  EXPECT_EQ(commented.values.at("Tolerance"), "1");
  EXPECT_EQ(commented.warnings.size(), 1U);
}

TEST_F(ParameterFile, IncludesRelativeToItself)
{
  write("cases/shared/lsnn.prm", "set Initial network = ../network.json\nset Strategy = classic\n");
  write("cases/seed.json", R"({"Seed": 3, "Tolerance": 1})");
  write("here.prm", "set Time limit = 4\n");
  const ParameterValues parameters = read("subsection LSNN\ninclude shared/lsnn.prm\nend\ninclude "
                                          "seed.json\ninclude here.prm\nset Tolerance = 2\n",
                                          "cases/b.prm");
  const Settings settings = make_settings(parameters);
  EXPECT_EQ(settings.initial_network_file, directory / "cases/network.json");
  EXPECT_EQ(settings.output_directory, "output/b");
  EXPECT_EQ(settings.options.seed, 3U);
  EXPECT_EQ(settings.options.tolerance, 2);
  EXPECT_EQ(settings.options.time_limit, 4);
  EXPECT_EQ(parameters.origins.at("LSNN/Strategy"), "cases/shared/lsnn.prm:2");
  EXPECT_TRUE(parameters.warnings.empty());
  EXPECT_EQ(make_settings(set("LSNN/Initial network=n.json")).initial_network_file, directory / "n.json");
}

TEST_F(ParameterFile, RefusesEndlessIncludes)
{
  write("b.prm", "\ninclude ./a.prm\n");
  EXPECT_TRUE(refuses([&] { read("include b.prm"); }, {"b.prm:2", "cycle"}));
  for (int i = 0; i < 15; ++i) {
    const std::string line = "include " + std::to_string(i + 1) + ".prm\n";
    write(std::to_string(i) + ".prm", i < 14 ? line + line : "");
  }
  EXPECT_TRUE(refuses([&] { read("include 0.prm"); }, {"limit"}));
}

TEST_F(ParameterFile, WarnsOfAnEntrySetTwice)
{
  const ParameterValues parameters = read("set Seed = 1\nset seed = 2\n");
  EXPECT_EQ(parameters.values.at("Seed"), "2");
  ASSERT_EQ(parameters.warnings.size(), 1U);
  EXPECT_EQ(parameters.warnings[0].rfind("a.prm:2: Seed: already set at a.prm:1", 0), 0U);
  EXPECT_EQ(read(R"({"Seed": 1, "Seed": 2})", "a.json").warnings.size(), 1U);
}

TEST_F(ParameterFile, NamesTheLineTheCauseAndTheFix)
{
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases = {
      {"\nset Tolerence = 1", {"a.prm:2: Tolerence: no such entry. Did you mean 'Tolerance'?"}},
      {"set Iterations = 1", {"'LSNN/Classic/Iterations'"}},
      {"subsection LSNN\nset Seed = 1\nend", {"a.prm:2", "outside every subsection"}},
      {"subsection Problem\nset Inflow value = 1\nend", {"'Inflow values'"}},
      {"subsection Problme\nend", {"no such subsection", "'Problem'"}},
      {"subsection Problem\nsubsection LSNN\nend", {"a.prm:2", "'end' may be missing"}},
      {"subsection LSNN\nset Strategy = clasic\nend", {"a.prm:2: LSNN/Strategy: ", "'classic'"}},
      {"\nsubsection LSNN\n", {"a.prm:2: LSNN: ", "never closed"}},
      {"end", {"closes no subsection"}},
      {"Seed = 1", {"'set Seed = 1'"}},
      {"set Seed 1", {"no '='"}},
      {"set Seed = {1|2}", {"a.prm:1: Seed: ", "braces"}},
      {"set Output directory = C:\\out\\\nset Seed = 1", {"a.prm:1", "Remove the '\\'"}},
      {"include none.prm", {"a.prm:1", "no file none.prm"}},
      {"include .", {"not a regular file"}},
      {std::string("\177ELF\0\0\0\0", 8), {"not a text file"}},
      {"\xFF\xFE#", {"a.prm:1", "cannot read"}},
      {std::string(2'000'000, '#'), {"limit"}}};
  for (const auto &mistake : cases)
    EXPECT_TRUE(refuses([&] { read(mistake.first); }, mistake.second)) << mistake.first.substr(0, 60);
  EXPECT_TRUE(
      refuses([&] { read_parameters(write("a.prm", ""), {}); }, {"a.prm: Problem/Velocity: ", "required"}));
  EXPECT_TRUE(refuses([] { read_parameters("none.prm", {}); }, {"none.prm"}));
}

TEST_F(ParameterFile, MayBeJson)
{
  const ParameterValues expected = read(clean_file);
  for (
      const char *json :
      {R"({"Tolerance": 0.5, "LSNN": {"Hidden layers": [5, 5], "Strategy": "classic"}})",
       R"({"tolerance": "5e-1", "LSNN/Hidden_layers": "5-5", "lsnn/strategy": "Classic"})",
       R"({"Tolerance": {"value": "0.5", "pattern": "0"}, "LSNN": {"Hidden_20layers": "5,5", "Strategy": "classic"}})"})
    EXPECT_EQ(read(json, "a.json").values, expected.values) << json;

  const std::vector<std::pair<std::string, std::string>> cases = {
      {"{\n\"Seed\": 1,\n\"Tolerence\": 1\n}", "a.json:3: Tolerence: no such entry"},
      {"{\n\"Seed\": -1}", "a.json:2: Seed: '-1' is negative"},
      {"{\n\"Seed\": 1,\n}", "a.json:3: this is not valid JSON"},
      {"", "not valid JSON"},
      {R"({"Seed": null})", "null"},
      {R"({"Seed": [1]})", "list"},
      {R"({"Seed": {"valeu": 1}})", "unknown key"},
      {std::string(100000, '['), "no JSON object"},
      {R"({"LSNN/Hidden layers": )" + std::string(100000, '['), "list"}};
  for (const auto &mistake : cases)
    EXPECT_TRUE(refuses([&] { read(mistake.first, "a.json"); }, {mistake.second}));
}

TEST_F(ParameterFile, IsPrintedSoThatItReadsBackFromAnywhere)
{
  for (const std::string odd :
       {"plain", "a #1", " {x} ", "50%23\\", "line\nbreak", "\"caf\xE9\"", "é\u00A0"}) {
    const ParameterValues parameters = read_parameters(
        write((odd + "/").append(odd).append(".prm"), "subsection LSNN\nset Initial network = n.json\nend\n"),
        {"Problem/Constants=a=1/3; b=max(a, 2)", "Problem/Velocity=a*x;b", "Tolerance=0.1+0.2",
         "Domain/Generator arguments="});
    const ParameterValues again = read_parameters(write("elsewhere/p.prm", print_parameters(parameters)), {});
    EXPECT_EQ(again.values, parameters.values);
    EXPECT_EQ(make_settings(again).options.tolerance, 0.1 + 0.2);
    EXPECT_EQ(make_settings(again).initial_network_file, directory / odd / "n.json");
  }
  EXPECT_EQ(read(print_default_parameters()).values, read("").values);
}

TEST_F(ParameterFile, IsRefusedOrRepeatableAfterAnyDamage)
{
  const std::string prm = print_parameters(read_parameters(LSNN_SOURCE_DIR "/prm/classic/circle.prm", {}));
  const std::string json =
      R"({"Seed": {"value": "1"}, "Problem": {"Velocity": ["x", 1], "Constants": "a=1"}, "Output_20directory": "o"})";
  const std::string characters = "\\#\"{}[]%,;:=-/ \n01ex\xA0\xFF";
  std::mt19937 random(5);
  for (int trial = 0; trial < 600; ++trial) {
    std::string bytes = trial % 2 == 0 ? prm : json;
    const std::size_t at = random() % bytes.size();
    const std::size_t length = random() % 3;
    bytes.replace(at, length, 1, characters[random() % characters.size()]);
    ParameterValues parameters;
    if (!refuses([&] { parameters = read_parameters(write("a.prm", bytes), {}); }, {})) {
      ASSERT_EQ(read_parameters(write("b.prm", print_parameters(parameters)), {}).values, parameters.values)
          << bytes;
    }
  }
}
} // namespace
} // namespace lsnn::input_tests
