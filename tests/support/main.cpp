#include <gtest/gtest.h>
#include <mpi.h>

// Every rank runs every test. Ranks above 0 print only their failures.
int main(int argc, char** argv) {
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return 1;
  int rank = 0;
  if (MPI_Comm_rank(MPI_COMM_WORLD, &rank) != MPI_SUCCESS) return 1;
  if (rank > 0) GTEST_FLAG_SET(brief, true);
  testing::InitGoogleTest(&argc, argv);
  const int failed = RUN_ALL_TESTS();
  return MPI_Finalize() == MPI_SUCCESS ? failed : 1;
}
