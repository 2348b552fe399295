#include "transform/gub_form.hpp"

#include <memory>
#include <numeric>

#include "model/column_mover.hpp"
#include "model/vector_math.hpp"
#include "parallel/memory.hpp"
#include "transform/gub_search.hpp"

namespace widelp {
namespace {

constexpr Index entries_in_transit = 1 << 17;  // From a rank at once: they stay in the cache.

/// A column on its way to the rank of its GUB set.
struct Traveller {
  std::int32_t set;
  double cost;
  double lower;
  double upper;
};

/// A value of a column that went to another rank, by its place among those that went there.
struct Returning {
  Index place;
  double value;
};

/// Where the rows and columns of a model have gone. GubRows are numbered in the order of their
/// rows.
class Localization {
 public:
  /// Takes the lengths of find_gub_rows.
  Localization(const Model& source, std::vector<std::int32_t> lengths)
      : source_(source), comm_(source.comm), numbers_(std::move(lengths)) {
    assign_sets();
    sort_columns();
  }

  /// Collective.
  Model build(const std::function<void()>& poll) {
    Model model(comm_, std::ssize(linking_rows_));
    model.maximize = source_.maximize;
    model.offset = source_.offset;
    model.gub.nested_rows = nested_rows_;
    for (Index k = 0; k < model.rows(); ++k) {
      model.row_lower[k] = source_.row_lower[linking_rows_[k]];
      model.row_upper[k] = source_.row_upper[linking_rows_[k]];
    }
    std::vector<Index> next(sent_starts_.begin(), sent_starts_.end() - 1);
    const Index rounds = 1 + source_.total_nonzeros / comm_.size() / entries_in_transit;
    ColumnMover<Traveller> mover(comm_);
    std::vector<Entry> entries;
    for (Index round = 0; round < rounds; ++round) {
      if (poll) poll();
      for (int rank = 0; rank < comm_.size(); ++rank) {
        const Index end = sets_of(rank, round, rounds).end;
        for (Index& k = next[rank]; k < sent_starts_[rank + 1] && sorted_sets_[k] < end; ++k) {
          const Traveller column = pack(sorted_[k], entries);
          mover.add(rank, column, entries);
        }
      }
      receive(sets_of(comm_.rank(), round, rounds), mover.exchange(), model);
    }
    sorted_sets_ = {};
    for (const Index j : loose_columns()) {
      const Traveller column = pack(j, entries);
      model.add_column(column.cost, column.lower, column.upper, entries);
    }
    model.number_columns();
    model.matrix.slice();
    return model;
  }

  /// On this rank, once the model is built.
  [[nodiscard]] bool are_satisfiable() const { return are_satisfiable_; }

  [[nodiscard]] Point restore(const Point& local) const {
    std::vector<std::vector<Returning>> values(comm_.size());
    std::vector<Index> places(comm_.size());
    for (Index k = 0; k < origins_.size(); ++k) {
      const std::int32_t rank = origins_[k];
      if (rank < 0) continue;
      if (local.x[k] != 0) values[rank].push_back({places[rank], local.x[k]});
      ++places[rank];
    }
    Point point{long_vector(source_.local_columns()), Vector(source_.rows())};
    values = comm_.exchange(values);
    for (int rank = 0; rank < comm_.size(); ++rank) {
      for (const auto [place, value] : values[rank]) {
        const Index j = sorted_[sent_starts_[rank] + place];
        const double a = set_entry(j).value;
        const double lower = source_.lower[j];
        const double upper = source_.upper[j];
        point.x[j] = value == a * lower   ? lower
                     : value == a * upper ? upper
                                          : clip(value / a, lower, upper);
      }
    }
    Index k = origins_.size();
    for (const Index j : loose_columns()) point.x[j] = local.x[k++];

    const auto linking = std::ssize(linking_rows_);
    for (Index i = 0; i < linking; ++i) point.y[linking_rows_[i]] = local.y[i];
    Vector of_sets(local.y.begin() + linking, local.y.end());
    if (!source_.row_space.is_split) of_sets = comm_.gather_joined<double>(of_sets);
    for (std::size_t b = 0; b < of_sets.size(); ++b) point.y[set_rows_[b]] = of_sets[b];
    return point;
  }

  [[nodiscard]] Point derive(const Point& point) const {
    Point local{Vector(origins_.size() + std::ssize(loose_columns()))};
    for (const Index i : linking_rows_) local.y.push_back(point.y[i]);
    local.y.resize(local.y.size() + sets_of(comm_.rank(), 0, 1).size());
    return local;
  }

 private:
  /// Gives the ranks consecutive GUB sets, with about as many columns for each. Those of split rows
  /// stay where they are.
  void assign_sets() {
    nested_rows_ = std::ranges::count(numbers_, nested_row);
    const Index columns = std::reduce(numbers_.begin(), numbers_.end(), nested_rows_);
    const Index load = columns / comm_.size() + 1;
    Index before = 0;
    std::vector<std::int32_t> order(source_.rows());
    std::iota(order.begin(), order.end(), 0);
    std::stable_partition(order.begin(), order.end(),
                          [&](Index i) { return numbers_[i] != nested_row; });
    for (const std::int32_t i : order) {
      const Index length = std::max(numbers_[i], 0);
      if (length == 0 && i < source_.row_space.local_rows) continue;  // It is empty.
      std::vector<std::int32_t>& rows = length > 0 ? set_rows_ : linking_rows_;
      const auto number = narrow<std::int32_t>(rows.size());
      while (length > 0 && before / load >= std::ssize(first_sets_)) first_sets_.push_back(number);
      numbers_[i] = length > 0 ? ~number : number;
      rows.push_back(i);
      before += length;
    }
    if (source_.row_space.is_split) first_sets_.assign(comm_.rank() + 1, 0);
    first_sets_.resize(comm_.size() + 1, std::ssize(set_rows_));
  }

  /// A counting sort of the local columns by GUB set, the loose ones last.
  void sort_columns() {
    const Index n = source_.local_columns();
    const auto loose = narrow<std::int32_t>(set_rows_.size());
    std::vector<std::int32_t> sets(n);
    std::vector<std::uint32_t> next(loose + 2);
    for (Index j = 0; j < n; ++j) {
      const std::int32_t set = set_entry(j).row;
      sets[j] = set < 0 ? loose : set;
      ++next[sets[j] + 1];
    }
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (const Index first : first_sets_) sent_starts_.push_back(next[first]);
    sorted_.extend(n);
    sorted_sets_.extend(n);
    for (std::uint32_t j = 0; j < narrow<std::uint32_t>(n); ++j) {
      sorted_sets_[next[sets[j]]] = sets[j];
      sorted_[next[sets[j]]++] = j;
    }
  }

  [[nodiscard]] std::span<const std::uint32_t> loose_columns() const {
    return {sorted_.data() + sent_starts_.back(), sorted_.data() + sorted_.size()};
  }

  [[nodiscard]] Range sets_of(int rank, Index round, Index rounds) const {
    const Index first = first_sets_[rank];
    const Range part = even_share(first_sets_[rank + 1] - first, round, rounds);
    return {first + part.begin, first + part.end};
  }

  /// Column j's GUB set and its coefficient there; −1 and 1 for a loose column.
  [[nodiscard]] Entry set_entry(Index j) const {
    Entry entry{-1, 1};
    source_.matrix.for_each_entry(j, [&](Index i, double a) {
      if (numbers_[i] < 0) entry = {~numbers_[i], a};
    });
    return entry;
  }

  /// Sets `entries` to the column's linking entries.
  Traveller pack(Index j, std::vector<Entry>& entries) const {
    const auto [set, unit] = set_entry(j);
    entries.clear();
    source_.matrix.for_each_entry(j, [&, unit = unit](Index i, double a) {
      if (numbers_[i] >= 0) entries.push_back({numbers_[i], a / unit});
    });
    if (nested_rows_ > 0) canonicalize(entries);
    const double from = unit * source_.lower[j];
    const double to = unit * source_.upper[j];
    return {set, source_.cost[j] / unit, std::min(from, to), std::max(from, to)};
  }

  /// Each rank's columns arrive in the order of their GUB sets.
  void receive(Range sets, ArrivedColumns<Traveller> arrived, Model& model) {
    for (Index set = sets.begin; set < sets.end; ++set) {
      double least = 0;
      double most = 0;
      const auto is_in_set = [set](const Traveller& column) { return column.set == set; };
      for (int rank = 0; rank < comm_.size(); ++rank) {
        arrived.read_while(rank, is_in_set, [&](const Traveller& column, const auto& entries) {
          model.add_column(column.cost, column.lower, column.upper, entries);
          origins_.push_back(rank);
          least += column.lower;
          most += column.upper;
        });
      }
      const double lower = source_.row_lower[set_rows_[set]];
      const double upper = source_.row_upper[set_rows_[set]];
      are_satisfiable_ &= least <= upper && most >= lower;
      const double total = std::abs(lower) < std::abs(upper) ? lower : upper;
      if (lower < upper) {
        model.add_column(0, total - upper, total - lower, {});
        origins_.push_back(-1);
      }
      model.gub.close(model.local_columns(), total);
    }
  }

  const Model& source_;
  const Communicator& comm_;
  std::vector<std::int32_t>
      numbers_;  // By row: its number as a linking row, or ~ that of its GUB set.
  std::vector<std::int32_t> linking_rows_;
  std::vector<std::int32_t> set_rows_;
  std::vector<Index> first_sets_;     // By rank, like the next.
  std::vector<Index> sent_starts_;    // In `sorted_`.
  Buffer<std::uint32_t> sorted_;      // The source's local columns.
  Buffer<std::int32_t> sorted_sets_;  // Theirs.
  Buffer<std::int32_t> origins_;  // The rank that sent each column of a GUB set; −1 for a slack.
  Index nested_rows_ = 0;
  bool are_satisfiable_ = true;
};

/// Collective. Whether there is room for the copy, and for a few vectors by column beside it.
bool local_copy_fits(const Model& model) {
  const double bytes =
      (10 * to_double(model.total_nonzeros) + 60 * to_double(model.total_columns)) /
      model.comm.size();
  return fits_on_each_rank(model.comm, bytes);
}

}  // namespace

std::optional<DerivedModel> gub_form(const Model& model, std::vector<std::int32_t> lengths,
                                     const std::function<void()>& poll) {
  if (!local_copy_fits(model)) return std::nullopt;
  const auto maps = std::make_shared<Localization>(model, std::move(lengths));
  Model local = maps->build(poll);
  if (!model.comm.all(maps->are_satisfiable())) return std::nullopt;
  return DerivedModel{std::move(local), [maps](const Point& point) { return maps->restore(point); },
                      [maps](const Point& point) { return maps->derive(point); }};
}

}  // namespace widelp
