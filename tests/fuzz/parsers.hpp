#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace widelp::fuzz {

constexpr std::array<std::string_view, 6> parsers = {"mps",   "lp",         "wlp",
                                                     "petsc", "checkpoint", "solution"};

/// Valid inputs to mutate, and inputs that once showed a fault.
std::vector<std::filesystem::path> corpus(std::string_view parser);

/// Makes the checksum of a binary input right, so that a mutation reaches the parser behind it.
void repair_checksum(std::string_view parser, std::string& bytes);

/// Collective. Parses the file, whose extension is the parser's name, and says whether it was
/// accepted. Throws unless the outcome is an input error or a result that keeps its contract.
bool parse(std::string_view parser, const std::string& path);

}  // namespace widelp::fuzz
