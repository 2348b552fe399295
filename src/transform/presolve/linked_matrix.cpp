#include "transform/presolve/linked_matrix.hpp"

#include <cmath>

namespace widelp {

void Lines::remove(Id k) {
  states_[k] = State::gone;
  for (const auto [other, value] : (*this)[k]) {
    Line& line = across_->lines_[other];
    --line.length;
    across_->touch(other);
  }
  lines_[k].length = 0;
}

Id Lines::take_due() {
  has_been_taken_ = true;
  // Due lines are scattered, so their misses of the cache are made to overlap.
  constexpr Index ahead = 6;
  if (count_due() > 2 * ahead) {
    __builtin_prefetch(&lines_[due_[next_due_ + 2 * ahead]]);
    __builtin_prefetch(pool_.data() + lines_[due_[next_due_ + ahead]].first);
  }
  const Id k = due_[next_due_++];
  if (!has_due()) due_.truncate(next_due_ = 0);
  if (is_gone(k)) return k;
  states_[k] = State::idle;
  if (lines_[k].size / 2 > lines_[k].length + 2) compact(k);
  return k;
}

Index Lines::start_wave() {
  constexpr Index dense_wave = 32;  // With one line in so many, a scan is cheaper than a sort.
  if (has_been_taken_ && dense_wave * count_due() > count()) {
    due_.truncate(next_due_ = 0);
    for (Id k = 0; k < count(); ++k) {
      if (states_[k] == State::due) due_.push_back(k);
    }
  }
  return count_due();
}

bool Lines::make_deferred_due() {
  for (const Id k : deferred_) {
    if (states_[k] == State::deferred) make_due(k);
  }
  deferred_.clear();
  return has_due();
}

void Lines::lay_out(std::span<const Id> lengths) {
  const Id count = narrow<Id>(lengths.size());
  states_ = filled(count + Index{1}, State::due);
  states_[count] = State::gone;
  lines_.extend(count);
  due_.extend(count);
  Index first = 0;
  for (Id k = 0; k < count; first += lengths[k++]) {
    lines_[k] = {first, 0, lengths[k], lengths[k], 1};
    due_[k] = k;
  }
  pool_.extend(first);
}

void Lines::append(Id k, Link entry) {
  Line& line = lines_[k];
  if (line.size == line.capacity) {
    line.capacity = narrow<Id>(2 * Index{line.size} + 2);
    Link* moved = pool_.extend(line.capacity);
    std::copy_n(pool_.data() + line.first, line.size, moved);
    line.first = moved - pool_.data();
  }
  link(k, line.size++) = entry;
  ++line.length;
}

void Lines::compact(Id k) {
  Id size = 0;
  for (Id place = 0; place < lines_[k].size; ++place) {
    const Link entry = link(k, place);
    if (across_->is_gone(entry.index)) continue;
    across_->link(entry.index, entry.twin).twin = size;
    link(k, size++) = entry;
  }
  lines_[k].size = size;
}

LinkedMatrix::LinkedMatrix(const Model& model, bool gathered, const std::function<void()>& poll) {
  rows.across_ = &columns;
  columns.across_ = &rows;
  const Communicator& comm = model.comm;
  const ColumnMatrix& matrix = model.matrix;
  std::vector<Id> lengths(matrix.columns());
  for (Index j = 0; j < matrix.columns(); ++j) lengths[j] = static_cast<Id>(matrix.length(j));
  const ColumnMatrix& pieces = model.row_space.dense_column_pieces;
  for (Index k = 0; k < pieces.columns(); ++k) lengths.push_back(static_cast<Id>(pieces.length(k)));
  if (gathered) lengths = comm.gather_joined<Id>(lengths);
  columns.lay_out(lengths);

  lengths.assign(model.rows(), 0);
  Lines::Link* next = columns.pool_.data() + (gathered ? comm.sum_below(matrix.nonzeros()) : 0);
  const auto add = [&](Index i, double a) {
    *next++ = {static_cast<Id>(i), 0, a};
    ++lengths[i];
  };
  for_each_polling(model, matrix.columns(), poll, [&](Index j) { matrix.for_each_entry(j, add); });
  for (Index k = 0; k < pieces.columns(); ++k) pieces.for_each_entry(k, add);
  if (gathered) {
    comm.sum_each(lengths);
    next = columns.pool_.data();
    for (int rank = 0; const Index count : comm.gather_each(matrix.nonzeros()))
      comm.broadcast(std::span(std::exchange(next, next + count), count), rank++);
  }
  rows.lay_out(lengths);

  for_each_polling(model, columns.count(), poll, [&](Index column) {
    const auto j = static_cast<Id>(column);
    const Id size = columns.lines_[j].size = columns.length(j);
    Lines::Link* entries = columns.pool_.data() + columns.lines_[j].first;
    for (Id place = 0; place < size; ++place) {
      auto& [i, twin, a] = entries[place];
      twin = rows.lines_[i].size++;
      rows.link(i, twin) = {j, place, a};
    }
  });
}

Lines::Link* LinkedMatrix::find(Id i, Id j) {
  const bool by_row = rows.lines_[i].size <= columns.lines_[j].size;
  Lines& lines = by_row ? rows : columns;
  const Id k = by_row ? i : j;
  lines.work_ += lines.lines_[k].size;
  for (Id place = 0; place < lines.lines_[k].size; ++place) {
    Lines::Link& entry = lines.link(k, place);
    if (entry.index == (by_row ? j : i)) return by_row ? &entry : &rows.link(i, entry.twin);
  }
  return nullptr;
}

double LinkedMatrix::entry(Id i, Id j) {
  const Lines::Link* found = find(i, j);
  return found != nullptr ? found->value : 0;
}

void LinkedMatrix::add_to_entry(Id i, Id j, double change) {
  constexpr double noise = 1e-12;  // Of a term: both may have been through many substitutions.
  if (Lines::Link* in_row = find(i, j); in_row == nullptr) {
    const Id place = rows.lines_[i].size;
    rows.append(i, {j, columns.lines_[j].size, change});
    columns.append(j, {i, place, change});
  } else {
    Lines::Link& in_column = columns.link(j, in_row->twin);
    in_column.value = in_row->value += change;
    if (std::abs(in_row->value) <= noise * std::abs(change)) {
      in_row->index = columns.count();
      in_column.index = rows.count();
      --rows.lines_[i].length;
      --columns.lines_[j].length;
    }
  }
  rows.touch(i);
  columns.touch(j);
}

}  // namespace widelp
