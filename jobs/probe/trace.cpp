// Preloaded into each rank, this records its work and its messages through MPI's profiling
// interface, in the file $WIDELP_TRACE/RANK. support/scaling/replay.py finds the critical path.
//
//   work PHASE NANOSECONDS    processor time of the calling thread, outside MPI
//   solve                     the reading has ended
//   group RANK...             defines the next group, counted from 0
//   all GROUP BYTES           a collective in which each rank waits for all
//   from GROUP BYTES ROOT     one in which each waits for the root
//   to GROUP BYTES ROOT       one in which the root waits for all
//   send RANK TAG BYTES       where a message is posted
//   receive RANK TAG          where it is known to have arrived
//   end
//
// Ranks are those of MPI_COMM_WORLD. Nothing is sent that the program does not send itself.
#include <mpi.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdarg>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <map>
#include <new>
#include <numeric>
#include <string>
#include <thread>
#include <vector>

namespace {

using Count = std::int64_t;
using Clock = std::chrono::steady_clock;
using Ranks = std::vector<int>;
using Group = std::pair<const Ranks, int>;  // With its number in the trace.

constexpr int phase_level = 3;  // Of MPI_Pcontrol, as in src/parallel/profile.cpp.
constexpr int solve_level = 4;

/// A trace that lacks a line is worthless, and the program cannot be told.
void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "widelp_trace: error: %s\n", what);
  PMPI_Abort(MPI_COMM_WORLD, 1);
}

void check(int code) { require(code == MPI_SUCCESS, "a call of MPI failed"); }

Count thread_nanoseconds() {
  timespec now{};
  require(clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now) == 0, "there is no clock for a thread");
  return now.tv_sec * Count{1'000'000'000} + now.tv_nsec;
}

/// Lets a waiting rank sleep for a share of the time that it has waited. Once all ranks of the host
/// wait, they wait for each other's polls, so their naps start short again.
class Sleeper {
 public:
  void open() {
    MPI_Comm host = MPI_COMM_NULL;
    int rank = 0;
    check(PMPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host));
    check(PMPI_Comm_rank(host, &rank));
    void* memory = nullptr;
    MPI_Aint bytes = rank == 0 ? sizeof(Host) : 0;
    int unit = 1;
    check(PMPI_Win_allocate_shared(bytes, unit, MPI_INFO_NULL, host, &memory, &window_));
    check(PMPI_Win_shared_query(window_, 0, &bytes, &unit, &memory));
    if (rank == 0) new (memory) Host;
    check(PMPI_Barrier(host));
    check(PMPI_Comm_free(&host));
    host_ = static_cast<Host*>(memory);
    go_on();
  }

  void close() {
    host_ = &own_;
    check(PMPI_Win_free(&window_));
  }

  void start_waiting() {
    since_ = Clock::now();
    if (--host_->working == 0) host_->idle_since = since_;
  }
  void go_on() { ++host_->working; }

  void nap() const {
    constexpr int naps_to_double_a_wait = 3;
    constexpr Clock::duration shortest = std::chrono::microseconds(20);
    constexpr Clock::duration longest = std::chrono::milliseconds(4);
    const auto waited = Clock::now() - std::max(since_, host_->idle_since.load());
    std::this_thread::sleep_for(std::clamp(waited / naps_to_double_a_wait, shortest, longest));
  }

 private:
  struct Host {
    std::atomic<int> working = 0;
    std::atomic<Clock::time_point> idle_since;
  };
  Host own_;
  Host* host_ = &own_;
  MPI_Win window_ = MPI_WIN_NULL;
  Clock::time_point since_ = Clock::now();
};

Sleeper sleeper;

struct Trace {
  std::ofstream file;
  std::string phase = "other";
  std::map<std::string, Count> work;  // By phase, since the last line.
  Count working_since = 0;
  int depth = 0;  // Of calls of MPI: that of a file makes others.
  int group_key = MPI_KEYVAL_INVALID;
  std::map<Ranks, int> groups;
  std::map<MPI_Request, const Group*> receives;  // Those that are under way.

  void open() {
    const char* folder = std::getenv("WIDELP_TRACE");
    require(folder != nullptr, "WIDELP_TRACE must name a folder");
    int rank = 0;
    check(PMPI_Comm_rank(MPI_COMM_WORLD, &rank));
    check(PMPI_Comm_create_keyval(MPI_COMM_DUP_FN, MPI_COMM_NULL_DELETE_FN, &group_key, nullptr));
    file.open(std::string(folder) + "/" + std::to_string(rank));
    require(file.good(), "cannot write into the folder WIDELP_TRACE");
    sleeper.open();
    working_since = thread_nanoseconds();
  }

  void count_work() {
    const Count now = thread_nanoseconds();
    work[phase] += now - working_since;
    working_since = now;
  }

  template <class... Fields>
  void write(const char* event, Fields... fields) {
    if (depth > 1) return;
    for (auto& [name, nanoseconds] : work) {
      if (nanoseconds > 0) file << "work " << name << ' ' << nanoseconds << '\n';
      nanoseconds = 0;
    }
    file << event;
    ((file << ' ' << fields), ...);
    file << '\n';
  }

  const Group& group_of(MPI_Comm comm) {
    Group* known = nullptr;
    int found = 0;
    check(PMPI_Comm_get_attr(comm, group_key, &known, &found));
    if (found != 0) return *known;

    MPI_Group own = MPI_GROUP_NULL;
    MPI_Group world = MPI_GROUP_NULL;
    int size = 0;
    check(PMPI_Comm_size(comm, &size));
    check(PMPI_Comm_group(comm, &own));
    check(PMPI_Comm_group(MPI_COMM_WORLD, &world));
    Ranks places(size);
    Ranks ranks(size);
    std::iota(places.begin(), places.end(), 0);
    check(PMPI_Group_translate_ranks(own, size, places.data(), world, ranks.data()));
    check(PMPI_Group_free(&own));
    check(PMPI_Group_free(&world));

    const auto [group, is_new] = groups.emplace(ranks, static_cast<int>(groups.size()));
    if (is_new) {
      file << "group";
      for (const int rank : ranks) file << ' ' << rank;
      file << '\n';
    }
    check(PMPI_Comm_set_attr(comm, group_key, &*group));
    return *group;
  }
};

Trace trace;

/// Stops the count of work for one call of MPI, and records what the call does.
class Call {
 public:
  Call() {
    if (trace.depth++ > 0) return;
    trace.count_work();
    sleeper.start_waiting();
  }
  ~Call() {
    if (--trace.depth > 0) return;
    sleeper.go_on();
    trace.working_since = thread_nanoseconds();
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  void all(MPI_Comm comm, Count bytes = 0) const {
    trace.write("all", trace.group_of(comm).second, bytes);
  }

  void rooted(const char* event, MPI_Comm comm, Count bytes, int root) const {
    const auto& [ranks, number] = trace.group_of(comm);
    trace.write(event, number, bytes, ranks.at(root));
  }

  void send(MPI_Comm comm, int to, int tag, Count bytes) const {
    if (to != MPI_PROC_NULL) trace.write("send", trace.group_of(comm).first.at(to), tag, bytes);
  }

  void received(const Group& group, const MPI_Status& status) const {
    int cancelled = 0;
    check(PMPI_Test_cancelled(&status, &cancelled));
    if (status.MPI_SOURCE >= 0 && cancelled == 0)
      trace.write("receive", group.first.at(status.MPI_SOURCE), status.MPI_TAG);
  }
};

/// A call that may complete requests. It needs their statuses even if the program does not.
class Completion : public Call {
 public:
  Completion(int count, const MPI_Request* requests, MPI_Status* wanted, MPI_Status* ignore)
      : before_(requests, requests + count),
        spare_(count + 1),
        statuses_(wanted == ignore ? spare_.data() : wanted) {}

  [[nodiscard]] MPI_Status* statuses() const { return statuses_; }

  /// The first `done` statuses are those of the requests at `places`, or else of the first ones.
  int finish(int code, int done, const int* places = nullptr) const {
    for (int k = 0; code == MPI_SUCCESS && k < done; ++k) {
      const int place = places != nullptr ? places[k] : k;
      if (place == MPI_UNDEFINED) continue;
      if (const auto receive = trace.receives.extract(before_[place]))
        received(*receive.mapped(), statuses_[k]);
    }
    return code;
  }

 private:
  std::vector<MPI_Request> before_;
  std::vector<MPI_Status> spare_;
  MPI_Status* statuses_;
};

using In = const void*;
using Ints = const int*;
using Type = MPI_Datatype;
using Comm = MPI_Comm;

Count bytes(Count count, Type type) {
  int size = 0;
  if (type != MPI_DATATYPE_NULL) check(PMPI_Type_size(type, &size));
  return count * size;
}

Count size_of(Comm comm) { return std::ssize(trace.group_of(comm).first); }

Count bytes_of_all(Ints counts, Type type, Comm comm) {
  return bytes(std::accumulate(counts, counts + size_of(comm), Count{0}), type);
}

/// Only the root's count of bytes is read, and only there are its arguments valid.
bool is_root(int root, Comm comm) {
  int rank = 0;
  check(PMPI_Comm_rank(comm, &rank));
  return rank == root;
}

}  // namespace

// Each line has a function's name, its parameters, its arguments and what is recorded of it.
#define RECORD(name, parameters, arguments, event) \
  extern "C" int MPI_##name parameters {           \
    const Call call;                               \
    call.event;                                    \
    return PMPI_##name arguments;                  \
  }

// clang-format off
// NOLINTBEGIN
RECORD(Barrier, (Comm c), (c), all(c))
RECORD(Comm_dup, (Comm c, Comm* out), (c, out), all(c))
RECORD(Comm_split, (Comm c, int part, int key, Comm* out), (c, part, key, out), all(c))
RECORD(Comm_split_type, (Comm c, int by, int key, MPI_Info i, Comm* out), (c, by, key, i, out), all(c))
RECORD(Comm_create, (Comm c, MPI_Group g, Comm* out), (c, g, out), all(c))
RECORD(File_open, (Comm c, const char* name, int mode, MPI_Info i, MPI_File* out), (c, name, mode, i, out), all(c))
// A long reduction sends its vector twice: to be reduced in shares, and to be gathered.
RECORD(Allreduce, (In a, void* b, int n, Type t, MPI_Op o, Comm c), (a, b, n, t, o, c), all(c, 2 * bytes(n, t)))
RECORD(Scan, (In a, void* b, int n, Type t, MPI_Op o, Comm c), (a, b, n, t, o, c), all(c, 2 * bytes(n, t)))
RECORD(Exscan, (In a, void* b, int n, Type t, MPI_Op o, Comm c), (a, b, n, t, o, c), all(c, 2 * bytes(n, t)))
RECORD(Reduce_scatter, (In a, void* b, Ints n, Type t, MPI_Op o, Comm c), (a, b, n, t, o, c), all(c, bytes_of_all(n, t, c)))
RECORD(Reduce_scatter_block, (In a, void* b, int n, Type t, MPI_Op o, Comm c), (a, b, n, t, o, c), all(c, bytes(n * size_of(c), t)))
RECORD(Allgather, (In a, int m, Type s, void* b, int n, Type t, Comm c), (a, m, s, b, n, t, c), all(c, bytes(n * size_of(c), t)))
RECORD(Allgatherv, (In a, int m, Type s, void* b, Ints n, Ints at, Type t, Comm c), (a, m, s, b, n, at, t, c), all(c, bytes_of_all(n, t, c)))
RECORD(Alltoall, (In a, int m, Type s, void* b, int n, Type t, Comm c), (a, m, s, b, n, t, c), all(c, bytes(n * size_of(c), t)))
RECORD(Alltoallv, (In a, Ints m, Ints from, Type s, void* b, Ints n, Ints at, Type t, Comm c), (a, m, from, s, b, n, at, t, c), all(c, bytes_of_all(n, t, c)))
RECORD(Bcast, (void* a, int n, Type t, int r, Comm c), (a, n, t, r, c), rooted("from", c, 2 * bytes(n, t), r))
RECORD(Scatter, (In a, int m, Type s, void* b, int n, Type t, int r, Comm c), (a, m, s, b, n, t, r, c), rooted("from", c, is_root(r, c) ? bytes(m * size_of(c), s) : 0, r))
RECORD(Scatterv, (In a, Ints m, Ints from, Type s, void* b, int n, Type t, int r, Comm c), (a, m, from, s, b, n, t, r, c), rooted("from", c, is_root(r, c) ? bytes_of_all(m, s, c) : 0, r))
RECORD(Reduce, (In a, void* b, int n, Type t, MPI_Op o, int r, Comm c), (a, b, n, t, o, r, c), rooted("to", c, 2 * bytes(n, t), r))
RECORD(Gather, (In a, int m, Type s, void* b, int n, Type t, int r, Comm c), (a, m, s, b, n, t, r, c), rooted("to", c, is_root(r, c) ? bytes(n * size_of(c), t) : 0, r))
RECORD(Gatherv, (In a, int m, Type s, void* b, Ints n, Ints at, Type t, int r, Comm c), (a, m, s, b, n, at, t, r, c), rooted("to", c, is_root(r, c) ? bytes_of_all(n, t, c) : 0, r))
RECORD(Send, (In a, int n, Type t, int to, int tag, Comm c), (a, n, t, to, tag, c), send(c, to, tag, bytes(n, t)))
RECORD(Ssend, (In a, int n, Type t, int to, int tag, Comm c), (a, n, t, to, tag, c), send(c, to, tag, bytes(n, t)))
RECORD(Rsend, (In a, int n, Type t, int to, int tag, Comm c), (a, n, t, to, tag, c), send(c, to, tag, bytes(n, t)))
RECORD(Bsend, (In a, int n, Type t, int to, int tag, Comm c), (a, n, t, to, tag, c), send(c, to, tag, bytes(n, t)))
RECORD(Isend, (In a, int n, Type t, int to, int tag, Comm c, MPI_Request* q), (a, n, t, to, tag, c, q), send(c, to, tag, bytes(n, t)))
RECORD(Issend, (In a, int n, Type t, int to, int tag, Comm c, MPI_Request* q), (a, n, t, to, tag, c, q), send(c, to, tag, bytes(n, t)))
RECORD(Irsend, (In a, int n, Type t, int to, int tag, Comm c, MPI_Request* q), (a, n, t, to, tag, c, q), send(c, to, tag, bytes(n, t)))
RECORD(Ibsend, (In a, int n, Type t, int to, int tag, Comm c, MPI_Request* q), (a, n, t, to, tag, c, q), send(c, to, tag, bytes(n, t)))
// NOLINTEND
// clang-format on

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has its own names.
extern "C" {

int MPI_Init(int* argc, char*** argv) {
  const int code = PMPI_Init(argc, argv);
  if (code == MPI_SUCCESS) trace.open();
  return code;
}

int MPI_Init_thread(int* argc, char*** argv, int required, int* provided) {
  const int code = PMPI_Init_thread(argc, argv, required, provided);
  if (code == MPI_SUCCESS) trace.open();
  return code;
}

int MPI_Finalize() {
  const Call call;
  trace.write("end");
  trace.file.close();
  require(trace.file.good(), "the trace could not be written");
  sleeper.close();
  return PMPI_Finalize();
}

int MPI_Pcontrol(int level, ...) {
  trace.count_work();
  if (level == solve_level) trace.write("solve");
  if (level == phase_level) {
    std::va_list more;
    va_start(more, level);
    trace.phase = va_arg(more, const char*);
    va_end(more);
  }
  return MPI_SUCCESS;
}

int MPI_File_close(MPI_File* file) {
  const Call call;
  return PMPI_File_close(file);
}

int MPI_Probe(int from, int tag, Comm comm, MPI_Status* status) {
  const Call call;
  return PMPI_Probe(from, tag, comm, status);
}

int MPI_Recv(void* data, int count, Type type, int from, int tag, Comm comm, MPI_Status* status) {
  const Call call;
  MPI_Status spare;
  if (status == MPI_STATUS_IGNORE) status = &spare;
  const int code = PMPI_Recv(data, count, type, from, tag, comm, status);
  if (code == MPI_SUCCESS) call.received(trace.group_of(comm), *status);
  return code;
}

int MPI_Sendrecv(In sent, int sent_count, Type sent_type, int to, int sent_tag, void* data,
                 int count, Type type, int from, int tag, Comm comm, MPI_Status* status) {
  const Call call;
  MPI_Status spare;
  if (status == MPI_STATUS_IGNORE) status = &spare;
  call.send(comm, to, sent_tag, bytes(sent_count, sent_type));
  const int code = PMPI_Sendrecv(sent, sent_count, sent_type, to, sent_tag, data, count, type, from,
                                 tag, comm, status);
  if (code == MPI_SUCCESS) call.received(trace.group_of(comm), *status);
  return code;
}

int MPI_Irecv(void* data, int count, Type type, int from, int tag, Comm comm,
              MPI_Request* request) {
  const Call call;
  const int code = PMPI_Irecv(data, count, type, from, tag, comm, request);
  if (code == MPI_SUCCESS && from != MPI_PROC_NULL)
    trace.receives[*request] = &trace.group_of(comm);
  return code;
}

int MPI_Request_free(MPI_Request* request) {
  trace.receives.erase(*request);
  return PMPI_Request_free(request);
}

int MPI_Wait(MPI_Request* request, MPI_Status* status) {
  const Completion call(1, request, status, MPI_STATUS_IGNORE);
  return call.finish(PMPI_Wait(request, call.statuses()), 1);
}

int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  const Completion call(count, requests, statuses, MPI_STATUSES_IGNORE);
  return call.finish(PMPI_Waitall(count, requests, call.statuses()), count);
}

int MPI_Waitany(int count, MPI_Request* requests, int* place, MPI_Status* status) {
  const Completion call(count, requests, status, MPI_STATUS_IGNORE);
  return call.finish(PMPI_Waitany(count, requests, place, call.statuses()), 1, place);
}

int MPI_Waitsome(int count, MPI_Request* requests, int* done, int* places, MPI_Status* statuses) {
  const Completion call(count, requests, statuses, MPI_STATUSES_IGNORE);
  const int code = PMPI_Waitsome(count, requests, done, places, call.statuses());
  return call.finish(code, *done, places);
}

int MPI_Test(MPI_Request* request, int* is_done, MPI_Status* status) {
  const Completion call(1, request, status, MPI_STATUS_IGNORE);
  const int code = PMPI_Test(request, is_done, call.statuses());
  return call.finish(code, *is_done != 0 ? 1 : 0);
}

int MPI_Testall(int count, MPI_Request* requests, int* are_done, MPI_Status* statuses) {
  const Completion call(count, requests, statuses, MPI_STATUSES_IGNORE);
  const int code = PMPI_Testall(count, requests, are_done, call.statuses());
  return call.finish(code, *are_done != 0 ? count : 0);
}

int MPI_Testany(int count, MPI_Request* requests, int* place, int* is_done, MPI_Status* status) {
  const Completion call(count, requests, status, MPI_STATUS_IGNORE);
  return call.finish(PMPI_Testany(count, requests, place, is_done, call.statuses()), 1, place);
}

int MPI_Testsome(int count, MPI_Request* requests, int* done, int* places, MPI_Status* statuses) {
  const Completion call(count, requests, statuses, MPI_STATUSES_IGNORE);
  const int code = PMPI_Testsome(count, requests, done, places, call.statuses());
  return call.finish(code, *done, places);
}

/// A waiting rank polls, and calls this in between if `mpi_yield_when_idle` is set. A yield would
/// leave it runnable, on a core that another needs.
int sched_yield() noexcept {
  sleeper.nap();
  return 0;
}

}  // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
