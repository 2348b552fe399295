"""widelp beside other solvers: see jobs/benchmark.sh."""
