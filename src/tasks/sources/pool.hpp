#pragma once

#include "certify/rays.hpp"
#include "tasks/sources/master.hpp"

namespace widelp {

/// One column of a source, checked and canonical.
struct PoolColumn {
  Index key = 0;
  double cost = 0;
  double upper = infinity;
  std::vector<Entry> entries{};

  [[nodiscard]] Index hash() const { return hash_of(cost, upper, entries); }
};

/// Throws unless the arrays are those of `count` columns. `source` begins the message.
void require_shape(std::string_view source, const SourceColumns& columns, Index count);
/// Column k of those, which throws if it is not valid.
PoolColumn column_of(std::string_view source, const SourceColumns& columns, Index k, Index key,
                     Index rows);

/// The master's columns after the stored ones: those of the source, and those of the *box*. That
/// is a pair of elastic columns for each row, whose costs hold its dual near a centre. It stands in
/// for the columns that a feasible point needs, and steadies the prices. All but `add` and the
/// accessors is collective.
class Pool {
 public:
  struct Member {
    Index key;
    Index hash;
    bool is_box;
  };

  Pool(Master& master, const PoolOptions& options);

  /// `finish_adding` must follow.
  void add(const PoolColumn& column, double x = 0);
  void finish_adding() { master_.model.number_columns(); }

  /// Drops the columns at zero that would gain least, until `kept` are left.
  void shrink(const Result& optimum, Index kept);

  [[nodiscard]] bool has_box() const { return has_box_; }
  /// Sets it up, or moves it, about the master's duals.
  void place_box(double radius);
  void remove_box();
  /// What the master's result is worth without the box's columns.
  [[nodiscard]] Result without_box(const Result& result) const;
  /// A typical change of a dual that makes a column of the master gain.
  [[nodiscard]] double dual_scale() const;

  /// The user's form of a result of the master as it stands.
  [[nodiscard]] Result answer(const Result& result) const;

  /// The source's, on all ranks.
  [[nodiscard]] Index size() const;
  /// How many columns of this mean length the budget holds.
  [[nodiscard]] Index capacity(double length) const;
  /// Calls `visit(member, j)` for the source's, with their places in the master.
  template <class Visit>
  void for_each(Visit visit) const {
    for (Index k = 0; k < std::ssize(members_); ++k) {
      if (!members_[k].is_box) visit(members_[k], first() + k);
    }
  }

 private:
  [[nodiscard]] Index first() const { return master_.task.stored.local_columns(); }
  void erase(const Marks& members);

  Master& master_;
  double bytes_;
  std::vector<Member> members_;
  bool has_box_ = false;
};

/// What the columns outside the master make of some prices, as the tests of an optimum and of a
/// Farkas ray would find it. docs/answers.md and docs/infeasible.md define those.
struct Findings {
  Index gaining = 0;         ///< Beyond the tolerance.
  double least = 0;          ///< Reduced cost, if it is below 0.
  double dual_residual = 0;  ///< Of the columns without an upper bound.
  double dual_violation = 0;
  double loss = 0;  ///< What the others could gain, at their upper bounds.
  RayQuality ray{};
  bool covers_all = false;  ///< The figures are of all columns, and not of a sample.
  bool is_checked = false;  ///< And each was made, or the oracle has answered for it.
  /// A bound on the optimum, as that of a minimization.
  double bound = -infinity;
};

/// A rule or an oracle, as the loop sees it. All functions are collective.
class ColumnSource {
 public:
  /// In a minimization's terms. `value` is the master's dual objective there.
  struct Question {
    Prices prices;
    double value = -infinity;
    bool may_end = false;  ///< If no column gains, the findings must be checked.
  };

  virtual ~ColumnSource() = default;

  /// Gives the pool its first columns, if it can without a solve.
  virtual void begin(Pool& pool) = 0;
  virtual Findings search(const Question& question, const Pool& pool) = 0;
  /// Adds the best of the last search, and returns how many.
  virtual Index admit(Pool& pool) = 0;
  /// How many columns the pool should hold before any are dropped.
  [[nodiscard]] virtual Index capacity(const Pool& pool) const = 0;

  [[nodiscard]] virtual Vector state(const Pool& pool) const = 0;
  virtual void restore(StateReader state, Pool& pool) = 0;
  /// Not collective.
  virtual void describe(Sourced& sourced) const = 0;
};

/// Adds columns to some findings, in accurate sums.
class ColumnTest {
 public:
  ColumnTest(const Master& master, const Prices& prices);
  void test(const PoolColumn& column);
  /// Collective.
  [[nodiscard]] Findings findings() const;

 private:
  const Master& master_;
  Prices prices_;
  double reach_;
  Findings own_;
};

/// Collective. The loop of column generation.
SourceOutcome generate_columns(Master& master, const PoolOptions& options, ColumnSource& source);

}  // namespace widelp
