// The members of Problem that change a part of it, or name its parts.
#include "model/editing.hpp"

#include <fmt/format.h>

#include <charconv>
#include <map>
#include <unordered_set>

#include "api/access.hpp"
#include "api/validation.hpp"
#include "parallel/parcel.hpp"

namespace widelp {
namespace {

/// Collective. The rows' must be the same on every rank.
std::vector<Index> row_positions(const Model& model, Indices rows) {
  std::vector<Index> positions = positions_in(model.comm, "rows", rows, model.rows());
  require_same(model.comm, "rows", Vector(positions.begin(), positions.end()));
  return positions;
}

Marks marks_at(const std::vector<Index>& positions, Index count) {
  Marks marks(count);
  for (const Index k : positions) marks[k] = true;
  return marks;
}

/// Collective. Each name is compared on the rank that its hash selects.
void require_names(const Communicator& comm, std::span<const std::string> names, Index count,
                   bool are_shared) {
  const auto refuse = [](const std::string& cause) { throw Error(Error::Kind::input, cause); };
  if (std::ssize(names) != count)
    refuse(fmt::format("there are {} names, and must be {}", names.size(), count));
  const auto is_control = [](unsigned char c) { return c < ' '; };
  std::vector<Parcel> outgoing(comm.size());
  std::size_t digest = 0;
  for (Index k = 0; k < count; ++k) {
    const std::string& name = names[k];
    if (name.empty() || name.front() == ' ' || name.back() == ' ' ||
        std::ranges::any_of(name, is_control)) {
      refuse(fmt::format("names[{}] is empty, has a control character, or a blank at an end", k));
    }
    const std::size_t hash = std::hash<std::string>()(name);
    digest = 31 * digest + hash;
    if (!are_shared || comm.is_root()) pack_name(outgoing[hash % outgoing.size()], name);
  }
  if (are_shared) require_same(comm, "names", Vector{to_double(narrow<Index>(digest >> 11))});
  const std::vector<Parcel> arrived = comm.exchange(outgoing);
  std::unordered_set<std::string_view> seen;
  for (const Parcel& parcel : arrived) {
    for (Unpacker in(parcel); !in.empty();) {
      const std::string_view name = in.name();
      if (!seen.insert(name).second) refuse(fmt::format("the name '{}' is used twice", name));
    }
  }
}

/// A number above all that follow the prefix in these names.
template <class Names>
Index first_unused(const Names& names, std::string_view prefix) {
  Index unused = 0;
  for (Index k = 0; k < names.size(); ++k) {
    const auto name = names[k];
    std::int32_t number = 0;
    if (!name.starts_with(prefix)) continue;
    std::from_chars(name.data() + prefix.size(), name.data() + name.size(), number);
    unused = std::max(unused, Index{number} + 1);
  }
  return unused;
}

std::optional<Index> look_up(NameIndex& index, std::string_view name, Index count,
                             const std::function<std::string(Index)>& name_of) {
  for (Index k = std::ssize(index); k < count; ++k) index.emplace(name_of(k), k);
  const auto found = index.find(std::string(name));
  return found == index.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace

void Problem::State::renew_names() {
  row_index.clear();
  column_index.clear();
  first_added_row = first_unused(model.row_names, added_row_prefix);
  first_added_column = model.comm.max(first_unused(model.column_names, added_column_prefix));
}

std::optional<std::int64_t> Problem::find_row(std::string_view name) const {
  const Model& model = ProblemAccess::model(*this);
  return look_up(state_->row_index, name, rows(), [&](Index i) { return model.row_name(i); });
}

std::optional<std::int64_t> Problem::find_column(std::string_view name) const {
  return look_up(state_->column_index, name, local_columns(),
                 [&](Index j) { return state_->model.column_name(j); });
}

void Problem::set_row_names(std::span<const std::string> names) {
  const Communicator& comm = ProblemAccess::model(*this).comm;
  state_->model.row_names = comm.agree([&] {
    require_names(comm, names, rows(), true);
    NameList list;
    for (const std::string& name : names) list.push_back(name);
    return list;
  });
  state_->renew_names();
}

void Problem::set_column_names(std::span<const std::string> names) {
  const Communicator& comm = state_->model.comm;
  state_->model.column_names = comm.agree([&] {
    require_names(comm, names, local_columns(), false);
    ColumnNames list;
    for (const std::string& name : names) list.push_back(name);
    return list;
  });
  state_->renew_names();
}

void Problem::change_costs(Indices columns, std::span<const double> cost) {
  Model& model = state_->model_to_change();
  const std::vector<Index> places = model.comm.agree([&] {
    std::vector<Index> checked = positions_in(model.comm, "columns", columns, local_columns());
    require_numbers(model.comm, "cost", cost, std::ssize(checked));
    return checked;
  });
  for (std::size_t k = 0; k < places.size(); ++k) model.cost[places[k]] = cost[k];
}

void Problem::change_column_bounds(Indices columns, std::span<const double> lower,
                                   std::span<const double> upper) {
  Model& model = state_->model_to_change();
  model.comm.agree([&] {
    const std::vector<Index> places = positions_in(model.comm, "columns", columns, local_columns());
    require_column_bounds(model.comm, lower, upper, std::ssize(places));
    model.comm.check_in();
    for (Index k = 0; k < std::ssize(places); ++k) {
      model.lower.set(places[k], lower_bound_of(lower, k));
      model.upper.set(places[k], upper_bound_of(upper, k));
    }
  });
}

void Problem::change_row_bounds(Indices rows, std::span<const double> lower,
                                std::span<const double> upper) {
  const Communicator& comm = ProblemAccess::model(*this).comm;
  Model& model = state_->model_to_change();
  const std::vector<Index> places = comm.agree([&] {
    std::vector<Index> checked = row_positions(model, rows);
    require_row_bounds(comm, lower, upper, std::ssize(checked));
    return checked;
  });
  for (Index k = 0; k < std::ssize(places); ++k) {
    model.row_lower[places[k]] = lower_bound_of(lower, k);
    model.row_upper[places[k]] = upper_bound_of(upper, k);
  }
}

void Problem::change_coefficients(Indices rows, Indices columns, std::span<const double> values) {
  const Communicator& comm = ProblemAccess::model(*this).comm;
  Model& model = state_->model_to_change();
  comm.agree([&] {
    const std::vector<Index> i = positions_in(comm, "rows", rows, model.rows());
    const std::vector<Index> j = positions_in(comm, "columns", columns, local_columns());
    require_length(comm, "columns", std::ssize(j), std::ssize(i));
    require_numbers(comm, "values", values, std::ssize(i));
    std::map<Index, std::map<std::int32_t, double>> changes;
    for (std::size_t k = 0; k < i.size(); ++k)
      changes[j[k]][narrow<std::int32_t>(i[k])] = values[k];
    std::vector<Index> stored;
    for (std::size_t k = 0; k < i.size(); ++k) {
      const std::optional<Index> place = model.matrix.stored_value(j[k], i[k]);
      if (place && values[k] != 0) stored.push_back(*place);
    }
    if (comm.all(stored.size() == i.size())) {  // The pattern stays.
      for (std::size_t k = 0; k < i.size(); ++k) model.matrix.overwrite(stored[k], values[k]);
      return;
    }
    rebuild_matrix(model, model.rows(), [&](Index column, std::vector<Entry>& entries) {
      const auto found = changes.find(column);
      if (found == changes.end()) return;
      std::erase_if(entries, [&](const Entry& entry) { return found->second.contains(entry.row); });
      for (const auto& [row, value] : found->second) entries.push_back({row, value});
    });
  });
}

void Problem::delete_rows(Indices rows) {
  const Communicator& comm = ProblemAccess::model(*this).comm;
  Model& model = state_->model_to_change();
  comm.agree([&] {
    const Marks marks = marks_at(row_positions(model, rows), model.rows());
    erase_rows(model, marks);
    state_->experience.erase_rows(marks);
    if (state_->start) erase_marked(state_->start->point.y, marks);
    state_->first_rows -= std::count(marks.begin(), marks.begin() + state_->first_rows, true);
    state_->renew_names();
  });
}

void Problem::delete_columns(Indices columns) {
  Model& model = state_->model_to_change();
  model.comm.agree([&] {
    const Marks marks =
        marks_at(positions_in(model.comm, "columns", columns, local_columns()), local_columns());
    erase_columns(model, marks);
    state_->experience.erase_columns(marks);
    if (state_->start) erase_marked(state_->start->point.x, marks);
    state_->renew_names();
  });
}

}  // namespace widelp
