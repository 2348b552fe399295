#include "methods/simplex/graph_simplex.hpp"

#include "methods/simplex/graph_program.hpp"
#include "model/vector_math.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

class GraphSimplex final : public Algorithm {
 public:
  GraphSimplex(const Setup& setup, bool on_trial)
      : form_(setup.form),
        pool_(*setup.pool),
        poll_(setup.normal.before_work),
        on_trial_(on_trial),
        tolerance_(std::max(tolerance_share * setup.options.tolerance, least_tolerance)),
        iterate_{origins(), setup.start ? setup.start->y : Vector(form_.rows())},
        program_(form_.residual(iterate_.x), iterate_.y) {}

  StepReport step() override {
    const double unmet_before = outcome_.unmet_share;
    is_slowed_ = !send_new_columns() || !pivot_to_end() || fails_trial(unmet_before);
    violation_ = is_slowed_ ? infinity : outcome_.end == End::unbounded ? 0 : price();
    const double objective = form_.comm.sum(dot(iterate_.x, form_.cost));
    return {objective, objective, outcome_.unmet_share, violation_};
  }

  Assessment assess() override {
    if (is_slowed_ || (violation_ > 0 && is_spent())) return {.termination = Termination::slowed};
    if (violation_ > 0) return {};
    if (outcome_.end != End::optimal) return {.termination = Termination::stalled};
    tolerance_ *= tolerance_share;
    return {true, tolerance_ < least_tolerance ? std::optional(Termination::slowed) : std::nullopt};
  }

  [[nodiscard]] const Iterate& iterate() const override { return iterate_; }

 private:
  using End = GraphProgram::End;

  // The pivots' tolerance is absolute. It is this share of ours, and falls by as much if a test
  // fails.
  static constexpr double tolerance_share = 0.1;
  static constexpr double least_tolerance = 1e-13;

  /// Where a column stands as it comes. The program knows only its move from there.
  [[nodiscard]] double origin(Index k) const {
    return nearest_zero(form_.lower[k], form_.upper[k]);
  }
  [[nodiscard]] Vector origins(Vector known = {}) const {
    while (std::ssize(known) < form_.columns()) known.push_back(origin(std::ssize(known)));
    return known;
  }

  /// Where some region's demand must be met from afar, each step gets only a little further.
  [[nodiscard]] bool fails_trial(double unmet_before) const {
    constexpr double least_fall = 0.4;   // Of the unmet share, in a step,
    constexpr double nearly_met = 0.02;  // until it is this small.
    return on_trial_ && outcome_.unmet_share > std::max(nearly_met, least_fall * unmet_before);
  }

  [[nodiscard]] bool is_spent() const {
    constexpr Index most_pivots_a_row = 50;  // Ten are usual, but not with many tight capacities.
    return outcome_.pivots > most_pivots_a_row * form_.rows();
  }

  /// Returns the largest violation among the columns that it takes in.
  double price() {
    constexpr Index quota = 5;  // Fewer cost more passes, and more save no pivots.
    const double violation =
        pool_.add_by_row(iterate_.y, std::vector(2 * form_.rows(), quota), -tolerance_);
    iterate_.x = origins(std::move(iterate_.x));
    return violation;
  }

  /// False if one of them is no edge, or if rank 0 has no room.
  bool send_new_columns() {
    constexpr double column_bytes = 250;  // In transit, and in vectors that may have just doubled.
    const Communicator& comm = form_.comm;
    if (!fits_on_each_rank(comm, column_bytes * to_double(form_.total_columns))) return false;
    const auto ground = narrow<std::int32_t>(form_.rows());
    std::vector<std::vector<GraphProgram::Column>> outgoing(comm.size());
    std::vector<Entry> entries;
    bool are_edges = true;
    for (Index k = std::ssize(places_); k < form_.columns(); ++k) {
      form_.matrix.copy_column(k, entries);
      are_edges &= entries.size() <= 2;
      entries.resize(2, {ground, 0});
      const Edge edge = {
          {entries[0].row, entries[1].row}, {entries[0].value, entries[1].value}, form_.cost[k]};
      outgoing[0].push_back({edge, form_.lower[k] - origin(k), form_.upper[k] - origin(k)});
    }
    if (!comm.all(are_edges)) return false;
    Index place = sent_ + comm.sum_below(std::ssize(outgoing[0]));
    while (std::ssize(places_) < form_.columns()) places_.push_back(place++);
    sent_ = form_.total_columns;
    for (const auto& part : comm.exchange(outgoing)) {
      for (const GraphProgram::Column& column : part) program_.add(column);
    }
    return true;
  }

  /// False if the pivots are spent first.
  bool pivot_to_end() {
    for (pivot(); outcome_.end == End::unfinished && !is_spent(); pivot()) poll_(0);
    return outcome_.end != End::unfinished;
  }

  void pivot() {
    constexpr Index most_pivots = 10'000;  // A tenth of a second, with the most rows.
    const Communicator& comm = form_.comm;
    Vector moves(sent_);
    if (comm.is_root()) {
      const End end = program_.optimize(tolerance_, most_pivots);
      comm.profile().work.pivots += program_.pivots() - outcome_.pivots;
      outcome_ = {end, program_.pivots(), program_.unmet_share()};
      moves = program_.values();
      std::ranges::copy(program_.multipliers(), iterate_.y.begin());
    }
    comm.broadcast(std::span(&outcome_, 1));
    comm.broadcast(std::span(moves));
    comm.broadcast(std::span(iterate_.y));
    for (Index k = 0; k < form_.columns(); ++k) iterate_.x[k] = origin(k) + moves[places_[k]];
  }

  const StandardForm& form_;
  ColumnPool& pool_;
  std::function<void(double)> poll_;
  bool on_trial_;
  double tolerance_;
  Iterate iterate_;
  GraphProgram program_;       // Only rank 0's has columns.
  std::vector<Index> places_;  // Of this rank's columns there.
  Index sent_ = 0;             // By all ranks.
  struct {
    End end = End::unfinished;
    Index pivots = 0;
    double unmet_share = 1;
  } outcome_;
  double violation_ = infinity;
  bool is_slowed_ = false;
};

}  // namespace

std::unique_ptr<Algorithm> make_graph_simplex(const Setup& setup, bool on_trial) {
  return std::make_unique<GraphSimplex>(setup, on_trial);
}

}  // namespace widelp
