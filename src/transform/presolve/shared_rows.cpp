// All ranks apply the same rules to a shared row at once, from the sums of their shares.
#include <numeric>

#include "transform/presolve/rules.hpp"

namespace widelp {

void share_rows(Reduction& r) {
  const bool is_first = r.unsent_shifts.empty();
  if (is_first) {
    r.unsent_shifts = filled(r.rows.count(), Reduction::Shift{});
    const auto first_linking = narrow<Id>(r.model.row_space.local_rows);
    r.shared_rows.resize(r.rows.count() - first_linking);
    std::iota(r.shared_rows.begin(), r.shared_rows.end(), first_linking);
  }
  std::vector<std::int32_t> holders;
  holders.reserve(r.shared_rows.size());
  for (const Id i : r.shared_rows) holders.push_back(r.rows.length(i) > 0 ? 1 : 0);
  r.model.comm.sum_each(holders);
  Buffer<Entry>& handed = r.postsolve.entries;
  const Index first = handed.size();
  std::size_t kept = 0;
  for (std::size_t k = 0; k < holders.size(); ++k) {
    const Id i = r.shared_rows[k];
    r.row[i].is_shared = holders[k] > 1;
    if (holders[k] > 1) {
      r.shared_rows[kept++] = i;
      continue;
    }
    const bool is_own = holders[k] == 0 ? r.model.comm.is_root() : r.rows.length(i) > 0;
    handed.push_back({i, is_own ? 1.0 : 0.0});
    is_own ? r.rows.make_due(i) : r.rows.remove(i);
  }
  r.shared_rows.resize(kept);
  if (handed.size() > first) r.record(step::HandOver{{first, handed.size()}, is_first});
}

std::vector<RowReach> survey_shared_rows(Reduction& r) {
  std::erase_if(r.shared_rows, [&](Id i) { return r.rows.is_gone(i); });
  if (r.shared_rows.empty()) return {};
  Vector shifts;
  for (const Id i : r.shared_rows) {
    const auto [sum, scale] = std::exchange(r.unsent_shifts[i], {});
    shifts.insert(shifts.end(), {sum, scale});
  }
  r.model.comm.sum_each(shifts);
  for (std::size_t k = 0; k < r.shared_rows.size(); ++k)
    r.apply_shift(r.shared_rows[k], {shifts[2 * k], shifts[2 * k + 1]});
  share_rows(r);
  std::vector<RowReach> reaches;
  reaches.reserve(r.shared_rows.size());
  for (const Id i : r.shared_rows) reaches.push_back(r.survey(i));
  sum_reaches(r.model.comm, reaches);
  return reaches;
}

bool settle_shared_rows(Reduction& r) {
  const Communicator& comm = r.model.comm;
  const std::vector<RowReach> reaches = survey_shared_rows(r);
  if (reaches.empty()) return false;
  const auto place = [&](Id i) {
    return std::ranges::lower_bound(r.shared_rows, i) - r.shared_rows.begin();
  };
  // A row takes one slack at a time, and is then left until its reach is known again.
  struct Offer {
    step::Slack slack;
    Index place;  // Of its row, which has another number on each rank of a split model.
    int rank;
  };
  std::vector<Offer> offers;
  std::vector<bool> is_offered(reaches.size());
  for (Id j = 0; j < r.columns.count(); ++j) {
    if (r.columns.length(j) != 1 || r.column[j].is_shared) continue;
    const Id i = r.columns.front(j).first;
    if (!r.row[i].is_shared || is_offered[place(i)]) continue;
    const std::optional<step::Slack> slack = as_slack(r, j, &reaches[place(i)]);
    if (slack) offers.push_back({*slack, place(i), comm.rank()});
    is_offered[place(i)] = slack.has_value();
  }
  std::vector<bool> has_slack(reaches.size());
  bool has_changed = false;
  for (auto [slack, k, rank] : comm.gather_joined<Offer>(offers)) {
    if (has_slack[k]) continue;
    has_slack[k] = has_changed = true;
    slack.row = r.shared_rows[k];
    if (rank != comm.rank()) slack.column = -1;
    absorb_slack(r, slack);
  }
  for (std::size_t k = 0; k < reaches.size(); ++k) {
    if (!has_slack[k]) has_changed |= settle_row(r, r.shared_rows[k], reaches[k]);
  }
  return has_changed;
}

}  // namespace widelp
