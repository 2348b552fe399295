#include "normal/ldl/symmetric_matrix.hpp"

#include "normal/cost.hpp"

namespace widelp {

void OuterProducts::index(Node columns) {
  sort_into(columns + 1, tail_starts_, tails_, [&](auto add) {
    for (Node v = 0; v < nodes.columns(); ++v) {
      const auto end = narrow<std::int32_t>(nodes.starts[v + 1]);
      for (auto k = static_cast<std::int32_t>(nodes.starts[v]); k + 1 < end; ++k)
        add(nodes.rows[k], Tail{k, end, v});
    }
    for (Index k = 0; k < read_ahead; ++k) add(columns, Tail{});
  });
  resize_long(values, nodes.entries());
  resize_long(weights, nodes.columns());
}

double OuterProducts::cost(Range columns) const {
  if (values.empty()) return 0;
  Index pairs = 0;
  const Range tails = {tail_starts_[columns.begin], tail_starts_[columns.end]};
  for (Index k = tails.begin; k < tails.end; ++k) pairs += tails_[k].end - tails_[k].first - 1;
  return cost::short_loop * to_double(tails.size()) + cost::scattered_entry * to_double(pairs);
}

double SymmetricMatrix::cost(Range columns) const {
  const Index listed =
      values.empty() ? 0 : pattern.starts[columns.end] - pattern.starts[columns.begin];
  return cost::scattered_entry * to_double(listed) + products.cost(columns);
}

}  // namespace widelp
