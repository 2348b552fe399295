#include "normal/ldl/ldl.hpp"

#include <algorithm>

#include "normal/flush_subnormals.hpp"

namespace widelp {

Ldl::Ldl(Poller& poller, SymbolicFactor symbolic, const SymmetricMatrix& matrix)
    : poller_(poller), matrix_(matrix) {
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
  first_shared_ = (poller.comm().size() > 1 ? symbolic.first_shared : all.size()) - all.thin;
  pattern.starts.resize(all.thin + 1);
  pattern.rows.resize(thin_entries);
  thin_.nodes = std::move(pattern);
  thin_.index(all.firsts.back());
  list_updates(all.by_place(), all.thin);
  share_border();
  lay_out();
  weigh();
}

void Ldl::list_updates(const std::vector<Node>& by_place, Node thin) {
  sort_into(std::ssize(supernodes_), update_starts_, updates_, [&](auto add) {
    for (Node source = 0; source < first_shared_; ++source) {
      const std::span rows = supernodes_[source].rows;
      for (Node first = 0, end = 0; first < std::ssize(rows); first = end) {
        while (end < std::ssize(rows) && by_place[rows[end]] == by_place[rows[first]]) ++end;
        add(by_place[rows[first]] - thin, Update{source, first, end - first});
      }
    }
  });
}

void Ldl::share_border() {
  std::vector<Border::Shape> shapes;
  for (const Supernode& node : std::span(supernodes_).subspan(first_shared_))
    shapes.push_back({node.first, node.width, node.rows});
  const Node first = shapes.empty() ? 0 : shapes.front().first;
  std::vector<bool> is_met(shapes.empty() ? 0 : shapes.back().first + shapes.back().width - first);
  const auto meet = [&](std::span<const Node> nodes) {
    for (const Node node : nodes) {
      if (node >= first) is_met[node - first] = true;
    }
  };
  if (!shapes.empty()) {
    for (const Pattern* entries :
         {&matrix_.pattern, &matrix_.products.nodes, &std::as_const(thin_.nodes)})
      meet(entries->rows);
    for (const Supernode& node : std::span(supernodes_).first(first_shared_)) meet(node.rows);
    for (Node j = first; j < matrix_.pattern.columns(); ++j) {
      if (matrix_.pattern.length(j) > 0) is_met[j - first] = true;
    }
  }
  border_.emplace(poller_, shapes, is_met);
}

void Ldl::lay_out() {
  Index widest = 0;
  Index tallest = 0;
  Index largest_scratch = 0;
  for (Supernode& node : std::span(supernodes_).first(first_shared_)) {
    node.storage = entries_;
    entries_ += node.width * (node.is_flat ? std::ssize(node.rows) : node.height());
    if (node.is_flat) largest_scratch = std::max(largest_scratch, node.height() * node.width);
    widest = std::max<Index>(widest, node.width);
    tallest = std::max(tallest, node.height());
  }
  for (Index s = 0; s < border_->size(); ++s) {
    const auto [nodes, width] = border_->term_of(s);
    largest_scratch = std::max(largest_scratch, std::ssize(nodes) * width);
    widest = std::max<Index>(widest, width);
  }
  kernels_.reserve(widest, tallest);
  source_places_.resize(tallest);
  scratch_size_ = largest_scratch + panel_padding;
}

double Ldl::cost_of(const Update& update) const {
  const Supernode& source = supernodes_[update.source];
  const double height = to_double(std::ssize(source.rows) - update.first);
  return 5 * cost::short_loop + height * cost::scattered_entry +
         update.count * (height - update.count / 2.0) *
             (cost::streamed_entry + 2 * source.width * cost::dense_flop);
}

void Ldl::weigh() {
  const auto added = [&](Range columns) { return matrix_.cost(columns) + thin_.cost(columns); };
  const auto forming = [&](Index s, double entries) {
    const Supernode& node = supernodes_[s];
    double cost = added({node.first, node.first + node.width}) + 2 * entries;
    for (const Update& update : updates(s)) cost += cost_of(update);
    return cost;
  };
  const double thin_columns = thin_.nodes.columns();
  const double thin_entries = to_double(thin_.nodes.entries());
  own_work_.own = thin_cost_ =
      added({0, thin_.nodes.columns()}) + cost::factor_column * thin_columns + 2 * thin_entries;
  double solve = cost::short_loop * thin_columns + cost::scattered_entry * thin_entries +
                 cost::streamed_entry * to_double(entries_);
  for (Index s = 0; s < first_shared_; ++s) {
    const Supernode& node = supernodes_[s];
    const double entries = to_double(node.height() * node.width);
    own_work_.own +=
        forming(s, entries) + (node.is_flat ? 0 : entries * node.width * cost::dense_flop);
    solve += 4 * cost::short_loop + cost::scattered_entry * to_double(std::ssize(node.rows));
  }
  constexpr double thin_entry_bytes = 24;
  Vector most = {
      own_work_.own, 2 * solve,
      sizeof(double) * to_double(entries_ + scratch_size_) + thin_entry_bytes * thin_entries};
  for (const Range batch : border_->batches()) {
    Work& work = term_work_.emplace_back();
    for (Index s = batch.begin; s < batch.end; ++s) {
      const auto [nodes, width] = border_->term_of(s);
      work.own += forming(first_shared_ + s, to_double(std::ssize(nodes) * width));
    }
    most.push_back(work.own);
  }
  poller_.comm().max_each(most);
  own_work_.most = most[0];
  const Factorization::Estimate shared = border_->estimate();
  estimate_ = {most[0] + shared.factor, most[1] + shared.solve, most[2] + shared.bytes};
  for (std::size_t b = 0; b < term_work_.size(); ++b)
    estimate_.factor += term_work_[b].most = most[3 + b];
}

std::span<const Ldl::Update> Ldl::updates(Index s) const {
  return {updates_.data() + update_starts_[s], updates_.data() + update_starts_[s + 1]};
}

Slice Ldl::triangle(Index s) const {
  const Supernode& node = supernodes_[s];
  return {values_.data() + node.storage, node.height(), node.width};
}

Slice Ldl::below(Index s) const {
  const Supernode& node = supernodes_[s];
  return node.is_flat ? Slice{values_.data() + node.storage, std::ssize(node.rows), node.width}
                      : triangle(s).from_row(node.width);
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
  resize_long(scratch_panel_, scratch_size_);
  if (border_->size() > 0)
    std::fill(pivots_.begin() + supernodes_[first_shared_].first, pivots_.end(), 0.0);
  have_their_signs_ = true;

  Pace pace(poller_, own_work_.own, own_work_.most);
  factor_thin(pace);
  for (Index s = 0; s < first_shared_; ++s) {
    supernodes_[s].is_flat ? factor_flat(s, pace) : factor_own(s, pace);
  }
  pace.finish();
  factor_border();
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
  const std::span rows = supernodes_[update.source].rows.subspan(update.first);
  std::ranges::transform(rows, source_places_.begin(), [&](Node row) { return places_[row]; });
  kernels_.subtract(below(update.source).from_row(update.first),
                    &pivots_[supernodes_[update.source].first],
                    std::span(source_places_).first(rows.size()), update.count, target);
}

void Ldl::form_term(Index s, Node width, auto node_of, Panel panel, Pace& pace) {
  std::fill(panel.values, panel.at(0, width), 0.0);
  for (Node j = 0; j < width; ++j) {
    const Node node = node_of(j);
    const auto add = [column = panel.at(0, j), places = places_.data()](Node i, double value) {
      column[places[i]] += value;
    };
    *panel.at(j, j) = pivots_[node];
    matrix_.add_column(node, add);
    thin_.add_column(node, add);
  }
  for (const Update& update : updates(s)) {
    pace.spend(cost_of(update));
    subtract(update, panel);
  }
}

void Ldl::form_own(Index s, Panel panel, Pace& pace) {
  const Supernode& node = supernodes_[s];
  find_places(node);
  form_term(
      s, node.width, [&](Node j) { return node.first + j; }, panel, pace);
}

void Ldl::factor_own(Index s, Pace& pace) {
  const Supernode& node = supernodes_[s];
  const Panel panel = {&values_[node.storage], node.height()};
  form_own(s, panel, pace);
  pace.spend(to_double(node.height() * node.width * node.width) * cost::dense_flop);
  kernels_.factor(panel, node.height(), {0, node.width}, pivots_from(node.first));
}

void Ldl::factor_flat(Index s, Pace& pace) {
  const Supernode& node = supernodes_[s];
  const Panel panel = {scratch_panel_.data(), node.height()};
  form_own(s, panel, pace);
  pace.spend(to_double(node.height() * node.width));
  const Pivots pivots = pivots_from(node.first);
  double* stored = &values_[node.storage];
  for (Index j = 0; j < node.width; ++j) {
    stored = std::transform(
        panel.at(node.width, j), panel.at(node.height(), j), stored,
        [inverse = pivots.take(j, *panel.at(j, j))](double entry) { return entry * inverse; });
  }
}

void Ldl::factor_border() {
  border_->clear(matrix_.diagonal);
  for (Index b = 0; const Range batch : border_->batches()) {
    Pace pace(poller_, term_work_[b].own, term_work_[b].most);
    for (Index s = batch.begin; s < batch.end; ++s) {
      const auto [nodes, width] = border_->term_of(s);
      for (Node place = 0; const Node node : nodes) places_[node] = place++;
      const Panel term = {scratch_panel_.data(), std::ssize(nodes)};
      form_term(
          first_shared_ + s, width, [columns = nodes](Node j) { return columns[j]; }, term, pace);
      border_->add_term(s, term);
    }
    pace.finish();
    border_->send_terms(b++);
  }
  border_->factor(pivots_from(0));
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
  for (Index s = 0; s < first_shared_; ++s) {
    const Supernode& node = supernodes_[s];
    if (!node.is_flat) kernels_.solve(triangle(s), &x[node.first]);
    if (!node.rows.empty()) kernels_.scatter(below(s), &x[node.first], node.rows, x.data());
  }
  border_->forward(x);
}

void Ldl::backward(std::span<double> x) {
  border_->backward(x);
  for (Index s = first_shared_ - 1; s >= 0; --s) {
    const Supernode& node = supernodes_[s];
    kernels_.gather(below(s), node.rows, x.data(), &x[node.first]);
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
