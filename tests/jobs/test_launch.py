"""The mpirun launcher."""

import json

import pytest
from scripts import JOBS, SMALL_MODEL, executable, run


def test_the_launcher_starts_a_rank_for_each_slot_of_the_host_file(tmp_path):
    (tmp_path / "hosts").write_text("localhost slots=3\n")
    (tmp_path / "small.mps").write_text(SMALL_MODEL)
    command = ("solve", tmp_path / "small.mps", "--report", tmp_path / "report.json")
    settings = {"WIDELP_HOSTFILE": tmp_path / "hosts", "WIDELP_BIND_TO": "none"}
    done = run(JOBS / "launch.sh", *command, **settings)
    assert done.returncode == 0, done.stderr
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["ranks"], report["objective"]) == (3, pytest.approx(5))


def test_the_launcher_binds_a_rank_to_one_core(tmp_path):
    program = executable(tmp_path / "cores", "unset OMP_NUM_THREADS; nproc")
    done = run(JOBS / "launch.sh", WIDELP=program, WIDELP_RANKS=1, WIDELP_BIND_TO="hwthread")
    assert done.stdout == "1\n", done.stderr
