// Moves columns between ranks. A column is a head of the caller's own type, and its entries.
// They arrive in the order of their senders, and each sender's in the order of adding.
#pragma once

#include <utility>
#include <vector>

#include "model/column_matrix.hpp"
#include "parallel/communicator.hpp"
#include "parallel/parcel.hpp"

namespace widelp {

/// Reads each column once. `visit(head, entries)` gets a std::vector<Entry> that it may change.
template <class Head>
class ArrivedColumns {
 public:
  ArrivedColumns() = default;
  explicit ArrivedColumns(std::vector<Parcel> by_sender)
      : parcels_(std::move(by_sender)), read_bytes_(parcels_.size()) {}

  /// Visits a sender's next columns, as long as `wanted(head)`. Returns their number.
  template <class Wanted, class Visit>
  Index read_while(int sender, Wanted wanted, Visit visit) {
    const std::span<const char> unread = std::span(parcels_[sender]).subspan(read_bytes_[sender]);
    Index count = 0;
    for (Unpacker in(unread); !in.empty(); ++count) {
      const auto head = in.take<Head>();
      if (!wanted(head)) break;
      entries_.resize(in.take<std::uint32_t>());
      for (Entry& entry : entries_) entry = {in.take<std::int32_t>(), in.take<double>()};
      read_bytes_[sender] = parcels_[sender].size() - in.size();
      visit(head, entries_);
    }
    return count;
  }

  /// Visits all that are left, and frees each sender's after it. Returns their number by sender.
  template <class Visit>
  std::vector<Index> read_all(Visit visit) {
    const auto any = [](const Head& /*head*/) { return true; };
    std::vector<Index> counts;
    for (int sender = 0; sender < std::ssize(parcels_); ++sender) {
      counts.push_back(read_while(sender, any, std::ref(visit)));
      parcels_[sender] = Parcel();
      read_bytes_[sender] = 0;
    }
    return counts;
  }

 private:
  std::vector<Parcel> parcels_;
  std::vector<std::size_t> read_bytes_;
  std::vector<Entry> entries_;
};

/// The three ways to send are collective, and leave the mover empty for another round.
template <class Head>
class ColumnMover {
  static_assert(std::is_trivially_copyable_v<Head>);

 public:
  explicit ColumnMover(Communicator comm) : comm_(std::move(comm)), parcels_(comm_.size()) {}

  /// For `exchange`.
  void add(int rank, const Head& head, std::span<const Entry> entries) {
    constexpr std::size_t entry_bytes = sizeof(Entry::row) + sizeof(Entry::value);
    const auto length = narrow<std::uint32_t>(entries.size());
    Parcel& parcel = parcels_[rank];
    std::size_t end = parcel.size();
    parcel.resize(end + sizeof head + sizeof length + length * entry_bytes);
    const auto put = [&end, bytes = parcel.data()](const auto& value) {
      std::memcpy(bytes + std::exchange(end, end + sizeof value), &value, sizeof value);
    };
    put(head);
    put(length);
    for (const Entry& entry : entries) {
      put(entry.row);
      put(entry.value);
    }
  }
  /// For the other two.
  void add(const Head& head, std::span<const Entry> entries) { add(0, head, entries); }

  /// What a rank sends to itself is not copied.
  [[nodiscard]] ArrivedColumns<Head> exchange() {
    comm_.exchange_in_place(parcels_);
    return ArrivedColumns<Head>(std::exchange(parcels_, std::vector<Parcel>(comm_.size())));
  }

  [[nodiscard]] ArrivedColumns<Head> send_to_root() { return exchange(); }

  /// Under 2 GiB in all.
  [[nodiscard]] ArrivedColumns<Head> send_to_all() {
    const Parcel own = std::exchange(parcels_[0], {});
    const Parcel all = comm_.gather_joined<char>(own);
    std::vector<Parcel> by_sender;
    auto next = all.begin();
    for (const Index bytes : comm_.gather_each(std::ssize(own))) {
      by_sender.emplace_back(next, next + bytes);
      next += bytes;
    }
    return ArrivedColumns<Head>(std::move(by_sender));
  }

 private:
  Communicator comm_;
  std::vector<Parcel> parcels_;  // By destination.
};

}  // namespace widelp
