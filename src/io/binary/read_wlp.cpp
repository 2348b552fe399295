// A right checksum shows only that the bytes are their writer's, so every value is checked too.
#include <cmath>

#include "io/binary/wlp_layout.hpp"
#include "io/text/words.hpp"
#include "model/spread_rows.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

bool are_wlp_bounds(double lower, double upper) { return lower < infinity && upper > -infinity; }

/// A name has to stand on a line of a solution file or of a model file.
bool is_one_line(std::string_view text) {
  return std::ranges::none_of(text, [](char c) { return c == '\n' || c == '\r' || c == '\0'; });
}

class WlpReader {
 public:
  WlpReader(const Communicator& comm, const std::string& path)
      : comm_(comm), file_(comm, path, wlp::format), facts_(file_.item<wlp::Facts>(wlp::facts, 0)) {
    check_lengths();
    find_share();
  }

  Model read(const std::function<void(double)>& progress, RowLayout layout) const {
    std::vector<Index> row_starts = row_starts_for(comm_, layout, facts_.rows);
    require_room(row_starts.empty() ? 1 : 1.0 / comm_.size());
    Model model(comm_, facts_.rows, std::move(row_starts));
    read_common_parts(model);
    model.matrix.reserve(columns_.size(), entries_.size());
    model.cost.reserve(columns_.size());
    if (wlp::has_short_rows(facts_.rows)) {
      read_columns<std::uint16_t>(model, progress);
    } else {
      read_columns<std::uint32_t>(model, progress);
    }
    model.column_names =
        read_names<ColumnNames>(wlp::column_name_ends, wlp::column_name_text, columns_);
    model.number_columns();
    return model;
  }

 private:
  void require(bool sound, const char* sign) const { file_.input().require(sound, sign); }

  /// The length of an array of 8-byte items.
  [[nodiscard]] Index length(wlp::Array array) const { return file_.length<Index>(array); }
  [[nodiscard]] Index start(Index j) const { return file_.item<Index>(wlp::column_starts, j); }
  /// Where name k begins, or 0 if there are no names.
  [[nodiscard]] Index name_start(wlp::Array ends, Index k) const {
    return k == 0 || length(ends) == 0 ? 0 : file_.item<Index>(ends, k - 1);
  }

  void check_lengths() const {
    const auto fits = [&](wlp::Array array, Index full, Index short_form) {
      return length(array) == full || length(array) == short_form;
    };
    const auto [m, n, nonzeros, maximize, integers] = facts_;
    const Index row_numbers = wlp::has_short_rows(m) ? file_.length<std::uint16_t>(wlp::entry_rows)
                                                     : file_.length<std::uint32_t>(wlp::entry_rows);
    require(length(wlp::row_lower) == m && length(wlp::row_upper) == m && m <= INT32_MAX &&
                fits(wlp::row_name_ends, m, 0) && length(wlp::cost) == n &&
                fits(wlp::lower, n, 1) && fits(wlp::upper, n, 1) &&
                length(wlp::column_starts) == n + 1 && fits(wlp::column_name_ends, n, 0) &&
                row_numbers == nonzeros && fits(wlp::entry_values, nonzeros, 0) && start(0) == 0 &&
                start(n) == nonzeros,
            "its arrays do not fit its sizes");
    require((maximize == 0 || maximize == 1) && integers >= 0 && integers <= n,
            "its sense or its count of integer columns is wrong");
  }

  /// A column weighs one more than its length, so that empty columns are shared out too.
  void find_share() {
    const Index n = facts_.columns;
    const Index weight = even_share(facts_.nonzeros + n, comm_.rank(), comm_.size()).begin;
    auto cuts = comm_.gather_each(
        Container::first_reaching(n, [&](Index j) { return start(j) >= weight - j; }));
    cuts.push_back(n);
    columns_ = {cuts[comm_.rank()], cuts[comm_.rank() + 1]};
    entries_ = {start(columns_.begin), start(columns_.end)};
    require(std::ranges::is_sorted(cuts) && 0 <= entries_.begin && entries_.begin <= entries_.end &&
                entries_.end <= facts_.nonzeros,
            "its column starts are out of order");
  }

  void require_room(double share_of_rows) const {
    const auto bytes_of = [&](std::initializer_list<wlp::Array> arrays) {
      double bytes = 0;
      for (const wlp::Array array : arrays) bytes += to_double(file_.length<char>(array));
      return bytes;
    };
    const auto part = [](Range own, Index all) {
      return to_double(own.size()) / std::max(1.0, to_double(all));
    };
    require_memory(
        comm_,
        share_of_rows *
                bytes_of({wlp::row_lower, wlp::row_upper, wlp::row_name_ends, wlp::row_name_text}) +
            part(entries_, facts_.nonzeros) * bytes_of({wlp::entry_rows, wlp::entry_values}) +
            part(columns_, facts_.columns) *
                bytes_of({wlp::cost, wlp::lower, wlp::upper, wlp::column_starts,
                          wlp::column_name_ends, wlp::column_name_text}),
        file_.input().path() + ": the model");
  }

  void read_common_parts(Model& model) const {
    const auto name = file_.read<char>(wlp::name);
    model.name.assign(name.begin(), name.end());
    require(is_one_line(model.name), "the model's name is not a line of text");
    model.maximize = facts_.maximize != 0;
    model.integer_columns = facts_.integer_columns;
    model.offset = file_.item<double>(wlp::offset, 0);
    require(std::isfinite(model.offset), "the objective's constant is not finite");
    model.row_lower = file_.read<double>(wlp::row_lower, model.held_rows());
    model.row_upper = file_.read<double>(wlp::row_upper, model.held_rows());
    require(std::ranges::equal(model.row_lower, model.row_upper, are_wlp_bounds),
            "a row has an impossible bound");
    model.row_names =
        read_names<NameList>(wlp::row_name_ends, wlp::row_name_text, model.held_rows());
  }

  template <class Names>
  [[nodiscard]] Names read_names(wlp::Array ends, wlp::Array text, Range own) const {
    Names names;
    if (length(ends) == 0) return names;
    Index begin = name_start(ends, own.begin);
    auto next_end = file_.cursor<Index>(ends, own);
    auto next_char = file_.cursor<char>(text, {begin, name_start(ends, own.end)});
    std::string name;
    while (names.size() < own.size()) {
      const Index end = next_end.next();
      require(end > begin && end - begin <= longest_name, "a name is empty or too long");
      name.resize(end - begin);
      for (char& c : name) c = next_char.next();
      require(is_one_line(name), "a name is not a line of text");
      names.push_back(name);
      begin = end;
    }
    return names;
  }

  /// Gives the bounds of this rank's columns in turn.
  [[nodiscard]] auto bounds_source(wlp::Array array) const {
    const bool uniform = length(array) == 1;
    return [uniform, common = uniform ? file_.item<double>(array, 0) : 0,
            each = file_.cursor<double>(array, uniform ? Range() : columns_)]() mutable {
      return uniform ? common : each.next();
    };
  }

  template <class Row>
  void read_columns(Model& model, const std::function<void(double)>& progress) const {
    constexpr Index columns_between_reports = 1 << 14;
    const bool all_ones = length(wlp::entry_values) == 0;
    auto ends = file_.cursor<Index>(wlp::column_starts, {columns_.begin + 1, columns_.end + 1});
    auto rows = file_.cursor<Row>(wlp::entry_rows, entries_);
    auto values = file_.cursor<double>(wlp::entry_values, all_ones ? Range() : entries_);
    auto costs = file_.cursor<double>(wlp::cost, columns_);
    auto next_lower = bounds_source(wlp::lower);
    auto next_upper = bounds_source(wlp::upper);
    std::vector<Entry> column;
    for (Index j = 0, begin = entries_.begin; j < columns_.size(); ++j) {
      const Index end = ends.next();
      require(end >= begin && end - begin <= facts_.rows, "its column starts are out of order");
      column.resize(end - begin);
      begin = end;
      Index previous = -1;
      for (Entry& entry : column) {
        const Index row = rows.next();
        require(row > previous && row < facts_.rows, "a column's rows are out of order or range");
        entry.row = static_cast<std::int32_t>(previous = row);
        entry.value = all_ones ? 1 : values.next();
        require(std::isfinite(entry.value) && entry.value != 0, "an entry is 0 or not finite");
      }
      const double cost = costs.next();
      const double lower = next_lower();
      const double upper = next_upper();
      require(std::isfinite(cost), "a cost is not finite");
      require(are_wlp_bounds(lower, upper), "a column has an impossible bound");
      model.add_column(cost, lower, upper, column);
      if (j % columns_between_reports == 0 && progress && comm_.is_root()) {
        progress(to_double(j) / to_double(columns_.size()));
      }
    }
  }

  const Communicator& comm_;
  Container file_;
  wlp::Facts facts_;
  Range columns_;  // This rank's.
  Range entries_;
};

}  // namespace

Model read_wlp(const Communicator& comm, const std::string& path,
               const std::function<void(double)>& progress, RowLayout layout) {
  return comm.agree([&] { return WlpReader(comm, path).read(progress, layout); });
}

}  // namespace widelp
