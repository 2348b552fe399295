#include "transform/blocks/split.hpp"

#include <memory>
#include <numeric>

#include "model/column_mover.hpp"
#include "model/row_route.hpp"

namespace widelp {
namespace {

/// Where the rows and columns of a model have gone. Every function is collective.
class Splitting {
 public:
  Splitting(const Model& source, Partition partition)
      : source_(source),
        comm_(source.comm),
        partition_(std::move(partition)),
        row_route_(comm_, local_row_ranks()),
        linking_before_(comm_.sum_below(held_linking_rows())) {
    for (Index j = 0; j < source.local_columns(); ++j) {
      if (!is_short(j)) dense_columns_.push_back(j);
    }
    long_before_ = comm_.sum_below(std::ssize(dense_columns_));
  }

  Model build(const std::function<void()>& poll) {
    Vector lower = own_rows(source_.row_lower);
    Model model(comm_, std::ssize(lower));
    model.maximize = source_.maximize;
    model.offset = source_.offset;
    model.row_lower = std::move(lower);
    model.row_upper = own_rows(source_.row_upper);
    local_rows_ = model.rows() - partition_.linking_rows;
    const std::vector<Place> places = find_places();
    add_dense_columns(places, model);
    for_each_batch(
        source_, [&](Index j) { return is_short(j); },
        [&](const ColumnBatch& batch, RowRoute& route) {
          poll();
          add_short_columns(batch, route.fetch(places), model);
        });
    partition_.column_ranks = {};
    model.number_columns();
    model.matrix.slice();
    return model;
  }

  [[nodiscard]] Point restore(const Point& split) const {
    Point point{long_vector(source_.local_columns()), {}};
    std::span<const double> x = split.x;
    Vector dense_column_values(partition_.dense_columns);
    if (comm_.is_root()) {
      std::copy_n(x.begin(), dense_column_values.size(), dense_column_values.begin());
      x = x.subspan(dense_column_values.size());
    }
    comm_.broadcast(std::span(dense_column_values));
    Index k = long_before_;
    for (const Index j : dense_columns_) point.x[j] = dense_column_values[k++];
    Index j = 0;
    for (const Route& route : column_routes_) {
      for (const double value : route.backward(x)) point.x[next_short(j)] = value;
    }

    std::span<const double> y = split.y;
    const Vector local = row_route_.backward(y);  // That leaves the linking rows.
    auto next_local = local.begin();
    auto next_linking = y.begin() + linking_before_;
    for (const std::int32_t rank : partition_.row_ranks)
      point.y.push_back(rank == linking_row ? *next_linking++ : *next_local++);
    return point;
  }

  [[nodiscard]] Point derive(const Point& point) {
    Point split{of_dense_columns([&](Index j) { return point.x[j]; }), own_rows(point.y)};
    Index j = 0;
    for (Route& route : column_routes_) {
      const Vector x = route.forward([&](Index /*k*/) { return point.x[next_short(j)]; });
      split.x.insert(split.x.end(), x.begin(), x.end());
    }
    return split;
  }

 private:
  /// A row's rank, and its number there. A linking row has rank 0, and ~ its number among those.
  struct Place {
    std::int32_t rank;
    std::int32_t number;
  };
  struct ColumnHead {
    double cost;
    double lower;
    double upper;
  };

  [[nodiscard]] bool is_short(Index j) const {
    return source_.matrix.length(j) <= partition_.longest_short;
  }
  /// The first short column from j on. Moves j past it.
  Index next_short(Index& j) const {
    while (!is_short(j)) ++j;
    return j++;
  }
  [[nodiscard]] ColumnHead head(Index j) const {
    return {source_.cost[j], source_.lower[j], source_.upper[j]};
  }
  [[nodiscard]] Index held_linking_rows() const {
    return std::ranges::count(partition_.row_ranks, linking_row);
  }
  [[nodiscard]] std::vector<std::int32_t> local_row_ranks() const {
    std::vector<std::int32_t> ranks = partition_.row_ranks;
    std::erase(ranks, linking_row);
    return ranks;
  }
  [[nodiscard]] std::int32_t row_here(std::int32_t number) const {
    return number < 0 ? narrow<std::int32_t>(local_rows_ + ~number) : number;
  }

  /// From a vector by held rows, one by this rank's local rows and the linking rows.
  Vector own_rows(const Vector& held) {
    Vector local;
    Vector linking;
    for (std::size_t i = 0; i < held.size(); ++i)
      (partition_.row_ranks[i] == linking_row ? linking : local).push_back(held[i]);
    Vector own = row_route_.forward([&](Index k) { return local[k]; });
    linking = comm_.gather_joined<double>(linking);
    own.insert(own.end(), linking.begin(), linking.end());
    return own;
  }

  /// On rank 0, `value(j)` of every dense column. The others get none.
  template <class Value>
  [[nodiscard]] std::vector<std::invoke_result_t<Value, Index>> of_dense_columns(
      Value value) const {
    return Route(comm_, std::vector<std::int32_t>(dense_columns_.size())).forward([&](Index k) {
      return value(dense_columns_[k]);
    });
  }

  [[nodiscard]] std::vector<Place> find_places() const {
    std::vector<std::int32_t> arrivals(local_rows_);
    std::iota(arrivals.begin(), arrivals.end(), 0);
    std::span<const std::int32_t> unsent = arrivals;
    const std::vector<std::int32_t> numbers = row_route_.backward(unsent);
    auto next_local = numbers.begin();
    auto next_linking = narrow<std::int32_t>(linking_before_);
    std::vector<Place> places;
    for (const std::int32_t rank : partition_.row_ranks)
      places.push_back(rank == linking_row ? Place{0, ~next_linking++}
                                           : Place{rank, *next_local++});
    return places;
  }

  void add_dense_columns(const std::vector<Place>& places, Model& model) const {
    for (const ColumnHead& column : of_dense_columns([&](Index j) { return head(j); }))
      model.add_column(column.cost, column.lower, column.upper, {});

    std::vector<std::vector<Entry>> pieces(partition_.dense_columns);
    Index first = long_before_;
    const auto send = [&](const ColumnBatch& batch, RowRoute& route) {
      const std::vector<Place> place = route.fetch(places);
      ColumnMover<Index> mover(comm_);
      std::vector<Entry> run;  // Of consecutive entries for one rank.
      for (std::size_t k = 0; k < place.size(); ++k) {
        run.push_back({place[k].number, batch.values[k]});
        const bool goes_on = k + 1 < place.size() && place[k + 1].rank == place[k].rank &&
                             batch.owners[k + 1] == batch.owners[k];
        if (goes_on) continue;
        mover.add(place[k].rank, first + batch.owners[k], run);
        run.clear();
      }
      mover.exchange().read_all([&](Index column, std::span<const Entry> arrived) {
        for (const auto [number, value] : arrived)
          pieces[column].push_back({row_here(number), value});
      });
      first += batch.size();
    };
    for_each_batch(
        source_, [&](Index j) { return !is_short(j); }, send);

    model.row_space = {true, local_rows_, {0, model.local_columns()}, ColumnMatrix(model.rows())};
    for (std::vector<Entry>& piece : pieces) {
      canonicalize(piece);
      model.row_space.dense_column_pieces.append(std::exchange(piece, {}));
    }
  }

  void add_short_columns(const ColumnBatch& batch, const std::vector<Place>& places, Model& model) {
    ColumnMover<ColumnHead> mover(comm_);
    std::vector<std::int32_t> ranks(batch.size());
    std::vector<Entry> column;
    for (Index c = 0; c < batch.size(); ++c) {
      column.clear();
      for (Index k = batch.starts[c]; k < batch.starts[c + 1]; ++k)
        column.push_back({places[k].number, batch.values[k]});
      ranks[c] = partition_.column_ranks[batch.columns[c]];
      mover.add(ranks[c], head(batch.columns[c]), column);
    }
    const auto add = [&](const ColumnHead& arrival, std::vector<Entry>& entries) {
      for (Entry& entry : entries) entry.row = row_here(entry.row);
      canonicalize(entries);
      model.add_column(arrival.cost, arrival.lower, arrival.upper, entries);
    };
    column_routes_.emplace_back(comm_, std::move(ranks), mover.exchange().read_all(add));
  }

  const Model& source_;
  const Communicator& comm_;
  Partition partition_;
  Route row_route_;                   // Of the held rows that do not link.
  std::vector<Route> column_routes_;  // Of the short columns, a batch each.
  std::vector<Index> dense_columns_;  // This rank's, in the source.
  Index linking_before_;              // On lower ranks, like the next.
  Index long_before_ = 0;
  Index local_rows_ = 0;
};

}  // namespace

DerivedModel split_model(const Model& model, Partition partition,
                         const std::function<void()>& poll) {
  const auto maps = std::make_shared<Splitting>(model, std::move(partition));
  return {maps->build(poll), [maps](const Point& point) { return maps->restore(point); },
          [maps](const Point& point) { return maps->derive(point); }};
}

}  // namespace widelp
