"""For CVXPY: problem.solve(solver=widelp.cvxpy.WIDELP(), time_limit=60, ranks=2)."""

import warnings
from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from ._model import Model, require_relaxed, solve
from ._result import Result

STATUSES = {
    "optimal": settings.OPTIMAL,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
    "time_limit": settings.USER_LIMIT,
    "iteration_limit": settings.USER_LIMIT,
    "gap_limit": settings.USER_LIMIT,
}
ROUNDING = (
    "CVXPY may round the values of integer variables afterwards, and compute problem.value from "
    "those. The relaxation's optimum is problem.solution.opt_val. For its point, declare the "
    "variables continuous."
)


class WIDELP(ConicSolver):
    MIP_CAPABLE = True  # So that relax=True gets here.
    BOUNDED_VARIABLES = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def name(self) -> str:
        return "WIDELP"

    def import_solver(self) -> None:
        """This module has done so."""

    def cite(self, data: Any) -> str:
        return "@misc{widelp, title = {widelp: a distributed solver for wide linear programs}}"

    def apply(self, problem: Any) -> tuple[Any, Any]:
        data, inverse = super().apply(problem)
        data[settings.BOOL_IDX] = [index[0] for index in problem.x.boolean_idx]
        data[settings.INT_IDX] = [index[0] for index in problem.x.integer_idx]
        data[settings.OFFSET] = inverse[settings.OFFSET]
        return data, inverse

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        options = dict(solver_opts)
        options.pop("use_quad_obj", None)  # CVXPY's own.
        binary = data[settings.BOOL_IDX]
        integers = len(binary) + len(data[settings.INT_IDX])
        require_relaxed(integers, options.pop("relax", False), "relax=True")
        if integers:
            warnings.warn(ROUNDING, stacklevel=2)

        cost, sides = data[settings.C], data[settings.B]
        is_equation = np.arange(sides.size) < data[self.DIMS].zero
        lower, upper = (
            np.full(cost.size, absent if data[key] is None else data[key], float)
            for key, absent in ((settings.LOWER_BOUNDS, -np.inf), (settings.UPPER_BOUNDS, np.inf))
        )
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        rows = np.where(is_equation, sides, -np.inf), sides
        offset = data[settings.OFFSET]
        model = Model.checked(cost, data[settings.A], rows, (lower, upper), offset=offset)
        return solve(model, options, verbose)

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        status = STATUSES.get(solution.status, settings.SOLVER_ERROR)
        statistics = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: solution.iterations,
            settings.EXTRA_STATS: solution,
        }
        duals = utilities.get_dual_values(
            -(solution.row_duals if solution.dual_ray is None else solution.dual_ray),
            utilities.extract_dual_value,
            inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR],
        )
        if status not in settings.SOLUTION_PRESENT:
            return failure_solution(status, statistics, {} if solution.dual_ray is None else duals)
        values = {inverse_data[self.VAR_ID]: solution.x}
        return Solution(status, solution.objective, values, duals, statistics)
