"""For linopy and PyPSA: once this module is imported, solver_name="widelp" gives the solver."""

import logging
from functools import wraps
from typing import Any

import linopy
import numpy as np
from linopy import solvers
from linopy.common import format_coord
from linopy.constants import Solution, SolverReport, Status

from . import _model
from ._arrays import Option, Vector
from ._log import Log

CONDITIONS = {
    "optimal": "optimal",
    "repaired": "suboptimal",  # A point to load, though no optimum of the model as it stands.
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "time_limit": "time_limit",
    "iteration_limit": "iteration_limit",
    "gap_limit": "terminated_by_limit",
}
Feature = solvers.SolverFeature


def by_label(values: Vector, labels: Any, count: int) -> Vector:
    """An entry for every label of the variables or constraints, NaN for the masked ones."""
    table = np.full(count, np.nan)
    table[labels] = values
    return table


class Widelp(solvers.Solver):
    """Its options are the solver's, `ranks`, `relax`, `log` and `log_to_console`.

    After a solve, the model's `solver_model` is widelp's Result.
    """

    display_name = "widelp"
    features = frozenset(
        {Feature.DIRECT_API, Feature.SOLUTION_FILE_NOT_NEEDED, Feature.IIS_COMPUTATION}
    )

    @classmethod
    def is_available(cls) -> bool:
        return True

    def _build(self, **_: Any) -> None:
        """The arrays go to the solver directly, whatever `io_api` asks for."""
        self.io_api = "direct"
        self._validate_model()
        self._build_direct()

    def _build_direct(self, **_: Any) -> None:
        data = self.model.matrices
        integers = int(np.count_nonzero(data.vtypes != "C"))
        _model.require_relaxed(integers, self.options.get("relax"), "relax=True")
        kinds, sides = data.sense, data.b
        rows = np.where(kinds == "<", -np.inf, sides), np.where(kinds == ">", np.inf, sides)
        matrix = np.empty((0, data.lb.size)) if data.A is None else data.A
        self.sense = self.model.sense
        self._arrays = _model.Model.checked(
            data.c, matrix, rows, (data.lb, data.ub), self.sense == "max"
        )
        self._cache_model_labels(self.model)

    def _run_direct(self, log_fn: Log = None, **others: Any) -> Any:
        if others.get("warmstart_fn") or others.get("basis_fn"):
            raise ValueError("widelp takes neither warmstart_fn nor basis_fn")
        self._settings = {"log": log_fn, **self.options}
        self._settings.pop("relax", None)
        self._verbose = bool(self._settings.pop("log_to_console", True))
        result = _model.solve(self._arrays, self._settings, self._verbose, self._name)
        if result.status == "repaired":
            logging.getLogger(__name__).warning(
                "This solves a repaired model; see solver_model.row_shift and cost_shift"
            )
        condition = CONDITIONS.get(result.status, "internal_solver_error")
        status, solution = Status.from_termination_condition(condition), Solution()
        if status.is_ok:
            solution = Solution(
                by_label(result.x, self._vlabels, self._n_vars),
                by_label(result.row_duals, self._clabels, self._n_cons),
                result.objective,
            )
        return self._make_result(status, solution, result, SolverReport(runtime=result.seconds))

    def _name(self, of_row: bool, position: int) -> str:
        group = self.model.constraints if of_row else self.model.variables
        labels = self._clabels if of_row else self._vlabels
        name, coordinates = group.get_label_position(int(labels[position]))
        return f"{name}{format_coord(coordinates)}"

    def conflicting_labels(self) -> list[int]:
        found = _model.find_conflict(self._arrays, self._settings, self._verbose, self._name)
        return sorted(self._clabels[np.union1d(found.row_lower, found.row_upper)].tolist())


def solve(
    model: linopy.Model, *, verbose: bool = False, **options: Option | Log
) -> tuple[str, str]:
    """As model.solve("widelp", **options), but quiet unless `verbose` is set."""
    model.constraints.sanitize_infinities()
    solver = Widelp.from_model(model, options={"log_to_console": verbose, **options})
    model.reset_solution()
    outcome: tuple[str, str] = model.assign_result(solver._run_direct(), solver)
    return outcome


def register() -> None:
    """linopy has no registry, so this extends its enumeration and its choice of an IIS routine."""
    names = solvers.SolverName
    member = object.__new__(names)
    member._name_, member._value_ = "Widelp", "widelp"
    names._member_map_["Widelp"] = names._value2member_map_["widelp"] = member
    names._member_names_.append("Widelp")
    solvers.Widelp = Widelp
    solvers._SOLVER_PROBE_ORDER += ("widelp",)  # Last, so the default solver stays.
    solvers.available_solvers.refresh()
    solvers.licensed_solvers.refresh()
    others = linopy.Model.compute_infeasibilities

    @wraps(others)
    def compute_infeasibilities(model: Any) -> Any:
        is_ours = isinstance(model.solver, Widelp)
        return model.solver.conflicting_labels() if is_ours else others(model)

    linopy.Model.compute_infeasibilities = compute_infeasibilities


if not hasattr(solvers, "Widelp"):
    register()
