"""The figures that widelp aims at, each beside what was measured."""

from collections.abc import Iterator, Sequence
from statistics import geometric_mean
from typing import NamedTuple

from support.display import on_ranks, table
from support.runs import Run, typical

from .cases import APPLICATIONS, GENERATED, is_folder
from .peers import ENTRANTS, SPECIALIST
from .record import LARGE_MODEL, Facts, Record
from .standings import Figure, Standing, folder_means, megabytes, solve_time

TARGET_COLUMNS = 10**6
LEADS = {"planted": 200, "vertex": 200, "cover": 80, "transport": 40, "planted-100": 10}
LEADS_OVER_SPECIALIST = {"transport": 1.5, "assignment": 1}
FOLDER_LEADS = {"wide": 4}  # Any other folder aims at 2.


class Shape(NamedTuple):
    """Applications of one kind, and the lead aimed at on each and in the geometric mean."""

    name: str
    models: tuple[str, ...]
    least: float
    mean: float


SHAPES = (
    Shape(
        "few rows",
        ("assignment", "cutting", "envelopment", "filter_design", "pursuit", "tour", "markov"),
        15,
        50,
    ),
    Shape("boxes and users", ("knapsack", "revenue", "regression", "matching", "depots"), 10, 30),
    Shape("blocks", ("barycenter", "facility", "stochastic", "energy"), 1, 10),
)


def aim_of(model: str) -> float | None:
    """The lead that a run would have to show."""
    if model in LEADS:
        return LEADS[model]
    return next((shape.mean for shape in SHAPES if model in shape.models), None)


class Target(NamedTuple):
    name: str
    measured: Figure | None
    goal: float
    at_most: bool = False

    def verdict(self) -> str:
        if self.measured is None:
            return "no result"
        value = self.measured.value
        if value <= self.goal if self.at_most else value >= self.goal:
            return "met"
        return "not shown" if self.measured.is_bound else "missed"

    def cells(self) -> list[object]:
        goal = f"{'≤' if self.at_most else '≥'} {self.goal:g}"
        return [self.name, self.measured or "", goal, self.verdict()]


def generated_targets(standings: Sequence[Standing], ranks: int) -> Iterator[Target]:
    for s in standings:
        if s.model in LEADS:
            name = f"{s.model}: fastest peer's solve time over ours"
            yield Target(name, s.ratio(ranks), LEADS[s.model])
    for s in standings:
        if s.model in ("planted", "vertex", "cover"):
            name = f"{s.model}: leanest peer's memory over ours"
            yield Target(name, s.ratio(ranks, megabytes), 3)
    for s in standings:
        if s.model == "planted":
            name = "planted: solve time of the faster of Clp and HiGHS over ours"
            yield Target(name, s.ratio(ranks, solve_time, ("clp", "highs")), 40)
            reading = s.ratio(ranks, lambda run: run.read_seconds, ("clp",))
            yield Target(
                "planted: Clp's reading time over ours", reading and Figure(reading.value), 3
            )


def application_targets(standings: Sequence[Standing], ranks: int) -> Iterator[Target]:
    for shape in SHAPES:
        ratios = [s.ratio(ranks) for s in standings if s.model in shape.models]
        if not ratios:
            continue
        known = [ratio for ratio in ratios if ratio]
        least = mean = None
        if len(known) == len(shape.models):
            least = min(known)
            mean = Figure(geometric_mean(r.value for r in known), any(r.is_bound for r in known))
        yield Target(f"{shape.name}: the least lead", least, shape.least)
        yield Target(f"{shape.name}: the geometric mean of the leads", mean, shape.mean)


def specialist_targets(standings: Sequence[Standing], ranks: int) -> Iterator[Target]:
    for s in standings:
        if goal := LEADS_OVER_SPECIALIST.get(s.model):
            ratio = s.ratio(ranks, solve_time, (SPECIALIST,))
            yield Target(f"{s.model}: POT's solve time over ours", ratio, goal)


def folder_targets(standings: Sequence[Standing], ranks: int) -> Iterator[Target]:
    if not standings:
        return
    ours, theirs = folder_means(standings, ranks)
    group = standings[0].group
    name = f"{len(standings)} {group} models: fastest peers' shifted geometric mean over ours"
    yield Target(name, theirs._replace(value=theirs.value / ours), FOLDER_LEADS.get(group, 2))
    worst = max(standings, key=lambda s: s.shifted_slowdown(ranks))
    name = f"worst {group} model ({worst.model}): our shifted time over the fastest peer's"
    yield Target(name, Figure(worst.shifted_slowdown(ranks)), 3, at_most=True)


def bandwidth_targets(facts: Facts, large_runs: Sequence[Run]) -> Iterator[Target]:
    if not large_runs:
        return
    share = 100 * facts.pricing_bytes_per_second / facts.read_bytes_per_second
    yield Target("pricing pass: per cent of the memory bandwidth", Figure(share), 70)
    run = large_runs[-1]
    passes = Figure(facts.in_passes(run, typical(large_runs, solve_time)))
    name = f"planted {run.rows} × {run.columns:,}: solve time in passes"
    yield Target(name, passes if run.status == "optimal" else None, 22, at_most=True)


def target_table(record: Record, standings: Sequence[Standing], ranks: int) -> str:
    def of(group: str) -> list[Standing]:
        return [s for s in standings if s.group == group]

    folders = filter(is_folder, dict.fromkeys(s.group for s in standings))
    raced = ([s for s in of(folder) if s.peers()] for folder in folders)
    targets = [
        *generated_targets(of(GENERATED), ranks),
        *application_targets(of(APPLICATIONS), ranks),
        *specialist_targets(standings, ranks),
        *(target for group in raced for target in folder_targets(group, ranks)),
        *bandwidth_targets(record.facts, record.of_model(LARGE_MODEL)),
    ]
    text = table([f"On {on_ranks(ranks)}", "Measured", "Target", ""], (t.cells() for t in targets))
    if record.facts.columns != TARGET_COLUMNS:
        text += f"\n\nThe targets are set for {TARGET_COLUMNS:,} columns, and this run has "
        text += f"{record.facts.columns:,}."
    if partial := [s.model for s in standings if s.tried() < len(ENTRANTS)]:
        text += f"\n\nNot every peer has run on: {', '.join(partial)}."
    return text
