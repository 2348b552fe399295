"""For Pyomo: once this module is imported, SolverFactory("widelp") gives the solver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo import core
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.common.errors import InvalidConstraintError, InvalidExpressionError
from pyomo.common.gc_manager import PauseGC
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import NoSolutionSolutionLoader, SolutionLoader
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo.core.expr import identify_variables
from pyomo.network import Port
from pyomo.repn import generate_standard_repn
from pyomo.repn.util import categorize_valid_components
from scipy import sparse  # type: ignore[import-untyped]

from ._core import VERSION
from ._log import targets_of
from ._model import Model, require_relaxed, solve
from ._result import Result

CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "time_limit": TerminationCondition.maxTimeLimit,
    "iteration_limit": TerminationCondition.iterationLimit,
    "gap_limit": TerminationCondition.objectiveLimit,
}
KNOWN_COMPONENTS = {
    *(core.Block, core.Constraint, core.Objective, core.Var, core.Param, core.Expression),
    *(core.ExternalFunction, core.Set, core.RangeSet, core.Suffix, Port),
}


class Form:
    """The model in arrays.

    A fixed variable is a column with equal bounds. So it gets a reduced cost, and a row of such
    variables is judged by the solver's tolerance. It is a number only where a product needs one.
    """

    def __init__(self, model: Any) -> None:
        if unknown := categorize_valid_components(model, valid=set(KNOWN_COMPONENTS))[1]:
            kinds = ", ".join(kind.__name__ for kind in unknown)
            raise ValueError(f"widelp solves only linear programs, and the model has {kinds}")
        self.objectives = list(model.component_data_objects(core.Objective, active=True))
        if len(self.objectives) > 1:
            raise ValueError("the model has more than one active objective")
        self.rows = list(model.component_data_objects(core.Constraint, active=True))
        self.substituted = ComponentSet()
        rows = [row.to_bounded_expression(evaluate_bounds=True) for row in self.rows]
        cost = self.objectives[0].expr if self.objectives else 0
        terms = self._linear_terms(model, [cost, *(body for _, body, _ in rows)])

        by_id = {id(v): v for term in terms for v in term.linear_vars}
        self.columns = list(by_id.values())
        position = {key: j for j, key in enumerate(by_id)}
        matrix = sparse.csr_array(
            (
                np.array([a for term in terms for a in term.linear_coefs], float),
                np.array([position[id(v)] for term in terms for v in term.linear_vars], np.int64),
                np.cumsum([0, *(len(term.linear_vars) for term in terms)]),
            ),
            (len(terms), len(by_id)),
        )
        offset, *constants = (term.constant for term in terms)
        lower, upper = sides_of([(lower, upper) for lower, _, upper in rows])
        self.arrays = Model.checked(
            matrix[:1].toarray(),
            matrix[1:],
            (lower - constants, upper - constants),
            sides_of([(core.value(v),) * 2 if v.fixed else v.bounds for v in self.columns]),
            any(objective.sense == core.maximize for objective in self.objectives),
            offset,
        )

    def _linear_terms(self, model: Any, expressions: list[Any]) -> list[Any]:
        fixed = [v for v in model.component_data_objects(core.Var) if v.fixed]
        try:
            for variable in fixed:
                variable.fixed = False
            terms = [generate_standard_repn(e, quadratic=False) for e in expressions]
        finally:
            for variable in fixed:
                variable.fixed = True
        for k, expression in enumerate(expressions):
            if terms[k].is_linear():
                continue
            self.substituted.update(v for v in identify_variables(expression) if v.fixed)
            terms[k] = generate_standard_repn(expression, quadratic=False)
            if not terms[k].is_linear():
                name = self.rows[k - 1].name if k else self.objectives[0].name
                error = InvalidConstraintError if k else InvalidExpressionError
                raise error(f"{name} has nonlinear terms, and widelp solves only linear programs")
        return terms

    def name(self, of_row: bool, position: int) -> str:
        return str((self.rows if of_row else self.columns)[position].name)


def sides_of(pairs: list[Any]) -> tuple[Any, Any]:
    """None becomes NaN on its way into an array, and then infinite."""
    lower, upper = np.array(pairs, float).reshape(-1, 2).T
    return np.fmax(lower, -np.inf), np.fmin(upper, np.inf)


class Loader(SolutionLoader):
    def __init__(self, model: Any, form: Form, result: Result) -> None:
        self._pyomo_model = model
        self._form = form
        self._result = result

    def get_number_of_solutions(self) -> int:
        return 1

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._by_variable(self._result.x.tolist(), vars_to_load)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        costs = self._by_variable(self._result.reduced_costs.tolist(), vars_to_load)
        return ComponentMap(item for item in costs.items() if item[0] not in self._form.substituted)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        every = dict(zip(self._form.rows, self._result.row_duals.tolist(), strict=True))
        return every if cons_to_load is None else {row: every.get(row, 0.0) for row in cons_to_load}

    def _by_variable(self, values: list[float], wanted: Sequence[Any] | None) -> Any:
        every = ComponentMap(zip(self._form.columns, values, strict=True))
        return (
            every if wanted is None else ComponentMap((v, every[v]) for v in wanted if v in every)
        )


class Widelp(SolverBase):
    """Its options are the solver's, `ranks` and `relax`."""

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in VERSION.split("."))

    def solve(self, model: Any, **keywords: Any) -> Any:
        config = self.config(value=keywords, preserve_implicit=True)
        results = Results()
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config = config
        results.solution_loader = NoSolutionSolutionLoader(model, "widelp has found no optimum")
        results.solution_status = SolutionStatus.noSolution
        self._fill(results, model, config)

        solved = results.solution_status == SolutionStatus.optimal
        if config.raise_exception_on_nonoptimal_result and not solved:
            raise NoOptimalSolutionError()
        if config.load_solutions:
            if not solved:
                raise NoFeasibleSolutionError()
            results.solution_loader.load_solution()
        return results

    def _fill(self, results: Any, model: Any, config: Any) -> None:
        timer = results.timing_info.timer = config.timer or HierarchicalTimer()
        timer.start("translate")
        with PauseGC():  # Its passes over the many new objects would find nothing.
            form = Form(model)
        timer.stop("translate")
        options = {"time_limit": config.time_limit, **config.solver_options.value()}
        options["log"] = [*config.tee, *targets_of(options.get("log"))]
        integers = sum(not (v.is_continuous() or v.fixed) for v in form.columns)
        require_relaxed(integers, options.pop("relax", False), 'options={"relax": True}')
        timer.start("solve")
        result = solve(form.arrays, options, names=form.name)
        timer.stop("solve")
        results.termination_condition = CONDITIONS.get(result.status, TerminationCondition.error)
        results.timing_info.wall_time = result.seconds
        if result.status != "optimal":
            return
        results.solution_status = SolutionStatus.optimal
        results.solution_loader = Loader(model, form, result)
        if form.objectives:
            results.incumbent_objective = result.objective
            results.objective_bound = result.dual_objective


SolverFactory.register("widelp", doc="A distributed solver for wide linear programs")(Widelp)
