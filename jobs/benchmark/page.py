"""Turns a record into benchmark.md, with its plots, and targets.md."""

from collections.abc import Iterator, Sequence
from statistics import geometric_mean

from support.comparison import SHIFT_SECONDS
from support.display import can_plot, number, on_ranks, table, write_page
from support.runs import typical

from .cases import APPLICATIONS, GENERAL, GENERATED, OWN_GROUPS, SHAPED, TRANSPORTS, is_folder
from .peers import CUT_SHORT, ENTRANTS, SPECIALIST, TOLERANCE, VERTEX_PEERS
from .plots import plot_profile, plot_times
from .record import LARGE_MODEL, Record
from .sheets import write_sheets
from .standings import (
    AGREEMENT,
    Figure,
    Measure,
    Standing,
    folder_means,
    marked,
    megabytes,
    process_time,
    rank_models,
    solve_time,
)
from .studies import STUDIES
from .targets import target_table

OTHER_MODELS = "These families are of the same kinds as those used in tuning, but are other models."
INTRODUCTIONS = {
    GENERATED: ("Generated models", "These families of `widelp generate` were used in tuning."),
    SHAPED: ("Applications", f"Textbook formulations with random data. {OTHER_MODELS}"),
    GENERAL: (
        "General models",
        "These have no shape that widelp is made for. The two flows were used in tuning, as were "
        "other models of all these kinds.",
    ),
    APPLICATIONS: ("Applications from a script", "These are the families of `--applications`."),
}
HEADLINES = 3  # Of a folder's greatest leads.


def conditions(record: Record) -> Iterator[str]:
    facts, runs = record.facts, record.runs
    yield f"Measured on one host: {facts.hardware}. Seed {facts.seed}."
    if not runs:
        return
    versions = ", ".join(sorted({run.version for run in runs} - {""}))
    kernels = " and ".join(sorted({run.blas_kernel for run in runs} - {""})) or "not reported"
    yield (
        f"The solvers are {versions}. OpenBLAS's kernel is {kernels}; the peers are told to use "
        f"widelp's. All read the same MPS file. The peers have all cores and a tolerance of "
        f"{TOLERANCE:g}, or no option at all as a `default`. A peer's answer counts if it calls it "
        f"optimal and its objective is within {AGREEMENT:g} of the reference."
    )
    yield (
        "Times are seconds of solving. widelp has no option set, and its time is the median of its "
        "runs; a peer's is its best. A ratio is the least time of any peer that ran, stopped ones "
        'included, over widelp\'s. So "≥" marks a bound that a time-out has set. '
        "Losses are bold, as are bounds below 1. "
        f'"Tried" counts the peers\' {len(ENTRANTS)} settings of method and presolve that ran, the '
        "likeliest first: **one that did not run may be faster**. The time to a vertex is of "
        "separate runs with `--crossover on`, beside the peers that end at one."
    )


def our_cell(standing: Standing, ranks: int) -> str:
    miss = standing.miss(ranks)
    if miss in (*CUT_SHORT, "no vertex"):
        last = [run for run in standing.widelp_runs if run.cores == ranks][-1]
        return f"**none in {number(last.solve_seconds)}**"
    return miss or number(standing.ours(ranks) or 0)


def peer_cell(standing: Standing) -> str:
    if winner := standing.winner():
        return f"{winner} ({winner.solver})"
    return f"{bound} (time-out)" if (bound := standing.peers()) else "no answer"


def solve_table(standings: Sequence[Standing], ranks: Sequence[int]) -> str:
    def cells(s: Standing) -> list[object]:
        run, ratio = s.widelp_runs[0], s.ratio(ranks[0])
        return [
            s.model,
            f"{run.rows:,} × {run.columns:,}",
            *(our_cell(s, n) for n in ranks),
            peer_cell(s) if s.tried() else "not run",
            marked(ratio) if ratio else "",
            s.tried(),
            our_cell(s.to_vertex(), ranks[0]),
            s.peers(solve_time, VERTEX_PEERS) or "",
        ]

    header = ["Model", "Size", "widelp", *(f"On {on_ranks(n)}" for n in ranks[1:])]
    header += ["Fastest peer", "Ratio", "Tried", "To a vertex", "Peers to a vertex"]
    return table(header, map(cells, standings))


def behind(standings: Sequence[Standing], ranks: int, measure: Measure) -> list[Standing]:
    """The models on which widelp is not shown to be ahead."""
    ratios = ((s, s.ratio(ranks, measure)) for s in standings if s.peers())
    return [s for s, ratio in ratios if ratio is None or ratio.value < 1]


def means(raced: Sequence[Standing], ranks: int) -> Iterator[str]:
    ratios = [ratio for s in raced if (ratio := s.ratio(ranks))]
    if is_folder(raced[0].group):
        ours, theirs = folder_means(raced, ranks)
        yield (
            f"The geometric mean of {len(raced)} models, shifted by {SHIFT_SECONDS} s, is "
            f"{number(ours)} s, against {theirs} s for the fastest peer of each."
        )
    elif len(ratios) == len(raced):
        mean = Figure(geometric_mean(r.value for r in ratios), any(r.is_bound for r in ratios))
        yield f"The geometric mean of the ratios is {mean}."
    yield (
        f"widelp is not shown to be ahead on {len(behind(raced, ranks, solve_time))} of "
        f"{len(raced)}, and with start-up and reading on {len(behind(raced, ranks, process_time))}."
    )
    crossed = [v for s in raced if (v := s.to_vertex()).widelp_runs and v.peers(names=VERTEX_PEERS)]
    if reached := [s for s in crossed if s.ours(ranks)]:
        ours, theirs = folder_means(reached, ranks, VERTEX_PEERS)
        yield (
            f"It reaches a vertex on {len(reached)} of {len(crossed)}, in a shifted geometric mean "
            f"of {number(ours)} s, against {theirs} s."
        )


def remarks(standings: Sequence[Standing], ranks: int) -> Iterator[str]:
    for s in standings:
        if s.model in TRANSPORTS and (ratio := s.ratio(ranks, solve_time, (SPECIALIST,))):
            seconds = s.peers(solve_time, (SPECIALIST,))
            yield f"POT takes {seconds} s on `{s.model}`, a ratio of {marked(ratio)}."
        reading = s.ratio(ranks, lambda run: run.read_seconds, ("clp",))
        if s.model == "planted" and reading:
            whole, memory = (s.ours(ranks, measure) or 0 for measure in (process_time, megabytes))
            yield (
                f"With start-up and reading, `planted` takes {number(whole)} s and "
                f"{number(memory)} MB above the idle process, where "
                f"the leanest peer needs {s.peers(megabytes)} MB. widelp reads it "
                f"{number(reading.value)} times as fast as Clp does."
            )


def headlines(raced: Sequence[Standing], ranks: int) -> list[Standing]:
    ranked = sorted(raced, key=lambda s: s.ratio(ranks) or Figure(0), reverse=True)
    lost = behind(raced, ranks, solve_time)
    return [s for place, s in enumerate(ranked) if place < HEADLINES or s in lost]


def group_section(
    record: Record, standings: Sequence[Standing], ranks: Sequence[int], plotting: bool
) -> Iterator[str]:
    group, raced = standings[0].group, [s for s in standings if s.peers()]
    title, introduction = INTRODUCTIONS.get(group, (f"Public models: {group}", ""))
    shown = standings
    if is_folder(group) and raced:
        shown = headlines(raced, ranks[0])
        introduction = "The table has the greatest leads and every loss; `models.csv` has all."
    yield f"## {title}"
    yield " ".join([introduction, *(means(raced, ranks[0]) if raced else ())]).strip()
    yield solve_table(shown, ranks)
    if said := " ".join(remarks(standings, ranks[0])):
        yield said
    if plotting and raced:
        plot_times(record.folder / f"{group}.png", title, raced, ranks)
        yield f"![{title}]({group}.png)"
        if is_folder(group):
            plot_profile(record.folder / f"{group}-profile.png", raced, ranks)


def bandwidth_section(record: Record) -> Iterator[str]:
    facts, runs = record.facts, record.of_model(LARGE_MODEL)
    if not runs:
        return
    solve, pricing = typical(runs, solve_time), typical(runs, lambda r: r.phases["pricing"].max)
    yield "## Memory bandwidth"
    yield (
        f"On {on_ranks(runs[0].cores)}, memory is read at "
        f"{number(facts.read_bytes_per_second / 1e9)} GB/s, and the pricing pass runs at "
        f"{facts.pricing_bytes_per_second / facts.read_bytes_per_second:.0%} of that. "
        f"`planted` with {runs[0].nonzeros:,} non-zeros ends {runs[-1].status} in "
        f"{number(solve)} s, the time of {number(facts.in_passes(runs[0], solve))} passes at that "
        f"reading speed and 10 bytes a non-zero. Its pricing phase takes {number(pricing)} s, or "
        f"{number(facts.in_passes(runs[0], pricing))} passes."
    )


def study_sections(record: Record) -> Iterator[str]:
    def cell(value: object) -> object:
        if isinstance(value, int):
            return f"{value:,}"
        return number(value) if isinstance(value, float) else value

    for name, study in STUDIES.items():
        if rows := record.table(name):
            header = list({heading: None for row in rows.values() for heading in row})
            lines = (
                [label, *(cell(row.get(h, "")) for h in header)] for label, row in rows.items()
            )
            yield from (f"## {study.title}", study.note, table([study.subject, *header], lines))


def write_results(record: Record) -> None:
    page = ["# widelp beside its peers", *conditions(record)]
    if standings := rank_models(record.runs, record.facts.groups):
        ranks = sorted({run.cores for s in standings for run in s.widelp_runs}, reverse=True)
        page[-1] += f" widelp has {on_ranks(ranks[0])}."
        plotting = can_plot()
        for group in dict.fromkeys([*OWN_GROUPS, *(s.group for s in standings)]):
            if members := [s for s in standings if s.group == group]:
                page += group_section(record, members, ranks, plotting)
        write_sheets(record, standings, ranks)
        targets = target_table(record, standings, ranks[0])
        write_page(record.folder / "targets.md", ["# Targets", targets])
    page += [*bandwidth_section(record), *study_sections(record)]
    write_page(record.folder / "benchmark.md", page)
