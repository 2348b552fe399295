// How fast the ranks read memory, and how near to that the solver's pricing pass comes.
//
//     mpirun -np N widelp_bandwidth COLUMNS [Google Benchmark's options]
#include <benchmark/benchmark.h>

#include <algorithm>
#include <cstdio>
#include <exception>
#include <functional>
#include <stdexcept>
#include <string>

#include "generate/generate.hpp"
#include "working_set/pricing.hpp"

namespace widelp {
namespace {

struct SilentReporter : benchmark::BenchmarkReporter {
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& /*runs*/) override {}
};

/// Times `pass` on all ranks together. The counts are fixed, so that the ranks stay in step.
void add_benchmark(const Communicator& comm, const char* name, Index local_bytes,
                   const std::function<void()>& pass) {
  const auto run = [comm, pass, bytes = comm.sum(local_bytes)](benchmark::State& state) {
    while (state.KeepRunning()) {
      comm.check_in();
      const double start = wall_seconds();
      pass();
      state.SetIterationTime(comm.max(wall_seconds() - start));
    }
    state.SetBytesProcessed(state.iterations() * bytes);
  };
  benchmark::RegisterBenchmark(name, run)->UseManualTime()->Iterations(2);
}

/// One stream does not fill the bus on every processor, so several counts are tried.
template <Index Streams>
void read_memory(const Buffer<std::uint64_t>& words) {
  const Index length = words.size() / Streams;
  std::uint64_t sum = 0;
  for (Index k = 0; k < length; ++k) {
    for (Index stream = 0; stream < Streams; ++stream) sum += words[stream * length + k];
  }
  benchmark::DoNotOptimize(sum);
}

void run_benchmarks(const Communicator& comm, Index columns) {
  Model model = generate(comm, {.columns = columns}).model;
  model.matrix.slice();
  // Of what a pass reads, only the entries and the costs are counted.
  const Index bytes = model.matrix.nonzeros() * model.matrix.entry_bytes() +
                      model.local_columns() * Index{sizeof(double)};

  Buffer<std::uint64_t> words;
  const Index count = bytes / Index{sizeof(std::uint64_t)};
  std::fill_n(words.extend(count), count, 1);

  Pricer pricer(model, Scaling::none(model));
  const Vector y(model.rows(), 0.5);
  const auto price = [&] { pricer.best_columns(y, 4 * model.rows()); };
  price();  // The first pass also weighs the columns.
  // They take turns, because the memory of a shared machine is not equally fast at all times.
  for (int round = 0; round < 12; ++round) {
    add_benchmark(comm, "read/1", bytes, [&] { read_memory<1>(words); });
    add_benchmark(comm, "read/2", bytes, [&] { read_memory<2>(words); });
    add_benchmark(comm, "read/4", bytes, [&] { read_memory<4>(words); });
    add_benchmark(comm, "pricing", bytes, price);
  }

  SilentReporter silent;
  benchmark::RunSpecifiedBenchmarks(comm.is_root() ? nullptr : &silent);
}

int run_program(int argc, char** argv) {
  const Communicator comm(MPI_COMM_WORLD);
  try {
    comm.agree([&] {
      if (argc < 2) throw std::invalid_argument("usage: widelp_bandwidth COLUMNS [options]");
      const Index columns = std::stoll(argv[1]);
      int options = comm.is_root() ? argc : 1;  // Only one rank may write the results.
      benchmark::Initialize(&options, argv);
      run_benchmarks(comm, columns);
    });
  } catch (const std::exception& error) {
    if (comm.is_root()) std::fprintf(stderr, "error: %s\n", error.what());
    return 2;
  }
  benchmark::ClearRegisteredBenchmarks();  // They hold the communicator.
  return 0;
}

}  // namespace
}  // namespace widelp

int main(int argc, char** argv) {
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return 2;
  const int status = widelp::run_program(argc, argv);
  return MPI_Finalize() == MPI_SUCCESS ? status : 2;
}
