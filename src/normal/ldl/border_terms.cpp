// How the ranks' terms reach the owners of the border's rows.
#include <algorithm>
#include <cstring>

#include "normal/ldl/border.hpp"

namespace widelp {

void Border::form_batches() {
  Vector largest(size());
  for (Index s = 0; s < size(); ++s)
    largest[s] = to_double(terms_.length(s) * supernodes_[s].term_width);
  poller_.comm().max_each(largest);
  double entries = infinity;
  for (Index s = 0; s < size(); ++s) {
    if (entries > batch_entries) {
      batches_.push_back({s, s});
      entries = 0;
    }
    entries += largest[s];
    ++batches_.back().end;
  }
}

/// Tells each rank the shapes of the pieces that it will get, so that later only numbers travel.
/// Rows are counted from `first_`, which differs between the ranks.
void Border::announce_terms() {
  std::vector<std::vector<Node>> notices(ranks_);
  std::vector<std::vector<Node>> rows(ranks_);
  for (const Range batch : batches_) {
    std::vector<Index>& sent = sent_.emplace_back(ranks_);
    for (Index s = batch.begin; s < batch.end; ++s) {
      const auto [nodes, width] = term_of(s);
      for (const Node row : nodes.subspan(width)) rows[owner_of(row)].push_back(row - first_);
      for (int rank = 0; rank < ranks_; ++rank) {
        if (rows[rank].empty()) continue;
        std::vector<Node>& notice = notices[rank];
        notice.insert(notice.end(), {narrow<Node>(s), width, narrow<Node>(rows[rank].size())});
        for (const Node j : nodes.first(width)) notice.push_back(j - supernodes_[s].first);
        notice.insert(notice.end(), rows[rank].begin(), rows[rank].end());
        sent[rank] += width * std::ssize(rows[rank]);
        rows[rank].clear();
      }
    }
  }
  announced_ = poller_.comm().exchange(notices);
  pieces_.resize(batches_.size());
  received_.assign(batches_.size(), std::vector<Index>(ranks_));
  for (int rank = 0; rank < ranks_; ++rank) {
    std::size_t batch = 0;
    for (std::span<Node> notice = announced_[rank]; !notice.empty();) {
      const Node s = notice[0];
      const std::span columns = notice.subspan(3, notice[1]);
      const std::span places = notice.subspan(3 + columns.size(), notice[2]);
      notice = notice.subspan(3 + columns.size() + places.size());
      const std::span own = own_rows_.column(s);
      for (Node place = 0; Node & row : places) {
        while (own[place] != first_ + row) ++place;
        row = supernodes_[s].width + place;
      }
      while (s >= batches_[batch].end) ++batch;
      pieces_[batch].push_back({s, columns, places});
      received_[batch][rank] += std::ssize(columns) * std::ssize(places);
    }
  }
}

void Border::clear(std::span<const double> diagonal) {
  std::ranges::fill(room_for(values_, entries_ + panel_padding), 0);
  next_sent_.clear();
  for (Index s = 0; s < size() && rank_ == 0; ++s) {
    for (Node j = 0; j < supernodes_[s].width; ++j)
      *panel_of(s).at(j, j) = diagonal[supernodes_[s].first + j];
  }
}

// The triangle is summed only when it is due, with what the earlier supernodes subtract from it.
void Border::add_term(Index s, Panel term) {
  if (next_sent_.empty()) {
    const auto batch = std::ranges::upper_bound(batches_, s, {}, &Range::end) - batches_.begin();
    next_sent_.resize(ranks_);
    std::exclusive_scan(sent_[batch].begin(), sent_[batch].end(), next_sent_.begin(), Index{0});
    room_for(outgoing_, total(sent_[batch]));
  }
  const auto [nodes, width] = term_of(s);
  const Node first = supernodes_[s].first;
  std::vector<Range> runs;  // Of the term's rows that go to one rank.
  for (Index k = width; k < std::ssize(nodes); ++k) {
    if (k == width || owner_of(nodes[k]) != owner_of(nodes[k - 1])) runs.push_back({k, k});
    ++runs.back().end;
  }
  std::vector<int> ranks(runs.size());
  std::ranges::transform(runs, ranks.begin(),
                         [&, rows = nodes](Range run) { return owner_of(rows[run.begin]); });
  for (Node j = 0; j < width; ++j) {
    const double* from = term.at(0, j);
    double* column = panel_of(s).at(0, nodes[j] - first);
    for (Node i = j; i < width; ++i) column[nodes[i] - first] += from[i];
    for (auto rank = ranks.begin(); const Range run : runs) {
      Index& next = next_sent_[*rank++];
      double* to = &outgoing_[std::exchange(next, next + run.size())];
      if (run.size() == dealt_rows) {
        std::memcpy(to, from + run.begin, sizeof(double) * dealt_rows);  // Without a call.
      } else {
        std::copy(from + run.begin, from + run.end, to);
      }
    }
  }
}

void Border::send_terms(Index batch) {
  next_sent_.clear();
  poller_.announce(batch_entries * cost::reduced_entry);
  poller_.comm().exchange_counted(outgoing_, sent_[batch],
                                  room_for(incoming_, total(received_[batch])), received_[batch]);
  const double* from = incoming_.data();
  for (const auto& [s, columns, rows] : pieces_[batch]) {
    for (const Node j : columns) {
      double* column = panel_of(s).at(0, j);
      if (is_run(rows)) {
        std::transform(from, from + rows.size(), column + rows.front(), column + rows.front(),
                       std::plus());
      } else {
        for (std::size_t k = 0; k < rows.size(); ++k) column[rows[k]] += from[k];
      }
      from += rows.size();
    }
  }
}

}  // namespace widelp
