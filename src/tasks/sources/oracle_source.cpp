#include <unordered_set>

#include "model/standard_form.hpp"
#include "tasks/sources/pool.hpp"

namespace widelp {
namespace {

constexpr std::string_view the_oracle = "the oracle";

/// The centre's share in the prices that the oracle is asked first (Wentges, 1997).
constexpr double smoothing = 0.5;
// More columns than these make each solve dearer, and seldom come back.
constexpr Index held_per_row = 10;
constexpr Index least_held = 2000;

class OracleSource final : public ColumnSource {
 public:
  OracleSource(Master& master, const ColumnOracle& oracle)
      : master_(master), comm_(master.model.comm), oracle_(oracle) {}

  void begin(Pool& pool) override {
    if (max_norm(master_.point.y) == 0) return;
    centre_ = minimizing(master_.model, master_.point.y);
    ask({centre_, master_.model.sense()}, -infinity);
    admit(pool);
  }

  /// If the smoothed prices yield nothing that gains, the true ones are asked.
  Findings search(const Question& question, const Pool& /*pool*/) override {
    const Prices& prices = question.prices;
    double bound = -infinity;
    if (prices.cost_weight != 0 && !centre_.empty()) {
      Vector smoothed = centre_;
      for (std::size_t i = 0; i < smoothed.size(); ++i)
        smoothed[i] += (1 - smoothing) * (prices.rows[i] - smoothed[i]);
      // The dual function is concave, so it is at least this there.
      const double value = smoothing * centre_value_ + (1 - smoothing) * question.value;
      bound = ask({smoothed, prices.cost_weight}, value);
      Findings found = test(prices);
      found.bound = bound;
      if (found.gaining > 0) return found;
    }
    bound = std::max(bound, ask(prices, question.value));
    Findings found = test(prices);
    found.bound = bound;
    found.covers_all = true;
    found.is_checked = found.gaining == 0;
    return found;
  }

  /// Of equal columns the first stays: one that is held, or else the lowest rank's.
  Index admit(Pool& pool) override {
    std::vector<Index> hashes;
    pool.for_each([&](const Pool::Member& member, Index /*j*/) { hashes.push_back(member.hash); });
    const std::vector<Index> held = comm_.gather_joined<Index>(hashes);
    hashes.clear();
    for (const PoolColumn& column : offered_) hashes.push_back(column.hash());
    const std::vector<Index> offered = comm_.gather_joined<Index>(hashes);
    std::unordered_set<Index> unknown(offered.begin(), offered.end());
    for (const Index hash : held) unknown.erase(hash);
    const Index admitted = std::ssize(unknown);
    const Index before = comm_.sum_below(std::ssize(hashes));
    for (Index k = 0; k < before + std::ssize(hashes); ++k) {
      if (unknown.erase(offered[k]) > 0 && k >= before) pool.add(offered_[k - before]);
    }
    offered_.clear();
    pool.finish_adding();
    return admitted;
  }

  [[nodiscard]] Index capacity(const Pool& pool) const override {
    const Model& model = master_.model;
    const double length = to_double(model.total_nonzeros) / to_double(model.total_columns + 1);
    return std::min(pool.capacity(length), held_per_row * model.rows() + least_held);
  }

  [[nodiscard]] Vector state(const Pool& pool) const override {
    Vector own;
    std::vector<Entry> entries;
    pool.for_each([&](const Pool::Member& member, Index j) {
      own.insert(own.end(), {as_bits(member.key), master_.model.cost[j], master_.point.x[j]});
      master_.model.matrix.copy_column(j, entries);
      put_entries(own, entries);
    });
    return comm_.gather_joined<double>(own);
  }

  void restore(StateReader state, Pool& pool) override {
    for (Index k = 0; !state.empty(); ++k) {
      PoolColumn column{state.whole(), state.number()};
      const double x = state.number();
      column.entries = state.entries(master_.model.rows());
      if (k % comm_.size() == comm_.rank()) pool.add(column, x);
    }
    pool.finish_adding();
  }

  void describe(Sourced& /*sourced*/) const override {}

 private:
  /// Keeps what the oracle gives, and returns Lagrange's bound. The prices become the centre,
  /// unless that has a better bound.
  double ask(const Prices& prices, double value) {
    SourceColumns given;
    std::optional<double> least;
    {
      const auto timer = comm_.time(Phase::pricing);
      call_source(the_oracle, [&] { least = oracle_.find(prices, given); });
    }
    require_shape(the_oracle, given, std::ssize(given.cost));
    if (least && std::isnan(*least))
      throw Error(Error::Kind::input, "the oracle gave nan as its least reduced cost");
    for (Index k = 0; k < std::ssize(given.cost); ++k) {
      const Index key = given.keys.empty() ? k : given.keys[k];
      offered_.push_back(column_of(the_oracle, given, k, key, master_.model.rows()));
      // At that bound it would be the oracle's best column for ever, and hide the next.
      if (offered_.back().upper < infinity)
        throw Error(Error::Kind::input, "an oracle's columns cannot have upper bounds");
    }
    const double all_least = comm_.min(least.value_or(infinity));
    if (prices.cost_weight == 0) return -infinity;
    const double bound = all_least == infinity ? -infinity
                         : all_least < 0       ? value + all_least * oracle_.pool.most_total
                                               : value;
    if (bound >= centre_bound_) {
      centre_ = Vector(prices.rows.begin(), prices.rows.end());
      centre_value_ = value;
      centre_bound_ = bound;
    }
    return bound;
  }

  [[nodiscard]] Findings test(const Prices& prices) const {
    ColumnTest test(master_, prices);
    for (const PoolColumn& column : offered_) test.test(column);
    return test.findings();
  }

  Master& master_;
  const Communicator& comm_;
  const ColumnOracle& oracle_;
  std::vector<PoolColumn> offered_;
  Vector centre_;
  double centre_value_ = -infinity;
  double centre_bound_ = -infinity;
};

}  // namespace

SourceOutcome solve_with(const SourceTask& task, const ColumnOracle& oracle) {
  Master master(task, Sourced::Kind::column_oracle, "oracle");
  OracleSource source(master, oracle);
  return generate_columns(master, oracle.pool, source);
}

}  // namespace widelp
