// The matrix of a presolve: by rows and by columns, each with a queue of those that have changed.
#pragma once

#include "model/model.hpp"

namespace widelp {

/// The number of a row, or of a column that this rank holds.
using Id = std::int32_t;

template <class T>
Buffer<T> filled(Index count, const T& value) {
  Buffer<T> items;
  std::fill_n(items.extend(count), count, value);
  return items;
}

/// All rows, or all columns. The entries of a line that has gone stay in the lines across it, where
/// they are skipped until they are the majority. So a removal costs only its own length.
class Lines {
  enum class State : std::uint8_t { idle, deferred, due, gone };

 public:
  struct Link {
    Id index;  ///< Of the line across.
    Id twin;   ///< The entry's place in that line.
    double value;
  };

  /// The entries of a line, in no order. Valid until an entry is added to the matrix.
  class View {
   public:
    View(const Link* first, const Link* end, const State* states)
        : at_(first), end_(end), states_(states) {}
    [[nodiscard]] View begin() const { return *this; }
    [[nodiscard]] static std::nullptr_t end() { return nullptr; }
    bool operator!=(std::nullptr_t) {
      while (at_ != end_ && states_[at_->index] == State::gone) ++at_;
      return at_ != end_;
    }
    void operator++() { ++at_; }
    std::pair<Id, double> operator*() const { return {at_->index, at_->value}; }

   private:
    const Link* at_;
    const Link* end_;
    const State* states_;
  };

  [[nodiscard]] Id count() const { return static_cast<Id>(lines_.size()); }
  [[nodiscard]] Id length(Id k) const { return lines_[k].length; }
  [[nodiscard]] bool is_gone(Id k) const { return states_[k] == State::gone; }
  [[nodiscard]] View operator[](Id k) const {
    const Link* first = pool_.data() + lines_[k].first;
    work_ += lines_[k].size + 1;
    return {first, first + lines_[k].size, across_->states_.data()};
  }
  /// Some entry of a line that is not empty.
  [[nodiscard]] std::pair<Id, double> front(Id k) const {
    View view = (*this)[k];
    return view != nullptr ? *view : std::pair(0, 0.0);
  }

  /// The lines across it are touched.
  void remove(Id k);

  /// Notes a change. A long line is due only once a fixed share of it has changed, and is deferred
  /// until then, so that the visits of a cascade cost a constant for each change.
  void touch(Id k) {
    constexpr Index entries_for_a_change = 8;
    Line& line = lines_[k];
    line.changes += line.changes < line.capacity + 1 ? 1 : 0;
    if (entries_for_a_change * line.changes >= line.length) {
      make_due(k);
    } else if (states_[k] == State::idle) {
      states_[k] = State::deferred;
      deferred_.push_back(k);
    }
  }
  void make_due(Id k) {
    if (states_[k] >= State::due) return;
    states_[k] = State::due;
    due_.push_back(k);
  }
  void touch_across(Id k) {
    for (const auto [other, value] : (*this)[k]) across_->touch(other);
  }
  [[nodiscard]] bool has_changed(Id k) const { return lines_[k].changes > 0; }
  void forget_changes(Id k) { lines_[k].changes = 0; }

  [[nodiscard]] Index count_due() const { return due_.size() - next_due_; }
  [[nodiscard]] bool has_due() const { return count_due() > 0; }
  /// Whether all are still due from the start.
  [[nodiscard]] bool is_untouched() const { return !has_been_taken_; }
  /// Returns how many are due. If those are many, they are put in the order of their storage.
  Index start_wave();
  /// The line that has been due for longest. It may have gone since.
  Id take_due();
  /// Returns whether there were any.
  bool make_deferred_due();

 private:
  friend class LinkedMatrix;
  struct Line {
    Index first;
    Id size;  // With the entries that have gone.
    Id capacity;
    Id length;
    Id changes;
  };

  /// Makes all due, with these lengths.
  void lay_out(std::span<const Id> lengths);
  Link& link(Id k, Id place) { return pool_[lines_[k].first + place]; }
  void append(Id k, Link entry);
  void compact(Id k);

  Lines* across_ = nullptr;
  Buffer<Link> pool_;
  Buffer<Line> lines_;
  Buffer<State> states_;  // One more, which has gone: the index of an entry that has cancelled.
  Buffer<Id> due_;
  Index next_due_ = 0;
  bool has_been_taken_ = false;
  std::vector<Id> deferred_;
  mutable Index work_ = 0;
};

class LinkedMatrix {
 public:
  /// Collective. Of this rank's columns and pieces of dense ones, or of all if they are `gathered`.
  LinkedMatrix(const Model& model, bool gathered, const std::function<void()>& poll);
  LinkedMatrix(const LinkedMatrix&) = delete;
  LinkedMatrix& operator=(const LinkedMatrix&) = delete;

  /// 0 if there is none. It reads the shorter of the two lines, as does the next.
  [[nodiscard]] double entry(Id i, Id j);
  /// Touches both lines. An entry that cancels goes.
  void add_to_entry(Id i, Id j, double change);
  /// The entries that have been read.
  [[nodiscard]] Index work() const { return rows.work_ + columns.work_; }

  Lines rows;
  Lines columns;

 private:
  /// In its row, or null.
  Lines::Link* find(Id i, Id j);
};

}  // namespace widelp
