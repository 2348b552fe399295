"""The package as a guest in a Python process: MPI, threads, signals, children and memory."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

# Cone-a takes thousands of short steps, so this solve lasts for minutes.
LONG_SOLVE = """
import sys, threading, numpy as np, widelp
from scipy import sparse
random = np.random.default_rng(1)
A = sparse.csc_array(random.random((100, 100_000)) < 0.05)
try:
    widelp.linprog(random.uniform(1, 2, 100_000), -A.astype(float), -np.ones(100), method="cone-a",
                   options={"disp": True}, ranks=int(sys.argv[1]))
except KeyboardInterrupt:
    print("interrupted, and then", widelp.linprog([1], bounds=(2, 3)).fun)
"""


def processes_of_this_test():
    """Those that have its TMPDIR, which they inherit in whatever process group they run."""
    found = []
    for environment in Path("/proc").glob("[0-9]*/environ"):
        try:
            if f"TMPDIR={Path.cwd()}\0".encode() in environment.read_bytes():
                found.append(int(environment.parent.name))
        except OSError:
            continue
    return found


def start_long_solve(ranks):
    process = subprocess.Popen(
        [sys.executable, "-u", "-c", LONG_SOLVE, str(ranks)],
        env=os.environ,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert any("objective" in line for line in process.stdout)
    assert len(processes_of_this_test()) == (1 if ranks == 1 else 2 + ranks)
    return process


@pytest.mark.parametrize("ranks", [1, 2])
def test_ctrl_c_raises_keyboard_interrupt_and_leaves_nothing(ranks):
    process = start_long_solve(ranks)
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate(timeout=60)[0].endswith("interrupted, and then 2.0\n")
    assert process.returncode == 0
    assert processes_of_this_test() == []
    assert list(Path().glob("widelp-*")) == []


def test_the_ranks_end_when_their_caller_is_killed():
    with start_long_solve(2) as process:
        process.kill()
    deadline = time.monotonic() + 60
    while processes_of_this_test() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert processes_of_this_test() == []


def test_importing_starts_no_mpi_and_solving_leaves_mpirun_and_fork_usable(run_script):
    source = """
        import multiprocessing, os, subprocess, sys, mpi4py, widelp
        mpi4py.rc.initialize = False
        from mpi4py import MPI
        assert not MPI.Is_initialized()
        assert not {"cvxpy", "linopy", "pulp", "pyomo"} & sys.modules.keys()

        def least(bound):
            return widelp.linprog([1], [[-1]], [-bound]).fun

        print(round(least(1)), MPI.Is_initialized(), flush=True)
        subprocess.run([os.environ.get("MPIRUN", "mpirun"), "-np", "1", "echo", "ran"], check=True)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print([round(value) for value in pool.map(least, [2, 3])])
    """
    assert run_script(source) == "1 True\nran\n[2, 3]\n"


def test_a_slurm_task_without_pmi_solves_alone_but_is_no_rank(run_script):
    source = """
        import pytest, widelp
        print(widelp.linprog([1], bounds=(2, 3)).fun)
        with pytest.raises(ValueError, match="separate copies"):
            widelp.Problem()
    """
    step = {"JOBID": "7", "STEP_ID": "0", "STEPID": "0", "NODELIST": "localhost", "PROCID": "0"}
    variables = {f"SLURM_{name}": value for name, value in step.items()}
    assert run_script(source, SLURM_STEP_NUM_TASKS="2", **variables) == "2.0\n"


def test_a_solve_releases_the_gil_and_threads_take_turns(run_script):
    # With this interval a thread keeps the GIL until it lets go itself. The timer's thread can
    # then raise the signal only if the solve, which would last for minutes, has done so.
    source = """
        import signal, sys, threading, numpy as np, pytest, widelp
        from concurrent.futures import ThreadPoolExecutor
        random = np.random.default_rng(1)
        problem = widelp.Problem(np.ones(100), np.inf)
        problem.add_columns(random.uniform(1, 2, 100_000), random.random((100, 100_000)) < 0.05)
        sys.setswitchinterval(1000)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            problem.solve(method="cone-a")

        with ThreadPoolExecutor(4) as pool:
            least = pool.map(lambda k: widelp.linprog([1, 2], [[-1, -1]], [-k]).fun, range(40))
            print([round(value) for value in least] == list(range(40)))
    """
    assert run_script(source) == "True\n"


def test_a_child_that_is_forked_during_a_solve_solves_and_exits(run_script):
    source = """
        import os, sys, threading, widelp
        inside, forked = threading.Event(), threading.Event()
        problem = widelp.Problem([1, 2], [1, 2])
        problem.add_columns([1, 2, 3], [[1, 1, 1], [1, 2, 4]])

        def hold(_progress):
            inside.set()
            forked.wait()

        thread = threading.Thread(target=lambda: problem.solve(callback=hold, presolve=False))
        thread.start()
        inside.wait()
        if os.fork() == 0:
            print(round(widelp.linprog([1], [[-1]], [-4]).fun))
            sys.exit()
        forked.set()
        print(os.wait()[1])
    """
    assert run_script(source) == "4\n0\n"


def test_ranks_start_under_a_safe_path(run_script):
    source = "import widelp; print(round(widelp.linprog([1, 1], [[-1, -2]], [-4], ranks=2).fun))"
    assert run_script(source, PYTHONSAFEPATH="1") == "2\n"
