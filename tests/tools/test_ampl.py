"""The AMPL driver, through Pyomo's interface to such solvers and with files as JuMP writes them."""

import os
import shlex
import subprocess
from pathlib import Path

import pytest

pyo = pytest.importorskip("pyomo.environ")
np = pytest.importorskip("numpy")

# Maximize 3a + 5b + 7 with a <= 4, b <= 6 and 3a + 2b + 1 <= 19. As from JuMP, the header counts
# the objective as non-linear, and a row has a constant.
WORKSHOP = (
    "g3 1 1 0\n 2 1 1 0 0 0\n 0 1\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 2 2\n 0 0\n 0 0 0 0 0\n"
    "C0\nn1\nO0 1\nn7\nr\n1 19\nb\n0 0 4\n0 0 6\nk1\n1\nJ0 2\n0 3\n1 2\nG0 2\n0 3\n1 5\n"
)


def random_model(sense=pyo.minimize):
    random = np.random.default_rng(2)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(12), bounds=(-1, 2))
    model.x[0].bounds = None, None
    model.rows = pyo.ConstraintList()

    def total(weights):
        return sum(float(a) * model.x[j] for j, a in enumerate(weights))

    for lower, upper in ((None, 1), (2, None), (3, 3), (0, 0.5), (None, 1000)):
        model.rows.add((lower, total(random.uniform(-1, 2, 12)), upper))
    model.cost = pyo.Objective(expr=total(random.normal(size=12)) + 7, sense=sense)
    for name in ("dual", "sstatus"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


def numbers(model):
    duals = [model.dual[row] for row in model.rows.values()]
    return [model.cost(), *(v.value for v in model.x.values()), *duals]


def solve(model, program, **options):
    results = pyo.SolverFactory("asl", solver=str(program)).solve(
        model, options=options, load_solutions=False
    )
    if pyo.check_optimal_termination(results):
        model.solutions.load_from(results)
    return str(results.solver.termination_condition)


@pytest.mark.parametrize(("sense", "ranks"), [(pyo.minimize, 1), (pyo.maximize, 3)])
def test_values_and_duals_are_those_of_highs_and_the_basis_fits(widelp, on_two_ranks, sense, ranks):
    script = Path("widelp-mpi").absolute()
    script.write_text(f'#!/bin/sh\nexec {shlex.join([*on_two_ranks[:2], "3", widelp])} "$@"\n')
    script.chmod(0o755)
    model, expected = random_model(sense), random_model(sense)
    assert solve(model, widelp if ranks == 1 else script, method="interior") == "optimal"
    pyo.SolverFactory("highs").solve(expected)
    assert numbers(model) == pytest.approx(numbers(expected), abs=1e-7)
    basic, lower, upper, equal = 1, 3, 4, 5
    for item in [*model.x.values(), *model.rows.values()]:
        value = pytest.approx(item())
        at = {(True, True): equal, (True, False): lower, (False, True): upper}
        assert model.sstatus[item] == at.get((item.lb == value, item.ub == value), basic), item.name


def test_the_other_statuses(widelp):
    model = random_model()
    assert solve(model, widelp, iteration_limit=0, presolve="off") == "maxIterations"
    model.x.setlb(None)
    model.x.setub(None)
    assert solve(model, widelp) == "unbounded"
    model.rows.add(model.rows[1].body >= 2)
    assert solve(model, widelp) == "infeasible"


def run(widelp, *words, **variables):
    command = [widelp, "stub", "-AMPL", *words]
    return subprocess.run(
        command, env=os.environ | variables, capture_output=True, text=True, check=False
    )


def test_a_file_as_from_jump_with_options_from_both_places(widelp):
    Path("stub.nl").write_text(WORKSHOP)
    done = run(widelp, "iteration_limit=1000", widelp_options="iteration_limit 0 quiet = 1")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    lines = Path("stub.sol").read_text().splitlines()
    assert lines[0].endswith("optimal, objective 43")
    end = lines.index("objno 0 0")
    assert [float(line) for line in lines[end - 3 : end]] == pytest.approx([1, 2, 6])


@pytest.mark.parametrize("kind", ["integer variable", "special ordered sets", "non-linear"])
def test_what_is_no_linear_program_is_refused_unless_it_can_be_relaxed(widelp, kind):
    model = random_model()
    if kind == "integer variable":
        model.x[1].domain = pyo.Integers
    elif kind == "non-linear":
        model.rows.add(model.x[1] * model.x[2] <= 1)
    else:
        model.y = pyo.Var(range(2), bounds=(0, 1))
        model.rows.add(model.y[0] + model.y[1] >= 2)
        model.one = pyo.SOSConstraint(var=model.y, sos=1)
    model.write("stub.nl")
    done = run(widelp)
    assert done.returncode == 2 and kind in done.stderr and not Path("stub.sol").exists()
    assert run(widelp, "relax=1").returncode == (2 if kind == "non-linear" else 0)
    assert kind == "non-linear" or "integrality dropped" in Path("stub.sol").read_text()


@pytest.mark.parametrize(
    ("text", "option", "cause"),
    [
        (None, "", "cannot open stub.nl"),
        ("no model\n", "", "no valid .nl file"),
        (WORKSHOP[:-3], "", "no valid .nl file"),
        (WORKSHOP.partition("G0")[0], "", "no valid .nl file"),
        (WORKSHOP.replace("n7", "o2\nv0\nv1"), "", "non-linear"),
        (WORKSHOP, "colour=red", "unknown option 'colour'"),
        (WORKSHOP, "relax", "needs a value"),
    ],
)
def test_bad_input_gets_one_error_and_no_solution(widelp, text, option, cause):
    if text is not None:
        Path("stub.nl").write_text(text)
    done = run(widelp, option)
    assert done.returncode == 2 and not Path("stub.sol").exists()
    assert cause in done.stderr and done.stderr.count("\n") == 1
