// The factor of the border, and its solves.
#include "normal/ldl/border.hpp"

#include <algorithm>
#include <array>

#include "normal/lapack.hpp"

namespace widelp {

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
    const Panel panel = panel_of(s);
    // The triangle alone, so that it is rounded alike whatever rows a rank has below it.
    kernels_.factor(panel, node.width, {0, node.width}, pivots.from(node.first));
    const int rows = narrow<int>(own_rows_.length(s));
    const int leading = narrow<int>(node.leading);
    const double one = 1;
    dtrsm_("R", "L", "T", "U", &rows, &node.width, &one, panel.values, &leading,
           panel.at(node.width, 0), &leading, 1, 1, 1, 1);
    for (Node j = 0; j < node.width; ++j) {
      const double inverse = 1 / pivots.values[node.first + j];
      for (Index i = node.width; i < leading; ++i) *panel.at(i, j) *= inverse;
    }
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
