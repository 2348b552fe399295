"""PuLP and SciPy drive the program, as docs/python.md says."""

import runpy
import shlex
import subprocess
from pathlib import Path

import pytest

pulp = pytest.importorskip("pulp")
np = pytest.importorskip("numpy")
optimize = pytest.importorskip("scipy.optimize")
sparse = pytest.importorskip("scipy.sparse")


def workshop(sense=pulp.LpMaximize, category="Continuous"):
    """The best profit is 37 + 7, at 7/3 doors and 6 windows."""
    model = pulp.LpProblem("workshop", sense)
    doors = model.add_variable("doors_with_a_long_name", 0, 4, category)
    windows = model.add_variable("windows")
    model += -sense * (3 * doors + 5 * windows + 7)
    model += 2 * windows <= 12
    model += 3 * doors + 2 * windows <= 19
    return model


def solve(model, path, **settings):
    """The status in PuLP 3's words."""
    outcome = model.solve(pulp.HiGHS_CMD(path=str(path), **settings))
    if isinstance(outcome, int):
        return pulp.LpStatus[outcome]
    name = outcome.status.name
    return name if name in ("Optimal", "Infeasible", "Unbounded") else "Not Solved"


def values(model):
    return [variable.value() for variable in model.variables()]


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_pulp_gets_the_optimum(widelp, sense):
    model = workshop(sense)
    assert solve(model, widelp, msg=False, timeLimit=60, threads=2, gapRel=0.1) == "Optimal"
    assert values(model) == pytest.approx([7 / 3, 6])
    assert model.objective.value() == pytest.approx(-sense * 44)


def test_pulp_runs_several_ranks_through_a_script_and_starts_warm(widelp, on_two_ranks):
    script = Path("widelp-mpi").absolute()
    script.write_text(f'#!/bin/sh\nexec {shlex.join([*on_two_ranks, widelp])} "$@"\n')
    script.chmod(0o755)
    model = workshop()
    options = ["method=interior", "--tolerance=1e-9"]
    assert solve(model, script, warmStart=True, options=options) == "Optimal"
    assert values(model) == pytest.approx([7 / 3, 6])


def test_pulp_gets_the_other_verdicts(widelp):
    model = workshop()
    model += model.variables()[1] >= 7
    assert solve(model, widelp) == "Infeasible"
    model = workshop()
    model.sense = pulp.LpMinimize
    assert solve(model, widelp) == "Unbounded"


def test_a_negative_upper_bound_leaves_the_lower_bound_at_zero_as_in_highs(widelp):
    model = pulp.LpProblem("crossed", pulp.LpMaximize)
    x = model.add_variable("x", 0, 5)
    x.upBound = -1
    model += x
    model += x >= -5
    assert solve(model, widelp) == "Infeasible"
    x.lowBound = None
    assert (solve(model, widelp), x.value()) == ("Optimal", pytest.approx(-1))


def test_an_integer_model_is_solved_only_if_its_relaxation_is_asked_for(widelp):
    model = workshop(category="Integer")
    assert solve(model, widelp, logPath="log") == "Not Solved"
    assert solve(model, widelp, options=["solver=simplex"]) == "Not Solved"
    assert values(model) == [None, None]
    assert "1 integer column" in Path("log").read_text()
    assert solve(model, widelp, mip=False) == "Optimal"
    assert values(model) == pytest.approx([7 / 3, 6])


@pytest.mark.parametrize(
    ("option", "logged"), [("--iteration_limit=0", "Iteration limit"), ("--colour=red", "colour")]
)
def test_a_limit_or_an_error_is_not_solved(widelp, option, logged):
    Path("log").write_text("Model status : Optimal\n")
    assert (
        solve(workshop(), widelp, logPath="log", options=[option, "presolve=off"]) == "Not Solved"
    )
    assert logged in Path("log").read_text()


def test_the_log_never_replaces_the_model(widelp):
    workshop().writeMPS("model.mps")
    before = Path("model.mps").read_text()
    Path("options").write_text("log_file=model.mps")
    run = subprocess.run([widelp, "model.mps", "--options_file=options"], check=False)
    assert run.returncode == 2
    assert Path("model.mps").read_text() == before


def test_a_scipy_model_agrees_with_linprog(widelp, on_two_ranks):
    example = runpy.run_path(str(Path(__file__).parents[2] / "docs/examples/scipy_model.py"))
    random = np.random.default_rng(3)
    matrix = sparse.csr_array(random.normal(size=(8, 200)) * (random.random((8, 200)) < 0.4))
    cost = random.normal(size=200)
    bounds = (np.tile([0.0, -1, -3, 2], 50), np.tile([1.0, 1, -1, 2], 50))
    bounds[0][:3], bounds[1][2:4] = -np.inf, np.inf
    activity = matrix @ np.clip(0, *bounds)
    rows = (activity - np.tile([0, 1, np.inf, 1], 2), activity + np.tile([0, 1, 1, np.inf], 2))

    solution = example["solve"](cost, matrix, rows, bounds, command=[*on_two_ranks, widelp])

    sides = np.concatenate([rows[1], -rows[0]])
    finite = np.isfinite(sides)
    both = sparse.vstack([matrix, -matrix], format="csr")
    expected = optimize.linprog(cost, both[finite], sides[finite], bounds=np.transpose(bounds))
    duals = np.zeros(16)
    duals[finite] = expected.ineqlin.marginals
    assert solution.status == "Optimal"
    assert solution.x == pytest.approx(expected.x, abs=1e-4)
    assert solution.row_duals == pytest.approx(duals[:8] - duals[8:], abs=1e-5)
