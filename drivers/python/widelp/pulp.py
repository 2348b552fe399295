"""For PuLP: model.solve(widelp.pulp.WIDELP(msg=False, timeLimit=60, ranks=2))."""

from dataclasses import replace
from typing import Any

import numpy as np
import pulp
from scipy import sparse  # type: ignore[import-untyped]

from ._arrays import Option, as_vector
from ._log import Log
from ._model import Model, require_relaxed, solve
from ._result import Result

IS_PULP_3 = hasattr(pulp, "LpStatusOptimal")
# PuLP 3 has the first three, and calls the others not solved.
STATUSES = {
    "optimal": "Optimal",
    "infeasible": "Infeasible",
    "unbounded": "Unbounded",
    "time_limit": "TimeLimit",
    "iteration_limit": "IterationLimit",
    "gap_limit": "GapLimit",
    "numerical_failure": "NumericalError",
}
# PuLP's usual arguments, for which a solver without threads, files and branching has no use.
WITHOUT_EFFECT = ("threads", "keepFiles", "gapRel", "gapAbs", "maxNodes")


def bounds_of(items: list[Any]) -> tuple[list[float], list[float]]:
    """Of variables or of constraints."""
    return (
        [-np.inf if item.getLb() is None else item.getLb() for item in items],
        [np.inf if item.getUb() is None else item.getUb() for item in items],
    )


def matrix_of(constraints: list[Any], variables: list[Any]) -> Any:
    position = {variable.name: j for j, variable in enumerate(variables)}
    starts, columns, values = [0], [], []
    for constraint in constraints:
        for variable, value in constraint.items():
            columns.append(position[variable.name])
            values.append(value)
        starts.append(len(values))
    return sparse.csr_array((values, columns, starts), (len(constraints), len(variables)), float)


class WIDELP(pulp.LpSolver):
    name = "WIDELP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        **options: Option | Log,
    ) -> None:
        """mip=False solves the relaxation. `options` are PuLP's, the solver's and `ranks`."""
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)

    def available(self) -> bool:
        return True

    def copy(self) -> "WIDELP":
        return WIDELP(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any) -> Any:
        if IS_PULP_3:
            name = STATUSES.get(self._solve(lp).status)
            status = getattr(pulp, f"LpStatus{name}", pulp.LpStatusNotSolved)
            lp.assignStatus(status)
            return status
        start = pulp.apis.core.clocks()
        name = STATUSES.get(self._solve(lp).status, "NotSolved")
        return self.buildStats(lp, pulp.LpSolveStatus[name], name == "Optimal", start=start)

    def _solve(self, lp: Any) -> Result:
        lp.checkDuplicateVars()
        variables, constraints = lp.variables(), lp.constraints()
        integers = sum(variable.cat == pulp.LpInteger for variable in variables)
        require_relaxed(integers, not self.mip, "mip=False")
        # The duals are those of pulp.HiGHS, which in PuLP 3 minimizes the negative of a maximum.
        is_maximum = lp.sense == pulp.LpMaximize
        sign = -1 if is_maximum and IS_PULP_3 else 1
        model = Model.checked(
            sign * matrix_of([lp.objective], variables).toarray(),
            matrix_of(constraints, variables),
            bounds_of(constraints),
            bounds_of(variables),
            is_maximum and not IS_PULP_3,
            sign * lp.objective.constant,
        )
        options = {k: v for k, v in self.optionsDict.items() if k not in WITHOUT_EFFECT}
        if options.pop("warmStart", False):
            start = [variable.varValue or 0 for variable in variables]
            model = replace(model, start=as_vector("the warm start", start))
        log = options.pop("logPath", None)
        result = solve(
            model,
            {"time_limit": self.timeLimit, "log": log, **options},
            self.msg,
            lambda of_row, k: (
                (constraints[k].name or f"_C{k + 1}") if of_row else variables[k].name
            ),
        )

        solved = result.status == "optimal"
        for variable, value, cost in zip(
            variables, result.x.tolist(), result.reduced_costs.tolist(), strict=True
        ):
            variable.varValue, variable.dj = (value, cost) if solved else (None, None)
        for constraint, activity, dual in zip(
            constraints, result.row_activities.tolist(), result.row_duals.tolist(), strict=True
        ):
            excess = activity + constraint.constant
            slack = -excess if constraint.sense == pulp.LpConstraintLE else excess
            constraint.slack, constraint.pi = (slack, dual) if solved else (None, None)
        return result
