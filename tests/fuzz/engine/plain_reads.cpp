// MPI_File_open takes many times as long as parsing a small input, and is not what is fuzzed. So
// the fuzzer replaces the three MPI-IO calls of the readers, as MPI's profiling interface allows.
#include <fcntl.h>
#include <mpi.h>
#include <unistd.h>

namespace {

int open_input = -1;

}  // namespace

int MPI_File_open(MPI_Comm /*comm*/, const char* name, int /*mode*/, MPI_Info /*info*/,
                  MPI_File* file) {
  open_input = open(name, O_RDONLY | O_CLOEXEC);
  *file = {};
  return open_input >= 0 ? MPI_SUCCESS : MPI_ERR_IO;
}

int MPI_File_read_at(MPI_File /*file*/, MPI_Offset offset, void* bytes, int count,
                     MPI_Datatype type, MPI_Status* status) {
  const ssize_t got = pread(open_input, bytes, count, offset);
  return got >= 0 ? MPI_Status_set_elements(status, type, static_cast<int>(got)) : MPI_ERR_IO;
}

int MPI_File_close(MPI_File* file) {
  *file = MPI_FILE_NULL;
  return close(open_input) == 0 ? MPI_SUCCESS : MPI_ERR_IO;
}
