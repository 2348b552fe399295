#include "parallel/communicator.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <new>
#include <utility>

#include "parallel/packet.hpp"
#include "parallel/stopped.hpp"

namespace widelp {
namespace {

constexpr std::size_t longest_message = std::size_t{1} << 30;  // MPI counts are 32-bit.

/// An error that every rank is already throwing.
struct AgreedError : Error {
  using Error::Error;
};

/// Calls `send(data, count)` for consecutive pieces short enough for one MPI message.
template <class T, class Send>
void in_pieces(std::span<T> values, Send send) {
  constexpr std::size_t longest = longest_message / sizeof(T);
  for (std::size_t done = 0; done < values.size(); done += longest) {
    send(values.data() + done, narrow<int>(std::min(longest, values.size() - done)));
  }
}

/// Consecutive parts of a buffer, as MPI takes them.
struct Parts {
  explicit Parts(const std::vector<Index>& counts) {
    for (Index offset = 0; const Index count : counts) {
      lengths.push_back(narrow<int>(count));
      offsets.push_back(narrow<int>(std::exchange(offset, offset + count)));
    }
  }

  std::vector<int> lengths;
  std::vector<int> offsets;
};

}  // namespace

void check_mpi(int code, const char* call) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  const bool known = MPI_Error_string(code, text.data(), &length) == MPI_SUCCESS;
  throw Error(Error::Kind::internal,
              std::string(call) + " failed: " + (known ? text.data() : std::to_string(code)));
}

struct Communicator::State {
  MPI_Comm comm = MPI_COMM_NULL;
  MPI_Datatype packet_type = MPI_DATATYPE_NULL;
  MPI_Op packet_op = MPI_OP_NULL;
  int rank = 0;
  int size = 1;
  Profile profile;
  Packet packet;
  bool flag_raised = false;
  bool flag_seen = false;

  State() = default;
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  // A destructor has nobody to report a failure to, and a host may have finalized MPI by now.
  ~State() {
    int finalized = 1;
    if (MPI_Finalized(&finalized) != MPI_SUCCESS || finalized != 0) return;
    if (packet_op != MPI_OP_NULL) MPI_Op_free(&packet_op);
    if (packet_type != MPI_DATATYPE_NULL) MPI_Type_free(&packet_type);
    if (comm != MPI_COMM_NULL) MPI_Comm_free(&comm);
  }

  Profile::Scope collective(std::size_t bytes) {
    profile.count_collective(narrow<Index>(bytes));
    return {profile, Phase::reduction};
  }
};

Communicator::Communicator(MPI_Comm parent) : state_(std::make_shared<State>()) {
  State& s = *state_;
  check_mpi(MPI_Comm_dup(parent, &s.comm), "MPI_Comm_dup");
  check_mpi(MPI_Comm_set_errhandler(s.comm, MPI_ERRORS_RETURN), "MPI_Comm_set_errhandler");
  check_mpi(MPI_Comm_rank(s.comm, &s.rank), "MPI_Comm_rank");
  check_mpi(MPI_Comm_size(s.comm, &s.size), "MPI_Comm_size");
  check_mpi(MPI_Type_contiguous(sizeof(Packet::Block), MPI_BYTE, &s.packet_type),
            "MPI_Type_contiguous");
  check_mpi(MPI_Type_commit(&s.packet_type), "MPI_Type_commit");
  check_mpi(MPI_Op_create(&Packet::combine, 1, &s.packet_op), "MPI_Op_create");
}

int Communicator::rank() const { return state_->rank; }
int Communicator::size() const { return state_->size; }
MPI_Comm Communicator::handle() const { return state_->comm; }
Profile& Communicator::profile() const { return state_->profile; }

void Communicator::run_agreed(const std::function<void()>& work) const {
  std::optional<Error> error;
  try {
    work();
  } catch (const AgreedError&) {
    throw;
  } catch (const Stopped&) {
    throw;
  } catch (const Error& own) {
    error = own;
  } catch (const std::bad_alloc&) {
    error.emplace(Error::Kind::input, "out of memory on rank " + std::to_string(rank()) +
                                          ": the model needs more memory or more nodes");
  } catch (const std::exception& own) {
    error.emplace(Error::Kind::internal, own.what());
  } catch (...) {
    error.emplace(Error::Kind::internal, "an exception of unknown type was thrown");
  }
  state_->packet.clear();
  send_packet(error ? &*error : nullptr);
}

void Communicator::send_packet(const Error* own_error) const {
  Packet& packet = state_->packet;
  if (own_error != nullptr) packet.set_failed(rank());
  if (std::exchange(state_->flag_raised, false)) packet.raise_flag();
  {
    const std::span blocks = packet.blocks();
    const auto timer = state_->collective(blocks.size_bytes());
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, blocks.data(), narrow<int>(blocks.size()),
                            state_->packet_type, state_->packet_op, handle()),
              "MPI_Allreduce");
  }
  state_->flag_seen |= packet.has_flag();
  if (!packet.failed_rank()) return;

  const int root = *packet.failed_rank();
  std::string message = own_error != nullptr ? own_error->what() : "";
  std::array<int, 2> header = {own_error != nullptr ? static_cast<int>(own_error->kind()) : 0,
                               narrow<int>(message.size())};
  check_mpi(MPI_Bcast(header.data(), 2, MPI_INT, root, handle()), "MPI_Bcast");
  message.resize(header[1]);
  check_mpi(MPI_Bcast(message.data(), header[1], MPI_CHAR, root, handle()), "MPI_Bcast");
  throw AgreedError(static_cast<Error::Kind>(header[0]), message);
}

void Communicator::check_in() const {
  state_->packet.clear();
  send_packet();
}

void Communicator::raise_flag() const { state_->flag_raised = true; }
bool Communicator::take_flag() const { return std::exchange(state_->flag_seen, false); }

void Communicator::expect_vectors_of(Index length) const {
  constexpr Index more_numbers = 40;  // The statistics of the normal equations.
  // Every rank must change the size between the same two check-ins, so nothing here can throw.
  const Index agreed = max(length);
  state_->packet.fit(static_cast<std::size_t>(agreed + more_numbers));
}

double Communicator::sum(double value) const {
  sum_each({&value, 1});
  return value;
}

double Communicator::max(double value) const {
  max_each({&value, 1});
  return value;
}

Index Communicator::sum(Index value) const { return std::llround(sum(to_double(value))); }
Index Communicator::max(Index value) const { return std::llround(max(to_double(value))); }

template <class T>
void Communicator::reduce_long(std::span<T> values, MPI_Datatype type, MPI_Op op) const {
  const auto timer = state_->collective(values.size_bytes());
  in_pieces(values, [&](T* data, int count) {
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, data, count, type, op, handle()), "MPI_Allreduce");
  });
}

void Communicator::reduce(std::span<double> sums, std::span<double> maxima,
                          std::span<double> more_sums) const {
  Packet& packet = state_->packet;
  std::array<std::span<double>, 3> carried = {sums, more_sums, maxima};
  while (carried[0].size() + carried[1].size() + carried[2].size() > packet.capacity()) {
    *std::ranges::max_element(carried, {}, &std::span<double>::size) = {};
  }
  packet.clear(carried[0].size() + carried[1].size(), carried[2].size());
  std::size_t offset = 0;
  for (const auto part : carried) offset = packet.put(offset, std::as_bytes(part));
  send_packet();
  offset = 0;
  for (const auto part : carried) offset = packet.take(offset, std::as_writable_bytes(part));

  if (carried[0].size() < sums.size()) reduce_long(sums, MPI_DOUBLE, MPI_SUM);
  if (carried[1].size() < more_sums.size()) reduce_long(more_sums, MPI_DOUBLE, MPI_SUM);
  if (carried[2].size() < maxima.size()) reduce_long(maxima, MPI_DOUBLE, MPI_MAX);
}

void Communicator::sum_each(std::span<Index> values) const {
  check_in();
  reduce_long(values, MPI_INT64_T, MPI_SUM);
}

void Communicator::sum_each(std::span<std::int32_t> values) const {
  check_in();
  reduce_long(values, MPI_INT32_T, MPI_SUM);
}

void Communicator::sum_each(std::span<float> values) const {
  check_in();
  reduce_long(values, MPI_FLOAT, MPI_SUM);
}

void Communicator::or_each(std::span<std::uint8_t> bits) const {
  check_in();
  reduce_long(bits, MPI_UINT8_T, MPI_BOR);
}

Index Communicator::sum_below(Index value) const {
  check_in();
  const auto timer = state_->collective(sizeof value);
  Index through_here = 0;
  check_mpi(MPI_Scan(&value, &through_here, 1, MPI_INT64_T, MPI_SUM, handle()), "MPI_Scan");
  return through_here - value;
}

void Communicator::share_in_packet(std::span<const std::byte> own, std::size_t offset,
                                   std::span<std::byte> all) const {
  state_->packet.clear();
  state_->packet.put(offset, own);
  send_packet();
  state_->packet.take(0, all);
}

void Communicator::broadcast_bytes(std::span<std::byte> bytes, int root) const {
  if (bytes.size() <= sizeof(double) * state_->packet.capacity()) {
    return share_in_packet(rank() == root ? bytes : bytes.first(0), 0, bytes);
  }
  check_in();
  const auto timer = state_->collective(bytes.size());
  in_pieces(bytes, [&](std::byte* data, int count) {
    check_mpi(MPI_Bcast(data, count, MPI_BYTE, root, handle()), "MPI_Bcast");
  });
}

void Communicator::gather_bytes(std::span<const std::byte> own, std::span<std::byte> all,
                                const std::vector<Index>& counts) const {
  const auto [lengths, offsets] = Parts(counts);
  if (all.size() <= sizeof(double) * state_->packet.capacity()) {
    return share_in_packet(own, offsets[rank()], all);
  }
  check_in();
  const auto timer = state_->collective(all.size());
  check_mpi(MPI_Allgatherv(own.data(), lengths[rank()], MPI_BYTE, all.data(), lengths.data(),
                           offsets.data(), MPI_BYTE, handle()),
            "MPI_Allgatherv");
}

void Communicator::exchange_counted(std::span<const double> outgoing,
                                    const std::vector<Index>& sent, std::span<double> incoming,
                                    const std::vector<Index>& received) const {
  const Parts from(sent);
  const Parts to(received);
  check_in();
  const auto timer = state_->collective(incoming.size_bytes());
  check_mpi(
      MPI_Alltoallv(outgoing.data(), from.lengths.data(), from.offsets.data(), MPI_DOUBLE,
                    incoming.data(), to.lengths.data(), to.offsets.data(), MPI_DOUBLE, handle()),
      "MPI_Alltoallv");
}

void Communicator::exchange_bytes(
    const std::vector<std::span<const std::byte>>& outgoing,
    const std::function<std::span<std::byte>(int, Index)>& receive_into) const {
  std::vector<Index> counts;
  std::size_t total = 0;
  for (const auto part : outgoing) {
    counts.push_back(std::ssize(part));
    total += part.size();
  }
  check_in();
  {
    const auto timer = state_->collective(std::span(counts).size_bytes());
    check_mpi(MPI_Alltoall(MPI_IN_PLACE, 1, MPI_INT64_T, counts.data(), 1, MPI_INT64_T, handle()),
              "MPI_Alltoall");
  }
  std::vector<std::span<std::byte>> incoming(size());
  for (int from = 0; from < size(); ++from) incoming[from] = receive_into(from, counts[from]);

  check_in();  // The buffers above may not have fitted.
  const auto timer = state_->collective(total);
  std::vector<MPI_Request> requests;
  for (int other = 0; other < size(); ++other) {
    in_pieces(incoming[other], [&](std::byte* data, int count) {
      check_mpi(MPI_Irecv(data, count, MPI_BYTE, other, 0, handle(), &requests.emplace_back()),
                "MPI_Irecv");
    });
    in_pieces(outgoing[other], [&](const std::byte* data, int count) {
      check_mpi(MPI_Isend(data, count, MPI_BYTE, other, 0, handle(), &requests.emplace_back()),
                "MPI_Isend");
    });
  }
  check_mpi(MPI_Waitall(narrow<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE),
            "MPI_Waitall");
}

}  // namespace widelp
