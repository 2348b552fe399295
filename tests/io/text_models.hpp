#pragma once

#include <gtest/gtest.h>

#include <limits>
#include <string>
#include <vector>

#include "io/text_model.hpp"
#include "model/spread_rows.hpp"
#include "parallel/parcel.hpp"
#include "support/files.hpp"
#include "support/models.hpp"

namespace widelp::test {

/// Collective. The names of the rows, and then of all columns.
inline std::vector<std::string> names_in(const Model& model) {
  std::vector<std::string> names;
  for (Index i = 0; i < model.rows(); ++i) names.push_back(model.row_name(i));
  Parcel own;
  for (Index j = 0; j < model.local_columns(); ++j) pack_name(own, model.column_name(j));
  const Parcel all = model.comm.gather_joined<char>(own);
  for (Unpacker in(all); !in.empty();) names.emplace_back(in.name());
  return names;
}

/// Reads models from text, both whole and in pieces so small that most lines lie on a boundary,
/// and with spread rows too.
class TextModelTest : public testing::Test {
 protected:
  static constexpr double inf = std::numeric_limits<double>::infinity();
  static constexpr Index tiny_piece = 23;

  Model read(const std::string& path, Index piece_bytes, RowLayout layout = RowLayout::whole) {
    warnings.clear();
    const ReadHooks hooks{.warn = [&](const std::string& text) { warnings += text + '\n'; }};
    Model model =
        read_text_model(world(), path, hooks,
                        {.piece_bytes = piece_bytes, .memory_per_rank = 1e9, .row_layout = layout});
    if (model.is_spread()) WholeRows(model).keep();
    world().broadcast_resized(warnings);
    return model;
  }

  Model parse(std::string_view text, std::string_view file = "model") {
    const std::string path = folder.write(file, text);
    const std::array others = {read(path, tiny_piece), read(path, tiny_piece, RowLayout::spread),
                               read(path, SharedText::default_piece_bytes, RowLayout::spread)};
    Model whole = read(path, SharedText::default_piece_bytes);
    for (const Model& other : others) {
      EXPECT_EQ(all_numbers(other), all_numbers(whole));
      EXPECT_EQ(names_in(other), names_in(whole));
    }
    return whole;
  }

  /// The message after the path, which must be the same when one rank reads the file alone.
  std::string refusal(std::string_view text, std::string_view file = "model") {
    const std::string path = folder.write(file, text);
    const std::string message = error_of([&] { read(path, tiny_piece); });
    EXPECT_EQ(message, error_of([&] { read_text_model(alone, path, {}, {1 << 20, 1e9}); }));
    EXPECT_EQ(message, error_of([&] { read(path, tiny_piece, RowLayout::spread); }));
    const std::string start = "input: " + path;
    return message.starts_with(start) ? message.substr(start.size()) : "not refused: " + message;
  }

  static void expect_model(const Model& model, const SmallLp& lp, Index integer_columns = 0) {
    Model expected = distribute(lp);
    expected.integer_columns = integer_columns;
    EXPECT_EQ(all_numbers(model), all_numbers(expected));
  }

  ScratchFolder folder;
  Communicator alone{MPI_COMM_SELF};
  std::string warnings;
};

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != text.npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

}  // namespace widelp::test
