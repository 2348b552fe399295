#include "normal/ldl/ldl.hpp"

#include <algorithm>
#include <array>

#include "normal/flush_subnormals.hpp"

namespace widelp {
namespace {

/// The columns of a shared panel that are summed at a time. All ranks factor those, so they are
/// few.
constexpr Index summed_columns = 64;
constexpr Index batch_entries = Index{1} << 22;  // 32 MB.

}  // namespace

Ldl::Ldl(Poller& poller, SymbolicFactor symbolic, const SymmetricMatrix& matrix)
    : poller_(poller), matrix_(matrix), rank_(poller.comm().rank()), ranks_(poller.comm().size()) {
  const Supernodes& all = symbolic.supernodes;
  Pattern& pattern = symbolic.rows;
  const Index thin_entries = pattern.starts[all.thin];
  rows_.assign(pattern.rows.begin() + thin_entries, pattern.rows.end());
  for (Node s = all.thin; s < all.size(); ++s) {
    supernodes_.push_back(
        {all.firsts[s], all.firsts[s + 1] - all.firsts[s],
         std::span(rows_).subspan(pattern.starts[s] - thin_entries, pattern.length(s)),
         all.is_flat[s]});
  }
  first_shared_ = (ranks_ > 1 ? symbolic.first_shared : all.size()) - all.thin;
  pattern.starts.resize(all.thin + 1);
  pattern.rows.resize(thin_entries);
  thin_.nodes = std::move(pattern);
  thin_.index(all.firsts.back());
  list_updates(all.by_place(), all.thin);
  lay_out();
  weigh();
}

void Ldl::list_updates(const std::vector<Node>& by_place, Node thin) {
  sort_into(std::ssize(supernodes_), update_starts_, updates_, [&](auto add) {
    for (Node source = 0; source < std::ssize(supernodes_); ++source) {
      const std::span rows = supernodes_[source].rows;
      for (Node first = 0, end = 0; first < std::ssize(rows); first = end) {
        while (end < std::ssize(rows) && by_place[rows[end]] == by_place[rows[first]]) ++end;
        add(by_place[rows[first]] - thin, Update{source, first, end - first});
      }
    }
  });
}

void Ldl::lay_out() {
  Index widest = 0;
  Index tallest = 0;
  Index largest_flat = 0;
  for (Index s = 0; s < std::ssize(supernodes_); ++s) {
    Supernode& node = supernodes_[s];
    node.storage = entries_;
    entries_ += below(s).count * std::ssize(node.rows);
    if (!node.is_flat) entries_ += Index{node.width} * node.width;
    if (node.is_flat) largest_flat = std::max(largest_flat, node.height() * node.width);
    widest = std::max<Index>(widest, node.width);
    tallest = std::max(tallest, node.height());
    if (!is_shared(s)) continue;
    const Index panel = node.height() * node.width;
    if (batches_.empty() || batches_.back().entries + panel > batch_entries)
      batches_.push_back({{s, s}});
    ++batches_.back().supernodes.end;
    batches_.back().entries += panel;
  }
  kernels_.reserve(widest, tallest);
  source_places_.resize(tallest);
  flat_panel_.resize(largest_flat + panel_padding);
  dots_.resize(widest);
}

double Ldl::cost_of(const Update& update) const {
  const Supernode& source = supernodes_[update.source];
  const double height = to_double(std::ssize(source.rows) - update.first);
  const double depth = source.width / (is_shared(update.source) ? to_double(ranks_) : 1);
  return 5 * cost::short_loop + height * cost::scattered_entry +
         update.count * (height - update.count / 2.0) *
             (cost::streamed_entry + 2 * depth * cost::dense_flop);
}

void Ldl::weigh() {
  const auto added = [&](Range columns) { return matrix_.cost(columns) + thin_.cost(columns); };
  const double thin_columns = thin_.nodes.columns();
  const double thin_entries = to_double(thin_.nodes.entries());
  own_work_.own = thin_cost_ =
      added({0, thin_.nodes.columns()}) + cost::factor_column * thin_columns + 2 * thin_entries;
  double solve = cost::short_loop * thin_columns + cost::scattered_entry * thin_entries +
                 cost::streamed_entry * to_double(entries_);
  double shared = 0;  // The same on all ranks.
  Index largest_batch = 0;
  for (Index s = 0, b = 0; s < std::ssize(supernodes_); ++s) {
    const Supernode& node = supernodes_[s];
    if (is_shared(s) && s == batches_[b].supernodes.end) ++b;
    double& own = is_shared(s) ? batches_[b].terms.own : own_work_.own;
    const double entries = to_double(node.height() * node.width);
    own += added({node.first, node.first + node.width}) + 2 * entries;
    for (const Update& update : updates(s))
      (is_shared(update.source) ? shared : own) += cost_of(update);
    solve += 4 * cost::short_loop + cost::scattered_entry * to_double(std::ssize(node.rows));
    if (!is_shared(s)) {
      own += node.is_flat ? 0 : entries * node.width * cost::dense_flop;
      continue;
    }
    shared += entries * (cost::reduced_entry +
                         (summed_columns + node.width / to_double(ranks_)) * cost::dense_flop);
    solve += cost::collective(ranks_);
    largest_batch = std::max(largest_batch, batches_[b].entries);
  }
  constexpr double thin_entry_bytes = 24;
  Vector most = {
      own_work_.own, 2 * solve,
      sizeof(double) * to_double(entries_ + largest_batch) + thin_entry_bytes * thin_entries};
  for (const Batch& batch : batches_) most.push_back(batch.terms.own);
  poller_.comm().max_each(most);
  own_work_.most = most[0];
  estimate_ = {most[0] + shared, most[1], most[2]};
  for (std::size_t b = 0; b < batches_.size(); ++b)
    estimate_.factor += batches_[b].terms.most = most[3 + b];
}

std::span<const Ldl::Update> Ldl::updates(Index s) const {
  return {updates_.data() + update_starts_[s], updates_.data() + update_starts_[s + 1]};
}

Node Ldl::first_kept(Index s) const {
  const Node first = supernodes_[s].first;
  if (!is_shared(s)) return first;
  return first + narrow<Node>((rank_ + s - first_shared_) %
                              ranks_);  // In turn, since narrow ones leave ranks out.
}

Slice Ldl::triangle(Index s) const {
  const Supernode& node = supernodes_[s];
  return {values_.data() + node.storage, is_shared(s) ? node.width : node.height(), node.width};
}

Slice Ldl::below(Index s) const {
  const Supernode& node = supernodes_[s];
  const Index skipped = node.is_flat ? 0 : node.width * Index{is_shared(s) ? node.width : 1};
  const double* values = values_.empty() ? nullptr : &values_[node.storage + skipped];
  if (node.is_flat) return {values, std::ssize(node.rows), node.width};
  if (!is_shared(s)) return {values, node.height(), node.width};
  const Index kept = (node.first + node.width - first_kept(s) + ranks_ - 1) / ranks_;
  return {values, std::ssize(node.rows), kept, ranks_};
}

Pivots Ldl::pivots_from(Node first) {
  return Pivots{pivots_.data(), matrix_.diagonal.data(), &have_their_signs_}.from(first);
}

bool Ldl::factor() {
  [[maybe_unused]] const FlushSubnormals flush;
  resize_long(values_, entries_ + panel_padding);
  resize_long(sums_, std::ssize(matrix_.diagonal));
  places_.resize(matrix_.diagonal.size());
  pivots_ = matrix_.diagonal;  // Until a pivot is taken, its place holds this rank's term of it.
  if (rank_ > 0 && !batches_.empty())
    std::fill(pivots_.begin() + supernodes_[first_shared_].first, pivots_.end(), 0.0);
  have_their_signs_ = true;

  Pace pace(poller_, own_work_.own, own_work_.most);
  factor_thin(pace);
  for (Index s = 0; s < first_shared_; ++s) {
    supernodes_[s].is_flat ? factor_flat(s, pace) : factor_own(s, pace);
  }
  pace.finish();

  for (const Batch& batch : batches_) {
    if (std::ssize(panels_) < batch.entries + panel_padding)
      resize_long(panels_, batch.entries + panel_padding);
    const auto for_each_panel = [&](auto visit) {
      double* values = panels_.data();
      for (Index s = batch.supernodes.begin; s < batch.supernodes.end; ++s) {
        visit(s, Panel{values, supernodes_[s].height()});
        values += supernodes_[s].height() * supernodes_[s].width;
      }
    };
    Pace terms(poller_, batch.terms.own, batch.terms.most);
    for_each_panel([&](Index s, Panel panel) { form_own_term(s, panel, terms); });
    terms.finish();
    for_each_panel([&](Index s, Panel panel) { factor_shared(s, panel); });
  }
  return have_their_signs_;
}

void Ldl::factor_thin(Pace& pace) {
  constexpr Node paced_columns = 4096;
  const Node count = thin_.nodes.columns();
  const Pivots pivots = pivots_from(0);
  const auto add = [sums = sums_.data()](Node i, double value) { sums[i] += value; };
  for (Node j = 0; j < count; ++j) {
    if (j % paced_columns == 0) pace.spend(thin_cost_ * std::min(paced_columns, count - j) / count);
    matrix_.add_column(j, add);
    thin_.add_column(j, add);
    const double inverse = pivots.take(j, pivots_[j]);
    thin_.weights[j] = -pivots_[j];
    for (Index k = thin_.nodes.starts[j]; k < thin_.nodes.starts[j + 1]; ++k) {
      const Node i = thin_.nodes.rows[k];
      const double sum = std::exchange(sums_[i], 0);
      thin_.values[k] = sum * inverse;
      pivots_[i] -= sum * inverse * sum;
    }
  }
}

void Ldl::find_places(const Supernode& target) {
  std::iota(&places_[target.first], &places_[target.first] + target.width, 0);
  Node place = target.width;
  for (const Node row : target.rows) places_[row] = place++;
}

void Ldl::subtract(const Update& update, Panel target) {
  const Slice columns = below(update.source);
  if (columns.count == 0) return;
  const std::span rows = supernodes_[update.source].rows.subspan(update.first);
  std::ranges::transform(rows, source_places_.begin(), [&](Node row) { return places_[row]; });
  kernels_.subtract(columns.from_row(update.first), &pivots_[first_kept(update.source)],
                    std::span(source_places_).first(rows.size()), update.count, target);
}

/// The matrix, less what this rank's own columns of L subtract from it.
void Ldl::form_own_term(Index s, Panel panel, Pace& pace) {
  const Supernode& node = supernodes_[s];
  find_places(node);
  std::fill(panel.values, panel.at(0, node.width), 0.0);
  for (Node j = 0; j < node.width; ++j) {
    const auto add = [column = panel.at(0, j), places = places_.data()](Node i, double value) {
      column[places[i]] += value;
    };
    *panel.at(j, j) = pivots_[node.first + j];
    matrix_.add_column(node.first + j, add);
    thin_.add_column(node.first + j, add);
  }
  for (const Update& update : updates(s)) {
    if (is_shared(update.source)) return;
    pace.spend(cost_of(update));
    subtract(update, panel);
  }
}

void Ldl::factor_own(Index s, Pace& pace) {
  const Supernode& node = supernodes_[s];
  const Panel panel = {&values_[node.storage], node.height()};
  form_own_term(s, panel, pace);
  pace.spend(to_double(node.height() * node.width * node.width) * cost::dense_flop);
  kernels_.factor(panel, node.height(), {0, node.width}, pivots_from(node.first));
}

void Ldl::factor_flat(Index s, Pace& pace) {
  const Supernode& node = supernodes_[s];
  const Panel panel = {flat_panel_.data(), node.height()};
  form_own_term(s, panel, pace);
  pace.spend(to_double(node.height() * node.width));
  const Pivots pivots = pivots_from(node.first);
  double* stored = &values_[node.storage];
  for (Index j = 0; j < node.width; ++j) {
    stored = std::transform(
        panel.at(node.width, j), panel.at(node.height(), j), stored,
        [inverse = pivots.take(j, *panel.at(j, j))](double entry) { return entry * inverse; });
  }
}

void Ldl::factor_shared(Index s, Panel panel) {
  const Supernode& node = supernodes_[s];
  const Index height = node.height();
  find_places(node);
  for (const Update& update : updates(s)) {
    if (!is_shared(update.source)) continue;
    poller_.announce(cost_of(update));
    subtract(update, panel);
  }
  const Index kept = first_kept(s) - node.first;
  const Pivots pivots = pivots_from(node.first);
  for (Index first = 0; first < node.width; first += summed_columns) {
    const Range columns = {first, std::min<Index>(first + summed_columns, node.width)};
    if (first > kept) {
      const Slice earlier = {panel.at(first, kept), ranks_ * height,
                             (first - kept + ranks_ - 1) / ranks_, ranks_};
      kernels_.subtract_within(earlier, pivots.values + kept, columns, height, panel);
    }
    poller_.announce(to_double(height * columns.size()) * 2 * cost::reduced_entry);
    poller_.comm().sum_each(std::span(panel.at(first, first), panel.at(0, columns.end)));
    kernels_.factor(panel, height, columns, pivots);
  }
  double* stored = &values_[node.storage];
  for (Index j = 0; j < node.width; ++j) stored = std::copy_n(panel.at(0, j), node.width, stored);
  for (Index j = kept; j < node.width; j += ranks_)
    stored = std::copy(panel.at(node.width, j), panel.at(height, j), stored);
}

void Ldl::solve(std::span<double> x) {
  [[maybe_unused]] const FlushSubnormals flush;
  poller_.announce(estimate_.solve);
  forward(x);
  for (Index j = thin_.nodes.columns(); j < std::ssize(x); ++j) x[j] /= pivots_[j];
  backward(x);
}

void Ldl::forward(std::span<double> x) {
  const Node* rows = thin_.nodes.rows.data();
  const double* values = thin_.values.data();
  const Index* starts = thin_.nodes.starts.data();
  for (Node j = 0, count = thin_.nodes.columns(); j < count; ++j) {
    const double solved = x[j];
    for (Index k = starts[j]; k < starts[j + 1]; ++k) x[rows[k]] -= values[k] * solved;
  }
  for (Index s = 0; s < std::ssize(supernodes_); ++s) {
    const Supernode& node = supernodes_[s];
    if (is_shared(s)) poller_.comm().sum_each(x.subspan(node.first, node.width));
    if (!node.is_flat) kernels_.solve(triangle(s), &x[node.first]);
    if (!node.rows.empty())
      kernels_.scatter(below(s), x.data() + first_kept(s), node.rows, x.data());
  }
}

void Ldl::backward(std::span<double> x) {
  for (Index s = std::ssize(supernodes_) - 1; s >= 0; --s) {
    const Supernode& node = supernodes_[s];
    if (!is_shared(s)) {
      kernels_.gather(below(s), node.rows, x.data(), &x[node.first]);
    } else if (!node.rows.empty()) {
      const std::span dots = std::span(dots_).first(node.width);
      std::ranges::fill(dots, 0);
      kernels_.gather(below(s), node.rows, x.data(), dots.data() + (first_kept(s) - node.first));
      poller_.comm().sum_each(dots);
      add_multiple(1, dots, x.subspan(node.first));
    }
    if (!node.is_flat) kernels_.solve_transposed(triangle(s), &x[node.first]);
  }
  const Node* rows = thin_.nodes.rows.data();
  const double* values = thin_.values.data();
  const Index* starts = thin_.nodes.starts.data();
  for (Node j = thin_.nodes.columns() - 1; j >= 0; --j) {
    double value = x[j] / pivots_[j];
    // The first row was solved last, so the others need not wait for it.
    for (Index k = starts[j + 1] - 1; k >= starts[j]; --k) value -= values[k] * x[rows[k]];
    x[j] = value;
  }
}

}  // namespace widelp
