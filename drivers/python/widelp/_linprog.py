"""A stand-in for scipy.optimize.linprog."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning  # type: ignore[import-untyped]

from ._arrays import Block, MatrixLike, Option, Vector, as_block, as_floats, as_options, as_vector
from ._log import Log
from ._model import Model, require_relaxed, solve
from ._result import BasisStatus, Result, Status

SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
SCIPY_TOLERANCES = (
    "primal_feasibility_tolerance",
    "dual_feasibility_tolerance",
    "ipm_optimality_tolerance",
    "tol",
)
SCIPY_NAMES = {"maxiter": "iteration_limit"} | dict.fromkeys(SCIPY_TOLERANCES, "tolerance")
SCIPY_OPTIONS_WITHOUT_EFFECT = ("mip_rel_gap", "mip_max_nodes")
SCIPY_EDGE_WEIGHTS = ("dantzig", "devex", "steepest-devex", "steepest")
# Those of its methods other than HiGHS.
SCIPY_OTHER_OPTIONS = (
    *("autoscale", "rr", "rr_method", "bland", "maxupdate", "mast", "pivot", "alpha0"),
    *("sparse", "lstsq", "sym_pos", "cholesky", "pc", "ip", "permc_spec"),
)

OUTCOMES: dict[Status, tuple[int, str]] = {
    "optimal": (0, "Optimization terminated successfully."),
    "iteration_limit": (1, "Iteration limit reached."),
    "time_limit": (1, "Time limit reached."),
    "gap_limit": (1, "Gap limit reached."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
}


def linprog(
    c: ArrayLike,
    A_ub: "MatrixLike | None" = None,
    b_ub: ArrayLike | None = None,
    A_eq: "MatrixLike | None" = None,
    b_eq: ArrayLike | None = None,
    bounds: object = (0, None),
    method: str = "auto",
    callback: None = None,
    options: Mapping[str, Option | Log] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
    *,
    ranks: int = 1,
) -> OptimizeResult:
    """Minimizes c @ x with A_ub @ x <= b_ub, A_eq @ x == b_eq and x within `bounds`.

    The arguments and the result are those of scipy.optimize.linprog. `method` and `options` may
    also be widelp's own, and `ranks` processes on this machine share the work. The answer is a
    vertex, unless `options` has "crossover": False.
    """
    if callback is not None:
        raise NotImplementedError("linprog has no callback, as with HiGHS; Problem.solve has one")
    settings = translated(method, options or {})
    kinds = as_floats("integrality", 0 if integrality is None else integrality).reshape(-1)
    integers = int(np.count_nonzero(kinds))
    require_relaxed(integers, settings.pop("relax", False), 'options={"relax": True}')
    cost = as_vector("c", c)
    if cost.size == 0:
        raise ValueError("c is empty")
    upper_blocks, upper_sides = constraints("ub", A_ub, b_ub, cost.size)
    equal_blocks, equal_sides = constraints("eq", A_eq, b_eq, cost.size)
    lower, upper = column_bounds(bounds, cost.size)
    if (kinds >= 2).any():  # Semi-continuous or semi-integer: within its bounds, or 0.
        semi = as_vector("integrality", kinds, None if kinds.size == 1 else cost.size) >= 2
        lower, upper = (
            np.where(semi, lower.clip(max=0), lower),
            np.where(semi, upper.clip(min=0), upper),
        )
    model = Model(
        cost,
        upper_blocks + equal_blocks,
        np.concatenate([np.full(upper_sides.size, -np.inf), equal_sides]),
        np.concatenate([upper_sides, equal_sides]),
        lower,
        upper,
        start=None if x0 is None else as_vector("x0", x0, cost.size),
    )
    verbose = bool(settings.pop("disp", False))
    wants_vertex = settings.get("crossover", True) not in (False, "off")
    result = solve(model, {"ranks": ranks, "crossover": has_crossover(), **settings}, verbose)
    if wants_vertex and result.status == "optimal" and result.column_basis is None:
        cause = "disp=True tells why" if has_crossover() else "this build lacks Clp"
        warnings.warn(f"x is optimal, but may be no vertex; {cause}", OptimizeWarning, stacklevel=2)
    return in_scipy_terms(model, result, upper_sides.size)


def has_crossover() -> bool:
    try:
        as_options({"crossover": True})
    except ValueError:
        return False
    return True


def translated(method: str, options: Mapping[str, object]) -> dict[str, Any]:
    """A call that names a method of SciPy's gets its warning for a bad option, and not an error."""
    if options.get("repair") is not None:
        raise ValueError("linprog has no status for a repaired model; use Problem.repair")
    is_scipys = str(method).lower() in SCIPY_METHODS
    settings: dict[str, Any] = {} if is_scipys else {"method": method}
    tolerances: list[Any] = []
    for name, value in options.items():
        if value is None or name in SCIPY_OPTIONS_WITHOUT_EFFECT:
            continue
        if cause := objection(name, value, is_scipys):
            warnings.warn(f"{name}={value!r} is ignored: {cause}", OptimizeWarning, stacklevel=3)
        elif name in SCIPY_TOLERANCES:
            tolerances.append(value)
        elif name != "simplex_dual_edge_weight_strategy":
            settings[SCIPY_NAMES.get(name, name)] = value
    return {"tolerance": min(tolerances, default=None), **settings}


def objection(name: str, value: object, is_scipys: bool) -> str | None:
    if name in SCIPY_OTHER_OPTIONS:
        return "it is an option of another method"
    if name == "simplex_dual_edge_weight_strategy":
        return None if value in SCIPY_EDGE_WEIGHTS else "SciPy has no such strategy"
    if not is_scipys or name in ("relax", "ranks", "log"):
        return None
    if name == "disp":
        return None if value in (False, True) else "it must be True or False"
    try:
        as_options({SCIPY_NAMES.get(name, name): value})
    except ValueError as error:
        return str(error)
    return None


def constraints(kind: str, matrix: object, sides: object, count: int) -> tuple[list[Block], Vector]:
    blocks = [] if matrix is None else [as_block(f"A_{kind}", matrix, None, count)]
    rows = blocks[0][1][0] if blocks else 0
    return blocks, as_vector(f"b_{kind}", () if sides is None else sides, rows)


def column_bounds(bounds: object, count: int) -> tuple[Vector, Vector]:
    """None becomes NaN on its way into an array, so as in SciPy both mean no bound."""
    pairs = as_floats("bounds", () if bounds is None else bounds)
    if pairs.size == 0:
        pairs = np.array([0, np.inf])
    if pairs.shape != (count, 2) and pairs.shape not in ((2,), (1, 2), (2, 1)):
        raise ValueError(f"bounds has the shape {pairs.shape}, and must be a pair or {count} pairs")
    lower, upper = pairs.reshape(-1, 2).T
    lower, upper = np.fmax(lower, -np.inf), np.fmin(upper, np.inf)
    # SciPy calls a model with such a bound infeasible, and so does widelp if the bounds cross.
    empty = (lower == np.inf) | (upper == -np.inf)
    lower[empty], upper[empty] = 1, 0
    if lower.size == count:
        return lower, upper
    return np.full(count, lower[0]), np.full(count, upper[0])


def in_scipy_terms(model: Model, result: Result, inequalities: int) -> OptimizeResult:
    status, message = OUTCOMES.get(result.status, (4, "Numerical difficulties were met."))
    answer = OptimizeResult(x=None, fun=None, slack=None, con=None)
    for part in ("ineqlin", "eqlin", "lower", "upper"):
        answer[part] = OptimizeResult(residual=None, marginals=None)
    answer.update(status=status, success=status == 0, message=message)
    answer.update(nit=result.iterations, crossover_nit=0, seconds=result.seconds)
    if status != 0:
        return answer

    x = result.x
    slack, con = np.split(model.row_upper - result.row_activities, [inequalities])
    upper_duals, equal_duals = np.split(result.row_duals, [inequalities])
    answer.update(x=x, fun=result.objective, slack=slack, con=con)
    answer.update(mip_node_count=0, mip_dual_bound=0.0, mip_gap=0.0)
    answer.eqlin.update(residual=con, marginals=equal_duals)
    for part, residual, duals, basis in (
        (answer.ineqlin, slack, upper_duals, result.row_basis),
        (answer.lower, x - model.lower, result.reduced_costs.clip(min=0), result.column_basis),
        (answer.upper, model.upper - x, result.reduced_costs.clip(max=0), result.column_basis),
    ):
        # Of a residual and its marginal one is zero but for errors, and that is the smaller.
        binds = residual <= abs(duals)
        if basis is not None:
            binds &= basis[: binds.size] != BasisStatus.BASIC
        part.update(residual=residual, marginals=np.where(binds, duals, 0))
    return answer
