"""Each modelling tool must get from widelp what it gets from HiGHS, in its own convention."""

import io
import logging
from pathlib import Path

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
import widelp
import widelp.pyomo
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError

# Nine variables, two rows of each kind and one variable without bounds. The numbers are random, so
# the optimum and its duals are unique.
RANDOM = np.random.default_rng(11)
MATRIX = RANDOM.uniform(-1, 2, (6, 9))
COST = RANDOM.uniform(-2, 2, 9)
KINDS = ["<=", "<=", ">=", ">=", "==", "=="]
SIDES = MATRIX.sum(axis=1) + np.array([0.3, 0.5, -0.4, -0.2, 0, 0])
CASES = ["minimize", "maximize", "infeasible", "unbounded"]


def data(case):
    lower, upper = np.r_[-np.inf, -1, np.zeros(7)], np.r_[np.inf, np.full(8, 2.5)]
    if case == "infeasible":
        lower[0], upper[:] = 0, 0.01
    if case == "unbounded":
        lower[:], upper[:] = -np.inf, np.inf
    return lower, upper


def relation(left, kind, side):
    return left <= side if kind == "<=" else left >= side if kind == ">=" else left == side


def rows_of(x):
    sums = (sum(float(a) * x[j] for j, a in enumerate(row)) for row in MATRIX)
    return [relation(*parts) for parts in zip(sums, KINDS, SIDES.tolist(), strict=True)]


def objective_of(x):
    return sum(float(c) * x[j] for j, c in enumerate(COST))


def finite(bound):
    return float(bound) if np.isfinite(bound) else None


def with_cvxpy(case, ours, integer=False, **options):
    cvxpy = pytest.importorskip("cvxpy")  # It and linopy come late to a new Python.
    x = cvxpy.Variable(9, bounds=list(data(case)), integer=integer)
    sense = cvxpy.Maximize if case == "maximize" else cvxpy.Minimize
    problem = cvxpy.Problem(sense(COST @ x + 7), rows_of(x))
    if options.get("relax"):
        with pytest.warns(UserWarning, match="may round"):
            problem.solve(solver=widelp.cvxpy.WIDELP(), **options)
        return problem.status, [problem.solution.opt_val]
    problem.solve(solver=widelp.cvxpy.WIDELP() if ours else cvxpy.HIGHS, **options)
    if problem.status != cvxpy.OPTIMAL:
        return problem.status, [problem.value]
    duals = [float(row.dual_value) for row in problem.constraints]
    return problem.status, [problem.value, problem.solution.opt_val, *x.value, *duals]


def with_pulp(case, ours, integer=False, relax=False, **options):
    model = pulp.LpProblem("model", pulp.LpMaximize if case == "maximize" else pulp.LpMinimize)
    category = "Integer" if integer else "Continuous"
    x = [
        model.add_variable(f"x{j}", finite(lower), finite(upper), category)
        for j, (lower, upper) in enumerate(zip(*data(case), strict=True))
    ]
    model += objective_of(x) + 7
    for row in rows_of(x):
        model += row
    solver = widelp.pulp.WIDELP if ours else pulp.HiGHS
    outcome = model.solve(solver(msg=False, mip=not relax, **options))
    if isinstance(outcome, int):  # PuLP 3.
        status = pulp.LpStatus[model.status], model.sol_status
    else:
        status = outcome.status.name, outcome.has_solution
    if status[0] != "Optimal":
        return status, []
    by_column = [number for v in x for number in (v.value(), v.dj)]
    by_row = [number for row in model.constraints() for number in (row.pi, row.slack)]
    return status, [model.objective.value(), *by_column, *by_row]


def pyomo_model(case, integer=False):
    lower, upper = data(case)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(9),
        bounds=lambda _, j: (finite(lower[j]), finite(upper[j])),
        domain=pyo.Integers if integer else pyo.Reals,
    )
    model.constant = pyo.Var(initialize=7)
    model.constant.fix()
    sense = pyo.maximize if case == "maximize" else pyo.minimize
    model.cost = pyo.Objective(expr=objective_of(model.x) + model.constant, sense=sense)
    model.rows = pyo.ConstraintList()
    for row in rows_of(model.x):
        model.rows.add(row)
    if case != "unbounded":
        model.rows.add((8.9, sum(model.x.values()), 9.1))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def with_pyomo(case, ours, integer=False, **options):
    model = pyomo_model(case, integer)
    solver = pyo.SolverFactory("widelp" if ours else "highs")
    results = solver.solve(model, options=options, load_solutions=case in CASES[:2])
    status = results.solver.status, results.solver.termination_condition
    if not pyo.check_optimal_termination(results):
        return status, []
    by_column = [number for v in model.x.values() for number in (v.value, model.rc[v])]
    duals = [model.dual[row] for row in model.rows.values()]
    bounds = [results.problem.lower_bound, results.problem.upper_bound]
    return status, [model.cost(), *bounds, *by_column, *duals]


def with_linopy(case, ours, integer=False, **options):
    linopy, pandas = pytest.importorskip("linopy"), pytest.importorskip("pandas")
    model = linopy.Model()
    names = pandas.RangeIndex(3, name="k")
    mask = pandas.Series([True, False, True], names)
    extra = model.add_variables(1, 2, coords=[names], mask=mask, name="extra")
    model.add_constraints(extra.fillna(0) >= 1.5, mask=mask, name="masked")
    x = [
        model.add_variables(lower, upper, name=f"x{j}", integer=integer)
        for j, (lower, upper) in enumerate(zip(*data(case), strict=True))
    ]
    rows = [model.add_constraints(row) for row in rows_of(x)]
    sense = "max" if case == "maximize" else "min"
    model.add_objective(objective_of(x) + extra.sum(), sense=sense)
    if ours:
        status = widelp.linopy.solve(model, **options)
    else:
        status = model.solve("highs", output_flag=False)
    if status[0] != "ok":
        return status, []
    masked = [*extra.solution.values, *model.constraints["masked"].dual.values]
    values = [float(v.solution) for v in x] + [float(row.dual) for row in rows]
    return status, [model.objective.value, *masked, *values]


TOOLS = [with_cvxpy, with_pulp, with_pyomo, with_linopy]


@pytest.mark.parametrize("tool", TOOLS)
def test_statuses_values_and_duals_are_those_of_highs(tool):
    statuses = set()
    for case in CASES:
        status, numbers = tool(case, ours=True)
        expected_status, expected = tool(case, ours=False)
        assert status == expected_status, case
        assert numbers == pytest.approx(expected, abs=1e-5, nan_ok=True), case
        assert (len(numbers) > 10) == (case in CASES[:2])
        statuses.add(status)
    assert len(statuses) == 3


@pytest.mark.parametrize("tool", TOOLS)
def test_integers_are_refused_unless_relaxed_and_options_arrive(tool):
    with pytest.raises(ValueError, match="9 integer variables"):
        tool("minimize", ours=True, integer=True)
    relaxed = tool("minimize", ours=True, integer=True, relax=True, ranks=2)
    assert relaxed[1][0] == pytest.approx(tool("minimize", ours=False)[1][0])
    with pytest.raises(ValueError, match="unknown option 'colour'"):
        tool("minimize", ours=True, colour="red")


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    ("tool", "word"),
    [
        (with_cvxpy, "user_limit"),
        (with_pulp, "Not Solved" if hasattr(pulp, "LpStatus") else "IterationLimit"),
        (with_linopy, "iteration_limit"),
    ],
)
def test_a_limit_is_never_called_optimal(tool, word):
    assert word in tool("minimize", True, iteration_limit=0, presolve=False)[0]


def test_a_limit_in_pyomo():
    limit = {"iteration_limit": 0, "presolve": False}
    solver = pyo.SolverFactory("widelp")
    results = solver.solve(pyomo_model("minimize"), options=limit, load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxIterations


def test_pyomo_loads_later_or_refuses_to_load_as_with_highs():
    model = pyomo_model("minimize")
    model.solutions.load_from(pyo.SolverFactory("widelp").solve(model, load_solutions=False))
    assert model.cost() == pytest.approx(with_pyomo("minimize", ours=False)[1][0])
    for name in ("widelp", "highs"):
        with pytest.raises(NoFeasibleSolutionError):
            pyo.SolverFactory(name).solve(pyomo_model("infeasible"))


def test_cvxpy_relaxes_a_boolean_to_the_unit_interval():
    cvxpy = pytest.importorskip("cvxpy")
    x = cvxpy.Variable(2, boolean=True)
    problem = cvxpy.Problem(cvxpy.Maximize(x[0] - x[1]))
    assert problem.solve(solver=widelp.cvxpy.WIDELP(), relax=True) == pytest.approx(1)


def test_pulp_takes_its_usual_arguments():
    usual = {"threads": 2, "warmStart": True, "keepFiles": True, "gapRel": 0.1, "logPath": "log"}
    assert with_pulp("maximize", True, **usual)[1] == pytest.approx(
        with_pulp("maximize", True)[1], abs=1e-5
    )
    assert "Status           optimal" in Path("log").read_text()


def test_the_log_has_pulps_names(capsys):
    model = pulp.LpProblem("model")
    x = model.add_variable("x", 0, 6)
    model += x
    model += x >= 7, "demand"
    model.solve(widelp.pulp.WIDELP())
    assert "demand" in capsys.readouterr().out


def test_pyomo_solves_again_with_the_solution_fixed_and_prices_fixed_variables():
    for scale in np.random.default_rng(1).uniform(0.5, 1e4, 20).tolist():
        model = pyomo_model("minimize")
        for row in model.rows.values():
            lower, upper = (None if side is None else scale * side for side in (row.lb, row.ub))
            row.set_value((lower, scale * row.body, upper))
        solver = pyo.SolverFactory("widelp")
        solver.solve(model)
        cost = model.cost()
        model.x.fix()
        assert pyo.check_optimal_termination(solver.solve(model))
        assert model.cost() == cost and model.x[0].fixed
    assert model.rc[model.constant] == 1
    model.x[0].fix(model.x[0].value + 0.01)
    results = solver.solve(model, load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible


def test_pyomo_takes_a_product_only_with_a_fixed_factor():
    model = pyomo_model("minimize")
    model.product = pyo.Constraint(expr=model.constant * model.x[2] == 7)
    pyo.SolverFactory("widelp").solve(model)
    assert model.x[2].value == pytest.approx(1) and model.constant not in model.rc
    model.constant.unfix()
    with pytest.raises(ValueError, match="product has nonlinear terms"):
        pyo.SolverFactory("widelp").solve(model)
    model.one = pyo.SOSConstraint(var=model.x, sos=1)
    with pytest.raises(ValueError, match="SOSConstraint"):
        pyo.SolverFactory("widelp").solve(model)


def test_pyomo_sends_the_log_to_tee_and_reports_timing(capsys):
    stream = io.StringIO()
    pyo.SolverFactory("widelp").solve(
        pyomo_model("minimize"), tee=[stream], report_timing=True, options={"log": ["log"]}
    )
    printed = capsys.readouterr().out
    assert Path("log").read_text() == stream.getvalue()
    assert "Gap" in stream.getvalue() and "Gap" not in printed and "translate" in printed


def test_linopy_by_name_finds_a_conflict_in_its_own_names_and_repairs(caplog):
    linopy = pytest.importorskip("linopy")
    assert widelp.linopy.Widelp.is_available() and linopy.available_solvers[0] != "widelp"
    model = linopy.Model()
    x = model.add_variables(0, coords={"site": ["a", "b"]}, name="x")
    model.add_constraints(x <= 100, name="room")
    demand = model.add_constraints(x >= 2, name="demand")
    cap = model.add_constraints(x.sum() <= 3, name="cap")
    model.add_objective(x.sum())
    assert model.solve("widelp", log_fn="log") == ("warning", "infeasible")
    assert model.compute_infeasibilities() == [*demand.labels.values, int(cap.labels)]
    assert "row demand[a] >= 2" in Path("log").read_text()
    with caplog.at_level(logging.WARNING):
        assert model.solve("widelp", repair=True) == ("ok", "suboptimal")
    assert "repaired" in caplog.text
    assert x.solution.values == pytest.approx([5 / 3, 5 / 3], abs=1e-5)
