"""Verdicts, optima, bases and conflicts of seeded models, beside HiGHS's in moderate units."""

import os

import numpy as np
import pytest
import sweep_models
import widelp

highspy = pytest.importorskip("highspy")

second_tier = pytest.mark.skipif(
    not os.environ.get("WIDELP_SLOW_TESTS"), reason="slow: set WIDELP_SLOW_TESTS=1"
)


def by_highs(model, solver):
    highs = highspy.Highs()
    for name, value in {
        "output_flag": False,
        "solver": solver,
        "presolve": "off",
        "time_limit": 5.0,
    }.items():
        highs.setOptionValue(name, value)
    matrix = model.matrix
    highs.addRows(matrix.shape[0], model.row_lower, model.row_upper, 0, [], [], [])
    sense = -1 if model.maximize else 1
    columns = (matrix.shape[1], sense * model.cost, model.lower, model.upper)
    highs.addCols(*columns, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    highs.run()
    return highs.modelStatusToString(
        highs.getModelStatus()
    ).lower(), sense * highs.getObjectiveValue()


def is_feasible(model, x):
    """Within the tolerance, which a narrow contradiction in small units is too."""
    activities = model.matrix @ x
    sides = np.clip(activities, model.row_lower, model.row_upper)
    scale = 1 + abs(sides)
    rounding = np.minimum(2.0**-46 * (abs(model.matrix) @ abs(x)), 1e-6 * scale)  # As the manual.
    meets_rows = abs(activities - sides) <= 1e-8 * scale + rounding
    return all(meets_rows) and all((x >= model.lower) & (x <= model.upper))


def fault_of(seed):
    """What is amiss with widelp's answer, if anything is and two methods of HiGHS agree."""
    moderate, sides, costs = sweep_models.draw(seed)
    status, optimum = by_highs(moderate, "simplex")
    model = sweep_models.in_units(moderate, sides, costs)
    problem = widelp.Problem(model.row_lower, model.row_upper, maximize=model.maximize)
    problem.add_columns(model.cost, model.matrix, model.lower, model.upper)
    result = problem.solve(crossover=True)
    if status == "infeasible" and result.status in ("optimal", "unbounded"):
        fault = None if is_feasible(model, result.x) else f"{result.status}, not infeasible"
    elif result.status != status:
        fault = f"{result.status}, not {status}"
    elif status == "infeasible":
        fault = None if problem.find_conflict().irreducible else "a reducible conflict"
    elif status != "optimal":
        fault = None
    elif result.objective != pytest.approx(
        optimum * sides * costs, rel=1e-6, abs=1e-6 * max(1, sides * costs)
    ):
        fault = f"the objective {result.objective / sides / costs}, not {optimum}"
    else:
        fault = None if result.column_basis is not None else "no basis"
    if fault is None or status not in ("optimal", "infeasible", "unbounded"):
        return None
    second_status, second_optimum = by_highs(moderate, "ipm")
    agree = second_status == status and (
        status != "optimal" or second_optimum == pytest.approx(optimum)
    )
    return fault if agree else None


@pytest.mark.parametrize("seeds", [range(300), pytest.param(range(300, 20_300), marks=second_tier)])
def test_verdicts_bases_and_conflicts_agree_with_highs(seeds):
    assert {seed: fault for seed in seeds if (fault := fault_of(seed))} == {}
