"""What batch systems and site administrators set."""

import re
import resource
from pathlib import Path

import pytest
from program import ENVIRONMENT, run

MODEL = "--generate planted --rows 300 --columns 2e4 --density 0.1"


def limited(kind: int, megabytes: int):
    return lambda: resource.setrlimit(kind, (megabytes << 20, megabytes << 20))


@pytest.mark.parametrize(
    ("kind", "env"),
    [
        (resource.RLIMIT_AS, {}),
        (resource.RLIMIT_AS, {"OPENBLAS_NUM_THREADS": "2"}),
        (resource.RLIMIT_DATA, {}),
    ],
)
def test_under_a_memory_limit_it_solves_or_refuses(kind, env):
    outcomes = []
    for megabytes in [120, *range(200, 520, 40), 900]:
        result = run(f"solve {MODEL}", env=env, preexec_fn=limited(kind, megabytes))
        if "error while loading shared libraries" in result.stderr:
            continue
        outcomes.append(result.exit_status)
        if result.exit_status != 0:
            assert result.exit_status == 2, (megabytes, result.stderr)
            assert "memory" in result.error()
    assert outcomes[-1] == 0


def test_a_tiny_model_loads_petsc_only_if_it_needs_it():
    if not re.search(r"PETSc +3\.1[89]\.", run("--version").stdout):
        pytest.skip("this PETSc is linked in")
    for options, is_loaded in [("", False), ("--linear-solver cg", True), ("-log_view", True)]:
        result = run(f"solve plant.mps --presolve off {options}", env={"LD_DEBUG": "files"})
        assert result.exit_status == 0
        assert ("libpetsc" in result.stderr) == is_loaded


def test_runs_on_one_rank_share_no_temporary_folder():
    Path("file").touch()
    no_folder = {"TMPDIR": str(Path("file").resolve())}
    for words in ("convert plant.mps plant.wlp", "solve plant.wlp --solution plant.sol"):
        result = run(words, env=no_folder)
        assert (result.exit_status, result.stderr) == (0, "")


@pytest.mark.parametrize(
    ("setting", "forced"),
    [
        ("pml = ^ucx\nbtl = ^uct,openib\n# pml = cm", True),
        ("pml = ^ucx,ob1", False),
        ("pml=cm,ob1", False),
        ("mtl = psm2", False),
    ],
)
def test_ob1_is_forced_only_where_the_site_leaves_the_choice_open(setting, forced, monkeypatch):
    if any(Path("/sys/class").glob("infiniband/*")):
        pytest.skip("nothing is forced on a node with a fast network")
    for name in ["OMPI_MCA_pml", "OMPI_MCA_btl", "OMPI_MCA_mtl"]:
        monkeypatch.delitem(ENVIRONMENT, name, raising=False)
    Path("openmpi-mca-params.conf").write_text(setting + "\n")
    here = str(Path.cwd())
    env = {"OPAL_SYSCONFDIR": here, "HOME": here, "OMPI_MCA_pml_base_verbose": "10"}
    log = run("check --help", env=env).stderr
    assert "components_register" in log
    assert ("found loaded component cm" not in log) == forced
