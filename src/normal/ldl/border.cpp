#include "normal/ldl/border.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "normal/lapack.hpp"

namespace widelp {
namespace {

/// Consecutive rows that go to one rank: a line of the cache.
constexpr Node dealt_rows = 8;
/// Entries in transit at once. They stay in the outer cache, and are small beside a rank's share.
constexpr Index batch_entries = Index{1} << 19;

bool is_run(std::span<const Node> sorted) {
  return sorted.back() - sorted.front() == std::ssize(sorted) - 1;
}

Index total(const std::vector<Index>& counts) { return std::reduce(counts.begin(), counts.end()); }

/// Never shrinks, since growing again would clear the memory again.
std::span<double> room_for(Vector& buffer, Index count) {
  if (std::ssize(buffer) < count) resize_long(buffer, count);
  return std::span(buffer).first(count);
}

}  // namespace

int Border::owner_of(Node row) const { return (row - first_) / dealt_rows % ranks_; }

Slice Border::triangle(Index s) const {
  const Supernode& node = supernodes_[s];
  return {&values_[node.storage], node.leading, node.width};
}

Slice Border::below(Index s) const { return triangle(s).from_row(supernodes_[s].width); }

void Border::for_each_target(Index s, auto visit) const {
  const std::span rows = supernodes_[s].rows;
  for (Index first = 0, end = 0; first < std::ssize(rows); first = end) {
    const Index target = by_node_[rows[first] - first_];
    const Shape& shape = supernodes_[target];
    end = std::lower_bound(rows.begin() + first, rows.end(), shape.first + shape.width) -
          rows.begin();
    visit(target, Range{first, end});
  }
}

Border::Border(Poller& poller, const std::vector<Shape>& shapes, const std::vector<bool>& is_met)
    : poller_(poller), rank_(poller.comm().rank()), ranks_(poller.comm().size()) {
  if (shapes.empty()) return;
  first_ = shapes.front().first;
  const auto meets = [&](Node node) { return is_met[node - first_]; };
  Index widest = 0;
  Index tallest = 0;
  for (const Shape& shape : shapes) {
    Supernode& node = supernodes_.emplace_back(Supernode{shape});
    by_node_.insert(by_node_.end(), shape.width, narrow<Node>(size() - 1));
    std::ranges::copy_if(shape.rows, std::back_inserter(own_rows_.rows),
                         [&](Node row) { return owner_of(row) == rank_; });
    own_rows_.end_column();
    node.leading = shape.width + own_rows_.length(size() - 1);
    node.storage = std::exchange(entries_, entries_ + node.leading * node.width);
    widest = std::max<Index>(widest, node.width);
    tallest = std::max(tallest, node.leading);

    for (Node j = shape.first; j < shape.first + shape.width; ++j) {
      if (meets(j)) terms_.rows.push_back(j);
    }
    node.term_width = narrow<Node>(std::ssize(terms_.rows) - terms_.entries());
    if (node.term_width > 0)
      std::ranges::copy_if(shape.rows, std::back_inserter(terms_.rows), meets);
    terms_.end_column();
  }
  kernels_.reserve(widest, tallest);
  product_.resize(widest * tallest);
  form_waves();
  form_batches();
  announce_terms();
}

void Border::form_waves() {
  std::vector<Node> levels(size());
  for (Index s = 0; s < size(); ++s) {
    if (supernodes_[s].rows.empty()) continue;
    Node& parent = levels[by_node_[supernodes_[s].rows.front() - first_]];
    parent = std::max(parent, levels[s] + 1);
  }
  const Pattern by_level = collect(std::ranges::max(levels) + 1, [&](auto add) {
    for (Node s = 0; s < size(); ++s) add(levels[s], s);
  });
  for (Node level = 0; level < by_level.columns(); ++level) {
    Index entries = 0;
    for (const Node s : by_level.column(level)) {
      if (entries > batch_entries) {
        waves_.end_column();
        entries = 0;
      }
      waves_.rows.push_back(s);
      entries += supernodes_[s].width * (supernodes_[s].width + std::ssize(supernodes_[s].rows));
      largest_wave_ = std::max(largest_wave_, entries);
    }
    waves_.end_column();
  }
}

void Border::form_batches() {
  Vector largest(size());
  for (Index s = 0; s < size(); ++s)
    largest[s] = to_double(terms_.length(s) * supernodes_[s].term_width);
  poller_.comm().max_each(largest);
  double entries = infinity;
  for (Index s = 0; s < size(); ++s) {
    if (entries > batch_entries) {
      batches_.push_back({s, s});
      entries = 0;
    }
    entries += largest[s];
    ++batches_.back().end;
  }
}

/// Tells each rank the shapes of the pieces that it will get, so that later only numbers travel.
/// Rows are counted from `first_`, which differs between the ranks.
void Border::announce_terms() {
  std::vector<std::vector<Node>> notices(ranks_);
  std::vector<std::vector<Node>> rows(ranks_);
  for (const Range batch : batches_) {
    std::vector<Index>& sent = sent_.emplace_back(ranks_);
    for (Index s = batch.begin; s < batch.end; ++s) {
      const auto [nodes, width] = term_of(s);
      for (const Node row : nodes.subspan(width)) rows[owner_of(row)].push_back(row - first_);
      for (int rank = 0; rank < ranks_; ++rank) {
        if (rows[rank].empty()) continue;
        std::vector<Node>& notice = notices[rank];
        notice.insert(notice.end(), {narrow<Node>(s), width, narrow<Node>(rows[rank].size())});
        for (const Node j : nodes.first(width)) notice.push_back(j - supernodes_[s].first);
        notice.insert(notice.end(), rows[rank].begin(), rows[rank].end());
        sent[rank] += width * std::ssize(rows[rank]);
        rows[rank].clear();
      }
    }
  }
  announced_ = poller_.comm().exchange(notices);
  pieces_.resize(batches_.size());
  received_.assign(batches_.size(), std::vector<Index>(ranks_));
  for (int rank = 0; rank < ranks_; ++rank) {
    std::size_t batch = 0;
    for (std::span<Node> notice = announced_[rank]; !notice.empty();) {
      const Node s = notice[0];
      const std::span columns = notice.subspan(3, notice[1]);
      const std::span places = notice.subspan(3 + columns.size(), notice[2]);
      notice = notice.subspan(3 + columns.size() + places.size());
      const std::span own = own_rows_.column(s);
      for (Node place = 0; Node & row : places) {
        while (own[place] != first_ + row) ++place;
        row = supernodes_[s].width + place;
      }
      while (s >= batches_[batch].end) ++batch;
      pieces_[batch].push_back({s, columns, places});
      received_[batch][rank] += std::ssize(columns) * std::ssize(places);
    }
  }
}

double Border::update_cost(Index s, Range run) const {
  const Supernode& node = supernodes_[s];
  const double rows = to_double(std::ssize(node.rows) - run.begin) / ranks_;
  return cost::blas_call +
         rows * to_double(run.size()) * (cost::streamed_entry + 2 * node.width * cost::dense_flop);
}

Factorization::Estimate Border::estimate() const {
  const double collectives = 2 * waves_.columns() * cost::collective(ranks_);
  Factorization::Estimate sum = {collectives, collectives,
                                 3 * sizeof(double) * to_double(largest_wave_)};
  for (Index s = 0; s < size(); ++s) {
    const double width = supernodes_[s].width;
    const double rows = to_double(std::ssize(supernodes_[s].rows));
    const double kept = width * (width + rows / ranks_);
    sum.factor += width * (width + rows) * cost::reduced_entry + kept * width * cost::dense_flop;
    for_each_target(s, [&](Index /*target*/, Range run) { sum.factor += update_cost(s, run); });
    sum.solve += 2 * (4 * cost::short_loop + kept * cost::streamed_entry);
    sum.bytes += sizeof(double) * kept;
  }
  return sum;
}

void Border::clear(std::span<const double> diagonal) {
  std::ranges::fill(room_for(values_, entries_ + panel_padding), 0);
  next_sent_.clear();
  for (Index s = 0; s < size() && rank_ == 0; ++s) {
    for (Node j = 0; j < supernodes_[s].width; ++j)
      *panel_of(s).at(j, j) = diagonal[supernodes_[s].first + j];
  }
}

// The triangle is summed only when it is due, with what the earlier supernodes subtract from it.
void Border::add_term(Index s, Panel term) {
  if (next_sent_.empty()) {
    const auto batch = std::ranges::upper_bound(batches_, s, {}, &Range::end) - batches_.begin();
    next_sent_.resize(ranks_);
    std::exclusive_scan(sent_[batch].begin(), sent_[batch].end(), next_sent_.begin(), Index{0});
    room_for(outgoing_, total(sent_[batch]));
  }
  const auto [nodes, width] = term_of(s);
  const Node first = supernodes_[s].first;
  std::vector<Range> runs;  // Of the term's rows that go to one rank.
  for (Index k = width; k < std::ssize(nodes); ++k) {
    if (k == width || owner_of(nodes[k]) != owner_of(nodes[k - 1])) runs.push_back({k, k});
    ++runs.back().end;
  }
  std::vector<int> ranks(runs.size());
  std::ranges::transform(runs, ranks.begin(),
                         [&, rows = nodes](Range run) { return owner_of(rows[run.begin]); });
  for (Node j = 0; j < width; ++j) {
    const double* from = term.at(0, j);
    double* column = panel_of(s).at(0, nodes[j] - first);
    for (Node i = j; i < width; ++i) column[nodes[i] - first] += from[i];
    for (auto rank = ranks.begin(); const Range run : runs) {
      Index& next = next_sent_[*rank++];
      double* to = &outgoing_[std::exchange(next, next + run.size())];
      if (run.size() == dealt_rows) {
        std::memcpy(to, from + run.begin, sizeof(double) * dealt_rows);  // Without a call.
      } else {
        std::copy(from + run.begin, from + run.end, to);
      }
    }
  }
}

void Border::send_terms(Index batch) {
  next_sent_.clear();
  poller_.announce(batch_entries * cost::reduced_entry);
  poller_.comm().exchange_counted(outgoing_, sent_[batch],
                                  room_for(incoming_, total(received_[batch])), received_[batch]);
  const double* from = incoming_.data();
  for (const auto& [s, columns, rows] : pieces_[batch]) {
    for (const Node j : columns) {
      double* column = panel_of(s).at(0, j);
      if (is_run(rows)) {
        std::transform(from, from + rows.size(), column + rows.front(), column + rows.front(),
                       std::plus());
      } else {
        for (std::size_t k = 0; k < rows.size(); ++k) column[rows[k]] += from[k];
      }
      from += rows.size();
    }
  }
}

// From the right: a wave's rows go to all ranks, and each updates its own rows of the later ones.
void Border::factor(Pivots pivots) {
  for (Node w = 0; w < waves_.columns(); ++w) {
    const std::span wave = waves_.column(w);
    factor_triangles(wave, pivots);
    std::vector<Index> next = gather_rows(wave, pivots);
    for (const Node s : wave) {
      const Supernode& node = supernodes_[s];
      double* to = room_for(scaled_, node.width * std::ssize(node.rows)).data();
      for (const Node row : node.rows) {
        Index& from = next[owner_of(row)];
        to = std::copy_n(&incoming_[std::exchange(from, from + node.width)], node.width, to);
      }
      for_each_target(s, [&](Index target, Range run) {
        poller_.announce(update_cost(s, run));
        update(s, target, run);
      });
    }
  }
}

void Border::factor_triangles(std::span<const Node> wave, Pivots pivots) {
  const auto for_each_column = [&](auto visit) {
    Index done = 0;
    for (const Node s : wave) {
      for (Node j = 0, width = supernodes_[s].width; j < width; done += width - j++)
        visit(std::span(panel_of(s).at(j, j), width - j), done);
    }
    return done;
  };
  room_for(outgoing_, largest_wave_);
  const Index entries = for_each_column(
      [&](std::span<double> column, Index at) { std::ranges::copy(column, &outgoing_[at]); });
  poller_.comm().sum_each(std::span(outgoing_).first(entries));
  for_each_column([&](std::span<double> column, Index at) {
    std::copy_n(&outgoing_[at], column.size(), column.begin());
  });
  for (const Node s : wave) {
    const Supernode& node = supernodes_[s];
    kernels_.factor(panel_of(s), node.leading, {0, node.width}, pivots.from(node.first));
  }
}

/// Leaves −L D in `incoming_`, row after row. Returns where each rank's rows begin.
std::vector<Index> Border::gather_rows(std::span<const Node> wave, Pivots pivots) {
  std::vector<Index> counts(ranks_);
  double* to = outgoing_.data();
  for (const Node s : wave) {
    const Supernode& node = supernodes_[s];
    for (const Node row : node.rows) counts[owner_of(row)] += node.width;
    const Slice l = below(s);
    for (Index i = 0; i < own_rows_.length(s); ++i) {
      for (Node j = 0; j < node.width; ++j) *to++ = -pivots.values[node.first + j] * *l.at(i, j);
    }
  }
  if (total(counts) > 0) {
    poller_.comm().gather_counted<double>(std::span(outgoing_).first(counts[rank_]),
                                          room_for(incoming_, total(counts)).data(), counts);
  }
  std::exclusive_scan(counts.begin(), counts.end(), counts.begin(), Index{0});
  return counts;
}

/// `run` is of the source's rows, and those are columns of the target.
void Border::update(Index source, Index target, Range run) {
  const Supernode& from = supernodes_[source];
  const Supernode& to = supernodes_[target];
  const std::span columns = from.rows.subspan(run.begin, run.size());
  const std::span own = own_rows_.column(source);
  const std::span own_there = own_rows_.column(target);
  const Panel panel = panel_of(target);
  const auto place_of = [&](Node row) { return std::ranges::lower_bound(own, row) - own.begin(); };
  const Index first_below = place_of(to.first + to.width);
  for (const Range rows :
       {Range{place_of(to.first), first_below}, Range{first_below, std::ssize(own)}}) {
    if (rows.size() == 0) continue;
    places_.clear();
    for (Node place = 0; const Node row : own.subspan(rows.begin, rows.size())) {
      while (rows.begin == first_below && own_there[place] != row) ++place;
      places_.push_back(rows.begin == first_below ? to.width + place : row - to.first);
    }
    const bool is_in_place = is_run(places_) && is_run(columns);
    const Panel sums = is_in_place
                           ? Panel{panel.at(places_[0], columns[0] - to.first), panel.leading}
                           : Panel{product_.data(), rows.size()};
    const std::array sizes = {narrow<int>(rows.size()), narrow<int>(run.size()),
                              narrow<int>(from.leading), narrow<int>(sums.leading)};
    const auto& [m, n, l_leading, sums_leading] = sizes;
    const double one = 1;
    const double kept = is_in_place ? 1 : 0;
    dgemm_("N", "N", &m, &n, &from.width, &one, below(source).at(rows.begin, 0), &l_leading,
           &scaled_[run.begin * from.width], &from.width, &kept, sums.values, &sums_leading, 1, 1);
    for (Index j = 0; j < n && !is_in_place; ++j) {
      double* column = panel.at(0, columns[j] - to.first);
      for (Index i = 0; i < m; ++i) column[places_[i]] += *sums.at(i, j);
    }
  }
}

void Border::sum_wave(std::span<const Node> wave, std::span<double> x) {
  const auto part_of = [&](Node s) {
    return x.subspan(supernodes_[s].first, supernodes_[s].width);
  };
  double* next = outgoing_.data();
  for (const Node s : wave) next = std::ranges::copy(part_of(s), next).out;
  poller_.comm().sum_each(std::span(outgoing_.data(), next));
  next = outgoing_.data();
  for (const Node s : wave)
    next = std::ranges::copy_n(next, supernodes_[s].width, part_of(s).begin()).in;
}

void Border::forward(std::span<double> x) {
  for (Node w = 0; w < waves_.columns(); ++w) {
    sum_wave(waves_.column(w), x);
    for (const Node s : waves_.column(w)) {
      double* own = &x[supernodes_[s].first];
      kernels_.solve(triangle(s), own);
      kernels_.scatter(below(s), own, own_rows_.column(s), x.data());
    }
  }
}

void Border::backward(std::span<double> x) {
  for (Node w = waves_.columns() - 1; w >= 0; --w) {
    const std::span wave = waves_.column(w);
    if (std::ranges::any_of(wave, [&](Node s) { return !supernodes_[s].rows.empty(); })) {
      for (const Node s : wave) {
        double* own = &x[supernodes_[s].first];
        if (rank_ > 0) std::fill_n(own, supernodes_[s].width, 0.0);
        kernels_.gather(below(s), own_rows_.column(s), x.data(), own);
      }
      sum_wave(wave, x);
    }
    for (const Node s : wave) kernels_.solve_transposed(triangle(s), &x[supernodes_[s].first]);
  }
}

}  // namespace widelp
