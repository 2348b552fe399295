#include "normal/blocks/outer_products.hpp"

#include <algorithm>
#include <numeric>

#include "normal/cost.hpp"

namespace widelp {

void OuterProducts::index(Index border) {
  border_ = border;
  const auto for_each_tail = [&](auto visit) {
    for (std::int32_t v = 0; v + 1 < std::ssize(starts_); ++v) {
      for (std::int32_t k = starts_[v]; k < starts_[v + 1]; ++k) {
        visit(std::min<Index>(nodes_[k], border), Tail{k, starts_[v + 1], v});
        if (nodes_[k] >= border) break;
      }
    }
  };
  tail_starts_.assign(border + 2, 0);
  for_each_tail([&](Index node, Tail /*tail*/) { ++tail_starts_[node + 1]; });
  std::partial_sum(tail_starts_.begin(), tail_starts_.end(), tail_starts_.begin());
  tails_.extend(tail_starts_.back());
  std::vector<std::int32_t> next = tail_starts_;
  for_each_tail([&](Index node, Tail tail) { tails_[next[node]++] = tail; });
  resize_long(weights, std::ssize(starts_) - 1);
}

void OuterProducts::add_to(Poller& poller, double cost, Border& border) const {
  const auto all = tails(border_);
  poller.for_each(std::ssize(all), cost, [&](Index k) {
    border.add(nodes(all[k]), values_.data() + all[k].first, weights[all[k].vector]);
  });
}

double OuterProducts::columns_cost() const {
  double sum = 0;
  for (Index k = 0; k < tail_starts_[border_]; ++k) {
    sum += cost::short_loop + (tails_[k].end - tails_[k].first) * cost::scattered_entry;
  }
  return sum;
}

double OuterProducts::border_cost(const Border& border) const {
  double sum = 0;
  for (const Tail& tail : tails(border_))
    sum += cost::short_loop + border.cost(tail.end - tail.first);
  return sum;
}

}  // namespace widelp
