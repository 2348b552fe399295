#include <fmt/format.h>

#include <numeric>
#include <queue>

#include "model/selection.hpp"
#include "model/standard_form.hpp"
#include "tasks/sources/pool.hpp"

namespace widelp {
namespace {

constexpr std::string_view the_rule = "the rule";

// A pass admits its best columns, whether or not they gain: those that nearly do spare later
// passes.
constexpr Index intake_share = 2000;  // One column in so many, or
constexpr Index intake_per_row = 4;   // so many for each row, and
constexpr Index least_intake = 1000;  // these.
constexpr Index intakes_held = 3;
constexpr Index sample_growth = 16;  // So all samples together cost a fifteenth of a pass.

constexpr Index batch_entries =
    1 << 17;  // A batch stays in the cache, and repays a call of Python.
constexpr Index batches_between_polls = 32;
constexpr Index probed_columns = 100;

/// Finds the best columns of a pass, which offers them in order: half of them over all, and half in
/// each of many strata, since the best over all tend to serve the same few rows.
class Intake {
 public:
  Intake(Index size, Index columns, Index rows)
      : strata_(std::clamp<Index>(rows, 1, std::max<Index>(size / 2, 1))),
        width_(columns / strata_ + 1),
        quota_(std::max<Index>(size / 2 / strata_, 1)),
        selection_(quotas(size)) {}

  /// True for NaN too.
  [[nodiscard]] bool may_take(Index column, double reduced) const {
    return !(reduced > cutoff_) || column >= stratum_end_;
  }

  void offer(Index column, double reduced) {
    if (column >= stratum_end_) end_stratum();
    stratum_end_ = (column / width_ + 1) * width_;
    const Selection::Key key = Selection::key_of(reduced, column);
    selection_.offer(key, column, strata_);
    best_.emplace(key, column);
    if (std::ssize(best_) > quota_) best_.pop();
    const Selection::Key last =
        std::ssize(best_) < quota_ ? Selection::no_limit : best_.top().first;
    // A score is rounded to single precision, and ties are broken by the column.
    const float score = Selection::score_of(std::max(last, selection_.limit(strata_)));
    cutoff_ = std::max<double>(std::nextafter(score, HUGE_VALF), 0);
  }

  std::vector<Index> close(const Communicator& comm) {
    end_stratum();
    return selection_.chosen_columns(comm);
  }

 private:
  [[nodiscard]] std::vector<Index> quotas(Index size) const {
    std::vector<Index> all(strata_, quota_);
    all.push_back(size - size / 2);
    return all;
  }

  void end_stratum() {
    for (; !best_.empty(); best_.pop())
      selection_.offer(best_.top().first, best_.top().second, best_.top().second / width_);
  }

  Index strata_;
  Index width_;
  Index quota_;
  Selection selection_;
  std::priority_queue<std::pair<Selection::Key, Index>> best_;  // Of the stratum in hand.
  Index stratum_end_ = 0;
  double cutoff_ = infinity;  // Never below 0, so that the caller sees all columns that gain.
};

/// This rank's columns of the pool, for a pass that goes through its share in order.
class HeldColumns {
 public:
  explicit HeldColumns(const Pool& pool) {
    pool.for_each([&](const Pool::Member& member, Index /*j*/) { members_.push_back(member); });
    std::ranges::sort(members_, {}, &Pool::Member::key);
    members_.push_back({INT64_MAX});
  }

  const Pool::Member* find(Index column) {
    while (members_[next_].key < column) ++next_;
    return members_[next_].key == column ? &members_[next_] : nullptr;
  }

 private:
  std::vector<Pool::Member> members_;
  std::size_t next_ = 0;
};

void require_unchanged(const PoolColumn& column, Index hash) {
  if (column.hash() == hash) return;
  throw Error(Error::Kind::input,
              fmt::format("the rule gave another column {} when it was asked again", column.key));
}

/// Each rank makes, prices and holds the columns of its own consecutive share.
class RuleSource final : public ColumnSource {
 public:
  RuleSource(Master& master, const ColumnRule& rule)
      : master_(master),
        comm_(master.model.comm),
        rule_(rule),
        own_(even_share(rule.count, comm_.rank(), comm_.size())),
        trusts_prices_(comm_.all(static_cast<bool>(rule.price))) {}

  void begin(Pool& pool) override {
    measure(pool);
    chosen_ = rule_.first_columns;
    std::erase_if(chosen_, [&](Index j) { return j < own_.begin || j >= own_.end; });
    std::ranges::sort(chosen_);
    chosen_.erase(std::unique(chosen_.begin(), chosen_.end()), chosen_.end());
    admit(pool);
    const bool has_prices = max_norm(master_.point.y) > 0;
    if (has_prices || !rule_.first_columns.empty()) stride_ = 1;
    if (!has_prices && !rule_.first_columns.empty()) return;
    const Vector prices = minimizing(master_.model, master_.point.y);
    search({{prices, master_.model.sense()}}, pool);
    admit(pool);
  }

  Findings search(const Question& question, const Pool& pool) override {
    const Index stride = std::exchange(stride_, next_stride());
    Findings found;
    if (stride == 1 && trusts_prices_) {
      found = price_all(question.prices, pool);
      if (found.gaining > 0 || !question.may_end) return with_bound(found, question);
    }
    found = make_all(question.prices, pool, stride);
    if (stride == 1 && trusts_prices_ && found.least < -misprice * noise_) {
      master_.control.note("The rule's prices have missed a column, and are no longer used");
      trusts_prices_ = false;
    }
    return with_bound(found, question);
  }

  Index admit(Pool& pool) override {
    for_each_made(chosen_, [&](Index /*k*/, const PoolColumn& column) { pool.add(column); });
    pool.finish_adding();
    return comm_.sum(std::ssize(std::exchange(chosen_, {})));
  }

  [[nodiscard]] Index capacity(const Pool& /*pool*/) const override {
    return (intakes_held - 1) * intake_;
  }

  [[nodiscard]] Vector state(const Pool& pool) const override {
    Vector own;
    if (comm_.is_root()) own = {as_bits(rule_.count), as_bits(stride_)};
    pool.for_each([&](const Pool::Member& member, Index j) {
      own.insert(own.end(), {as_bits(member.key), as_bits(member.hash), master_.point.x[j]});
    });
    return comm_.gather_joined<double>(own);
  }

  void restore(StateReader state, Pool& pool) override {
    if (const Index count = state.whole(); count != rule_.count) {
      throw Error(Error::Kind::input,
                  fmt::format("the checkpoint is of a rule of {} columns, and this one has {}",
                              count, rule_.count));
    }
    measure(pool);
    stride_ = std::max<Index>(state.whole(), 1);
    std::vector<std::tuple<Index, Index, double>> saved;
    while (!state.empty()) {
      const std::tuple<Index, Index, double> one{state.whole(), state.whole(), state.number()};
      if (std::get<0>(one) >= own_.begin && std::get<0>(one) < own_.end) saved.push_back(one);
    }
    std::ranges::sort(saved);
    std::vector<Index> numbers;
    for (const auto& [number, hash, x] : saved) numbers.push_back(number);
    for_each_made(numbers, [&](Index k, const PoolColumn& column) {
      require_unchanged(column, std::get<1>(saved[k]));
      pool.add(column, std::get<2>(saved[k]));
    });
    pool.finish_adding();
  }

  void describe(Sourced& sourced) const override {
    sourced.rule_columns = rule_.count;
    sourced.rule_nonzeros = nonzeros_;
    sourced.passes = to_double(visited_) / to_double(std::max<Index>(rule_.count, 1));
  }

 private:
  static constexpr double misprice = 100;  // Times the noise, which a quicker formula may add to.

  /// Sizes the batches, the intake and the first sample by a few of the columns.
  void measure(const Pool& pool) {
    Index entries = 0;
    const std::vector<Index> probe = sample(own_, rule_.count / probed_columns);
    for_each_made(probe, [&](Index /*k*/, const PoolColumn& column) {
      entries += std::ssize(column.entries);
    });
    const Index length = 1 + comm_.sum(entries) / (1 + comm_.sum(std::ssize(probe)));
    batch_columns_ = std::max<Index>(batch_entries / length, 1);
    const Index wanted =
        std::max(rule_.count / intake_share, intake_per_row * master_.model.rows() + least_intake);
    intake_ = std::max<Index>(std::min(wanted, pool.capacity(to_double(length)) / intakes_held), 2);
    stride_ = std::max<Index>(2 * rule_.count / intake_, 1);
  }

  [[nodiscard]] Index next_stride() const {
    Index stride = 1;
    while (stride <= stride_ / sample_growth / 2) stride *= sample_growth;
    return stride;
  }

  static std::vector<Index> sample(Range columns, Index stride) {
    std::vector<Index> numbers = stride > 1 ? sample_of(columns, stride) : std::vector<Index>();
    for (Index& j : numbers) j += columns.begin;
    if (stride > 1) return numbers;
    numbers.resize(columns.size());
    std::iota(numbers.begin(), numbers.end(), columns.begin);
    return numbers;
  }

  void make(std::span<const Index> numbers) {
    for (auto* part : {&batch_.cost, &batch_.values, &batch_.upper}) part->clear();
    batch_.starts.assign(1, 0);
    batch_.rows.clear();
    batch_.keys.clear();
    if (!numbers.empty()) call_source(the_rule, [&] { rule_.make(numbers, batch_); });
    require_shape(the_rule, batch_, std::ssize(numbers));
  }

  [[nodiscard]] PoolColumn made(Index k, Index number) const {
    return column_of(the_rule, batch_, k, number, master_.model.rows());
  }

  /// Collective. Calls `visit(k, column)` for each of the numbers.
  template <class Visit>
  void for_each_made(std::span<const Index> numbers, Visit visit) {
    for (Index first = 0; first < std::ssize(numbers); first += batch_columns_) {
      const auto part =
          numbers.subspan(first, std::min(batch_columns_, std::ssize(numbers) - first));
      make(part);
      for (Index k = 0; k < std::ssize(part); ++k) visit(first + k, made(k, part[k]));
    }
    visited_ += comm_.sum(std::ssize(numbers));
  }

  /// Collective. Cuts the rank's share into pieces of about `width` columns, as many on each rank.
  template <class Visit>
  void for_each_piece(Index width, Visit visit) {
    const Index pieces = 1 + rule_.count / comm_.size() / width;
    for (Index piece = 0; piece < pieces; ++piece) {
      if (piece % batches_between_polls == 0) master_.control.poll();
      const Range part = even_share(own_.size(), piece, pieces);
      const auto timer = comm_.time(Phase::pricing);
      if (part.size() > 0) visit(Range{own_.begin + part.begin, own_.begin + part.end});
    }
  }

  /// The reduced cost of a column of the batch, and a bound on its rounding error. That is not
  /// finite if the column may be invalid.
  [[nodiscard]] std::pair<double, double> reduced_cost(Index k, const Prices& prices) const {
    const double* values = batch_.values.empty() ? nullptr : batch_.values.data();
    double reduced = prices.cost_weight * batch_.cost[k];
    double magnitude = std::abs(reduced);
    for (Index at = batch_.starts[k]; at < batch_.starts[k + 1]; ++at) {
      const auto row = static_cast<std::size_t>(batch_.rows[at]);
      if (row >= prices.rows.size()) return {0, infinity};
      const double term = values != nullptr ? values[at] * prices.rows[row] : prices.rows[row];
      reduced -= term;
      magnitude += std::abs(term);
    }
    const double terms = to_double(1 + batch_.starts[k + 1] - batch_.starts[k]);
    return {reduced, std::numeric_limits<double>::epsilon() * terms * magnitude};
  }

  /// Makes one column in every `stride`. With all of them, that is the check.
  Findings make_all(const Prices& prices, const Pool& pool, Index stride) {
    Intake intake(intake_, rule_.count, master_.model.rows());
    HeldColumns held(pool);
    ColumnTest test(master_, prices);
    std::array<Index, 2> counts{};  // Of columns, and of their entries.
    for_each_piece(std::min(stride, INT64_MAX / batch_columns_) * batch_columns_, [&](Range piece) {
      const std::vector<Index> numbers = sample(piece, stride);
      make(numbers);
      counts = {counts[0] + std::ssize(numbers), counts[1] + std::ssize(batch_.rows)};
      for (Index k = 0; k < std::ssize(numbers); ++k) {
        if (const Pool::Member* member = held.find(numbers[k])) {
          require_unchanged(made(k, numbers[k]), member->hash);
          continue;
        }
        const auto [reduced, doubt] = reduced_cost(k, prices);
        const double upper = batch_.upper.empty() ? infinity : batch_.upper[k];
        if (!(reduced >= doubt && doubt < infinity && upper >= 0)) test.test(made(k, numbers[k]));
        if (intake.may_take(numbers[k], reduced) && upper > 0) intake.offer(numbers[k], reduced);
      }
    });
    chosen_ = intake.close(comm_);
    comm_.sum_each(std::span<Index>(counts));
    visited_ += counts[0];
    if (stride == 1) nonzeros_ = counts[1];
    Findings found = test.findings();
    found.covers_all = found.is_checked = stride == 1;
    return found;
  }

  Findings price_all(const Prices& prices, const Pool& pool) {
    double largest_cost = 0;
    pool.for_each([&](const Pool::Member& /*member*/, Index j) {
      largest_cost = std::max(largest_cost, std::abs(master_.model.cost[j]));
    });
    noise_ = master_.task.options.tolerance *
             (prices.cost_weight == 0 ? max_norm(prices.rows) : 1 + comm_.max(largest_cost));
    Intake intake(intake_, rule_.count, master_.model.rows());
    HeldColumns held(pool);
    Findings found = {.dual_residual = infinity, .covers_all = true};
    Vector reduced;
    for_each_piece(batch_entries, [&](Range piece) {
      reduced.assign(piece.size(), std::nan(""));
      call_source("the rule's pricing", [&] { rule_.price(prices, piece.begin, reduced); });
      for (Index j = piece.begin; j < piece.end; ++j) {
        const double d = reduced[j - piece.begin];
        if (!intake.may_take(j, d) || held.find(j) != nullptr) continue;
        if (std::isnan(d))
          throw Error(Error::Kind::input, fmt::format("the rule's pricing gave column {} nan", j));
        found.least = std::min(found.least, d);
        found.gaining += d < -noise_ ? 1 : 0;
        intake.offer(j, d);
      }
    });
    chosen_ = intake.close(comm_);
    visited_ += rule_.count;
    found.gaining = comm_.sum(found.gaining);
    found.least = comm_.min(found.least);
    return found;
  }

  /// Lagrange's bound, by the columns' own upper bounds or by that on their sum.
  [[nodiscard]] Findings with_bound(Findings found, const Question& question) const {
    if (!found.covers_all) return found;
    const double by_total = found.least < 0 ? found.least * rule_.pool.most_total : 0;
    const bool are_boxed = found.dual_residual <= master_.task.options.tolerance;
    found.bound = question.value + std::max(by_total, are_boxed ? -found.loss : -infinity);
    return found;
  }

  Master& master_;
  const Communicator& comm_;
  const ColumnRule& rule_;
  Range own_;
  bool trusts_prices_;
  double noise_ = 0;  // A priced column gains if its reduced cost is below minus this.
  Index batch_columns_ = probed_columns;
  Index intake_ = 0;
  Index stride_ = 1;  // Of the next search.
  SourceColumns batch_;
  std::vector<Index> chosen_;
  Index visited_ = 0;
  Index nonzeros_ = 0;
};

}  // namespace

SourceOutcome solve_with(const SourceTask& task, const ColumnRule& rule) {
  Master master(task, Sourced::Kind::rule, "rule");
  RuleSource source(master, rule);
  return generate_columns(master, rule.pool, source);
}

}  // namespace widelp
