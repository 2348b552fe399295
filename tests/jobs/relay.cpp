// For the test of the probe: passes 1000 bytes twelve times along a ring, each time in another way.
// The ring leaves out rank 0, and runs against the order of the ranks.
#include <mpi.h>

#include <array>

namespace {

constexpr int ways = 12;
constexpr int length = 1000;

void receive(int way, char* data, int from, MPI_Comm ring) {
  if (way < 2) {
    MPI_Recv(data, length, MPI_CHAR, way == 0 ? from : MPI_ANY_SOURCE, MPI_ANY_TAG, ring,
             MPI_STATUS_IGNORE);
    return;
  }
  if (way == 2) {
    MPI_Sendrecv(nullptr, 0, MPI_CHAR, MPI_PROC_NULL, 0, data, length, MPI_CHAR, from, way, ring,
                 MPI_STATUS_IGNORE);
    return;
  }
  std::array<MPI_Request, 2> requests = {MPI_REQUEST_NULL, MPI_REQUEST_NULL};
  std::array<MPI_Status, 2> statuses{};
  std::array<int, 2> places{};
  int done = 0;
  MPI_Irecv(data, length, MPI_CHAR, MPI_ANY_SOURCE, way, ring, &requests[1]);
  while (requests[1] != MPI_REQUEST_NULL) {
    if (way == 3) MPI_Wait(&requests[1], MPI_STATUS_IGNORE);
    if (way == 4) MPI_Waitall(2, requests.data(), MPI_STATUSES_IGNORE);
    if (way == 5) MPI_Waitall(2, requests.data(), statuses.data());
    if (way == 6) MPI_Waitany(2, requests.data(), places.data(), MPI_STATUS_IGNORE);
    if (way == 7) MPI_Waitsome(2, requests.data(), &done, places.data(), statuses.data());
    if (way == 8) MPI_Test(&requests[1], &done, MPI_STATUS_IGNORE);
    if (way == 9) MPI_Testall(2, requests.data(), &done, MPI_STATUSES_IGNORE);
    if (way == 10) MPI_Testany(2, requests.data(), places.data(), &done, statuses.data());
    if (way == 11) MPI_Testsome(2, requests.data(), &done, places.data(), MPI_STATUSES_IGNORE);
  }
}

void relay(MPI_Comm ring) {
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(ring, &rank);
  MPI_Comm_size(ring, &size);
  std::array<char, length> data{};
  for (int way = 0; way < ways; ++way) {
    const int from = way % size;
    const int to = (way + 1) % size;
    if (rank == to) receive(way, data.data(), from, ring);
    if (rank != from) continue;
    MPI_Request request = MPI_REQUEST_NULL;
    if (way % 2 == 0) MPI_Send(data.data(), length, MPI_CHAR, to, way, ring);
    if (way % 2 == 1) MPI_Isend(data.data(), length, MPI_CHAR, to, way, ring, &request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
  }
  MPI_Barrier(ring);
}

}  // namespace

// Any error ends the program, by MPI's default handler.
int main() {
  MPI_Init(nullptr, nullptr);
  int rank = 0;
  MPI_Comm ring = MPI_COMM_NULL;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_split(MPI_COMM_WORLD, rank == 0 ? MPI_UNDEFINED : 0, -rank, &ring);
  if (rank != 0) relay(ring);
  return MPI_Finalize();
}
