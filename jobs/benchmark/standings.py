"""Who was fastest on each model. Every doubt counts for the peers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from support.comparison import SHIFT_SECONDS, relative_error, shifted_mean
from support.display import number
from support.runs import Run, typical

from .cases import CORE_FAMILIES, GENERATED
from .peers import CUT_SHORT, ENTRANTS, GENERALISTS
from .record import LARGE_MODEL, TO_VERTEX

AGREEMENT = 1e-6  # An objective this near to the reference is a right answer.

Measure = Callable[[Run], float]


def judged(result: Run, objective: float) -> Run:
    """Against an `objective` of NaN, any number is right."""
    error = relative_error(result.objective, objective)
    if result.status == "optimal" and (error > AGREEMENT or not math.isfinite(result.objective)):
        result.status = "wrong"
    return result


def solve_time(run: Run) -> float:
    return run.solve_seconds


def process_time(run: Run) -> float:
    return run.process_seconds


def megabytes(run: Run) -> float:
    return run.memory_bytes / 1e6


class Figure(NamedTuple):
    value: float
    is_bound: bool = False
    solver: str = ""

    def __str__(self) -> str:
        return ("≥ " if self.is_bound else "") + number(self.value)


def marked(ratio: Figure) -> str:
    """In bold unless it shows that widelp is ahead."""
    return f"**{ratio}**" if ratio.value < 1 else str(ratio)


def least(runs: Sequence[Run], measure: Measure) -> Figure | None:
    """Over the right answers and the runs cut short, since those might have become right."""
    figures = [
        Figure(measure(run), run.status != "optimal", run.solver)
        for run in runs
        if run.status in ("optimal", *CUT_SHORT)
    ]
    return min(figures, default=None)


@dataclass
class Standing:
    model: str
    widelp_runs: list[Run]
    peer_runs: list[Run]
    group: str = ""

    def to_vertex(self) -> "Standing":
        """The same, with widelp's runs with crossover in place of its others."""
        ours = [run for run in self.peer_runs if run.solver == TO_VERTEX]
        return Standing(self.model, ours, self.peer_runs, self.group)

    def miss(self, ranks: int) -> str:
        """Why widelp has no time on this many ranks; empty if all its runs were right."""
        statuses = [run.status for run in self.widelp_runs if run.cores == ranks] or ["not run"]
        return next((status for status in statuses if status != "optimal"), "")

    def ours(self, ranks: int, measure: Measure = solve_time) -> float | None:
        if self.miss(ranks):
            return None
        return typical((run for run in self.widelp_runs if run.cores == ranks), measure)

    def peers(
        self, measure: Measure = solve_time, names: tuple[str, ...] = GENERALISTS
    ) -> Figure | None:
        """The best figure of the peers whose names begin with one of `names`."""
        return least([run for run in self.peer_runs if run.solver.startswith(names)], measure)

    def tried(self) -> int:
        """How many of the race's entrants have run."""
        return sum(any(map(entrant.ran, self.peer_runs)) for entrant in ENTRANTS)

    def winner(self) -> Figure | None:
        """The fastest peer that finished with the right answer."""
        right = [r for r in self.peer_runs if r.status == "optimal" and r.solver in GENERALISTS]
        return least(right, solve_time)

    def ratio(
        self, ranks: int, measure: Measure = solve_time, names: tuple[str, ...] = GENERALISTS
    ) -> Figure | None:
        """The peers' figure over widelp's."""
        theirs, ours = self.peers(measure, names), self.ours(ranks, measure)
        return theirs._replace(value=theirs.value / ours) if theirs and ours else None

    def shifted_slowdown(self, ranks: int) -> float:
        """widelp's time over the peers', both shifted; infinite if widelp missed."""
        theirs, ours = self.peers(), self.ours(ranks)
        assert theirs
        return (ours + SHIFT_SECONDS) / (theirs.value + SHIFT_SECONDS) if ours else float("inf")


def folder_means(
    standings: Sequence[Standing], ranks: int, names: tuple[str, ...] = GENERALISTS
) -> tuple[float, Figure]:
    """Of widelp, infinite if it missed a model, and of the fastest peers."""
    theirs = [figure for s in standings if (figure := s.peers(solve_time, names))]
    ours = shifted_mean(s.ours(ranks) or math.inf for s in standings)
    return ours, Figure(shifted_mean(f.value for f in theirs), any(f.is_bound for f in theirs))


def rank_models(runs: Sequence[Run], groups: Mapping[str, str] | None = None) -> list[Standing]:
    """In the order of `groups`, then by name."""
    names = {run.model for run in runs if run.solver == "widelp"} - {LARGE_MODEL}
    groups = dict.fromkeys(CORE_FAMILIES, GENERATED) | dict(groups or {})
    return [
        Standing(
            model,
            [run for run in runs if run.model == model and run.solver == "widelp"],
            [run for run in runs if run.model == model and run.solver != "widelp"],
            groups.get(model, "real"),
        )
        for model in [name for name in groups if name in names] + sorted(names - set(groups))
    ]
