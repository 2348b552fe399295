#include "support/files.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "support/models.hpp"

namespace widelp::test {

ScratchFolder::ScratchFolder() {
  std::string name = std::filesystem::temp_directory_path() / "widelp-test-XXXXXX";
  if (world().any(world().is_root() && mkdtemp(name.data()) == nullptr)) {
    throw std::runtime_error("cannot make " + name);
  }
  world().broadcast_resized(name);
  folder_ = name;
}

ScratchFolder::~ScratchFolder() {
  world().check_in();
  std::error_code ignored;
  if (world().is_root()) std::filesystem::remove_all(folder_, ignored);
}

std::string ScratchFolder::write(std::string_view name, std::string_view bytes) const {
  world().check_in();
  if (world().is_root()) std::ofstream(path(name), std::ios::binary) << bytes;
  world().check_in();
  return path(name);
}

std::string ScratchFolder::read(std::string_view name) const {
  world().check_in();
  return world().agree([&] { return file_bytes(path(name)); });
}

std::vector<std::string> ScratchFolder::list() const {
  world().check_in();
  std::vector<std::string> names;
  for (const auto& file : std::filesystem::directory_iterator(folder_)) {
    names.push_back(file.path().filename());
  }
  std::ranges::sort(names);
  world().check_in();
  return names;
}

std::string file_bytes(const std::filesystem::path& path) {
  const std::ifstream in(path, std::ios::binary);
  if (!in) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream bytes;
  bytes << in.rdbuf();
  return bytes.str();
}

std::filesystem::path test_file(std::string_view relative) {
  return std::filesystem::path(WIDELP_SOURCE_DIR) / "tests" / relative;
}

std::string error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    constexpr std::array kinds = {"input: ", "write: ", "internal: "};
    return kinds.at(static_cast<std::size_t>(error.kind())) + std::string(error.what());
  }
  return "no error";
}

Vector all_numbers(const Model& model) {
  Vector own;
  for (Index j = 0; j < model.local_columns(); ++j) {
    own.insert(own.end(),
               {model.cost[j], model.lower[j], model.upper[j], to_double(model.matrix.length(j))});
    model.matrix.for_each_entry(j, [&](Index row, double value) {
      own.insert(own.end(), {to_double(row), value});
    });
  }
  Vector all = model.comm.gather_joined<double>(own);
  all.insert(all.end(), model.row_lower.begin(), model.row_lower.end());
  all.insert(all.end(), model.row_upper.begin(), model.row_upper.end());
  all.insert(all.end(), {model.sense(), model.offset, to_double(model.total_columns),
                         to_double(model.total_nonzeros), to_double(model.integer_columns)});
  return all;
}

}  // namespace widelp::test
