"""The runs of a study, grouped by rank count."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ..runs import PHASES, Run, typical

CALIBRATION = "calibration"  # The model name of the smaller runs that only the cost model uses.


@dataclass
class Point:
    """The repeats on one number of ranks."""

    runs: list[Run]

    @property
    def ranks(self) -> int:
        return self.runs[0].cores

    @property
    def columns(self) -> int:
        return self.runs[0].columns

    @property
    def rows(self) -> int:
        return self.runs[0].rows

    @property
    def seconds(self) -> float:
        return self.median(lambda run: run.solve_seconds)

    def median(self, figure: Callable[[Run], float]) -> float:
        return typical(self.runs, figure)

    def phase(self, name: str, field: str = "mean") -> float:
        return self.median(lambda run: float(getattr(run.phases[name], field)))

    def total(self, field: str) -> float:
        return sum(self.phase(name, field) for name in PHASES)


@dataclass
class Study:
    """Both go by increasing ranks. `smaller` have fewer columns, for the cost model."""

    points: list[Point]
    smaller: list[Point]

    @property
    def weak(self) -> bool:
        return self.points[0].columns != self.points[-1].columns

    def speed_up(self, point: Point, seconds: float | None = None) -> float:
        """Columns a second, relative to the first point: so in a weak study, scaled speed-up."""
        first = self.points[0]
        return first.seconds / (seconds or point.seconds) * point.columns / first.columns

    def ideal(self, point: Point) -> float:
        return point.ranks / self.points[0].ranks


def group_runs(runs: Sequence[Run]) -> Study:
    def by_ranks(calibrates: bool) -> list[Point]:
        chosen = [run for run in runs if (run.model == CALIBRATION) == calibrates]
        counts = sorted({run.cores for run in chosen})
        return [Point([run for run in chosen if run.cores == ranks]) for ranks in counts]

    return Study(by_ranks(False), by_ranks(True))


def limiting_part(
    first: Mapping[str, float], last: Mapping[str, float], ideal: float
) -> tuple[str, float]:
    """The part of `last` that most exceeds `ideal` times that of `first`, and by what seconds."""
    excess = {name: seconds - ideal * first[name] for name, seconds in last.items()}
    name = max(excess, key=lambda part: excess[part])
    return name, excess[name]
