"""Turns the runs of a study into scaling.md and the plots."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from ..display import can_plot, number, on_ranks, table, write_page
from ..runs import PHASES
from .cost_model import CostModel, Network, calibrate
from .paths import PARTS, PathRun
from .plots import (
    plot_efficiency,
    plot_path_parts,
    plot_path_speed_up,
    plot_phases,
    plot_prediction,
    plot_speed_up,
)
from .study import Point, Study, limiting_part

PREDICTED_RANKS = [2**power for power in range(13)]
PREDICTED_COLUMNS = [10**8, 10**9, 10**10, 10**11]


def span(values: list[str]) -> str:
    return values[0] if values[0] == values[-1] else f"{values[0]} to {values[-1]}"


def time_table(study: Study) -> str:
    def cells(point: Point) -> list[object]:
        return [
            point.ranks,
            point.runs[0].hosts,
            f"{point.columns:,}",
            len(point.runs),
            number(point.seconds),
            span([number(t) for t in sorted(run.solve_seconds for run in point.runs)]),
            span([str(count) for count in sorted(run.iterations for run in point.runs)]),
            number(study.speed_up(point)),
            f"{study.speed_up(point) / study.ideal(point):.0%}",
            number(point.median(lambda run: run.memory_bytes) / point.ranks / 1e6),
        ]

    header = ["Ranks", "Hosts", "Columns", "Repeats", "Wall s", "Range s", "Iterations"]
    header += ["Scaled speed-up" if study.weak else "Speed-up", "Efficiency", "MB a rank"]
    return table(header, map(cells, study.points))


def phase_table(study: Study) -> str:
    def seconds(point: Point, name: str) -> str:
        return " / ".join(f"{point.phase(name, field):.3f}" for field in ("min", "mean", "max"))

    points = study.points
    rows = [[name.replace("_", " "), *(seconds(p, name) for p in points)] for name in PHASES]
    rows.append(["collectives", *(f"{p.total('collectives'):,.0f}" for p in points)])
    rows.append(["MB in collectives", *(number(p.total("bytes") / 1e6) for p in points)])
    return table(["Phase", *(on_ranks(point.ranks) for point in points)], rows)


def predicted_sizes(model: CostModel) -> list[int]:
    return [model.base.columns, *(size for size in PREDICTED_COLUMNS if size > model.base.columns)]


def prediction_section(study: Study, model: CostModel) -> Iterator[str]:
    sizes, network = predicted_sizes(model), model.network
    measured = " and ".join(f"{p.columns:,}" for p in (model.smaller, model.base) if p)
    shape = (
        "local rows that grow with the columns, the same iteration count"
        if model.alone
        else "the same rows and iteration count, a factorization that more ranks do not speed up"
    )

    def cell(ranks: int, columns: int) -> str:
        if not model.fits(columns):
            return "too many rows"
        return f"{number(model.seconds(ranks, columns))}, {model.bottleneck(ranks, columns)}"

    yield "## Prediction, not measurement"
    yield (
        f"A cost model, calibrated on {on_ranks(model.base.ranks)} with {measured} columns. It "
        f"assumes a latency of {network.latency * 1e6:g} µs, {network.bandwidth / 1e9:g} GB/s "
        f"between ranks, {shape}, the same memory bandwidth for each rank, and loads as even as "
        "those measured. Each cell has the predicted seconds and the largest part of them."
    )
    rows: list[list[object]] = [[p, *(cell(p, n) for n in sizes)] for p in PREDICTED_RANKS[::2]]
    rows.append(["GB of memory in all", *(number(model.memory_bytes(n) / 1e9) for n in sizes)])
    if model.alone:
        rows.append(["GB on each rank", *(number(model.repeated_bytes(n) / 1e9) for n in sizes)])
    yield table(["Ranks", *(f"{columns:,} columns" for columns in sizes)], rows)
    checks = (
        f"{number(model.seconds(p.ranks, p.columns))} s against {number(p.seconds)} s on "
        + on_ranks(p.ranks)
        for p in study.points
    )
    yield f"The model beside the measurements: {'; '.join(checks)}."


def limit_sentence(
    first: Point | PathRun, last: Point | PathRun, parts: Sequence[Mapping[str, float]]
) -> Iterator[str]:
    """`parts` are the seconds of the two."""
    ideal = first.ranks / last.ranks * last.columns / first.columns
    name, excess = limiting_part(parts[0], parts[1], ideal)
    if excess > 0:
        yield (
            f"What most limits the scaling on {on_ranks(last.ranks)} is "
            f"**{name.replace('_', ' ')}**: it takes {number(parts[1][name])} s, of which "
            f"perfect scaling from {on_ranks(first.ranks)} would save {number(excess)} s."
        )


def wall_section(study: Study) -> Iterator[str]:
    run, ends = study.points[0].runs[0], (study.points[0], study.points[-1])
    yield "## Wall times"
    yield (
        f"{run.version}, OpenBLAS kernel {run.blas_kernel or 'not reported'}, {run.finished}. "
        "Times are medians of the solve, and memory is the peak above the idle process."
    )
    yield time_table(study)
    yield (
        "Wall seconds in each phase, as minimum / mean / maximum over the ranks. Reduction is all "
        "the time in collectives, waiting included."
    )
    yield phase_table(study)
    yield from limit_sentence(*ends, [{name: p.phase(name) for name in PHASES} for p in ends])


def path_section(paths: Sequence[PathRun]) -> Iterator[str]:
    first, last = paths[0], paths[-1]

    def cells(path: PathRun) -> list[object]:
        figures = [path.free_seconds, path.speed_up(first, free=True)]
        figures += [path.seconds, path.speed_up(first), path.most_memory_bytes / 1e6]
        return [path.ranks, f"{path.columns:,}", f"{path.iterations:g}", *map(number, figures)]

    yield "## Critical paths, not wall times"
    yield (
        "Median seconds of reading and solving, as with a core for each rank: the longest chain of "
        "measured processor time. A free network adds nothing. The stated one has a latency of "
        f"{first.network_latency * 1e6:g} µs and {first.network_bandwidth / 1e9:g} GB/s. Memory "
        "is the highest peak of a rank above the idle process."
    )
    gain = "Speed-up" if first.columns == last.columns else "Scaled speed-up"
    header = ["Ranks", "Columns", "Iterations", "Path s, free", gain, "Path s, stated", gain, "MB"]
    yield table(header, map(cells, paths))
    yield "Seconds of each part on the path over the stated network."
    rows = [[name.replace("_", " "), *(f"{p.parts[name]:.3f}" for p in paths)] for name in PARTS]
    yield table(["Part", *(on_ranks(path.ranks) for path in paths)], rows)
    yield from limit_sentence(first, last, [first.parts, last.parts])


def write_results(
    folder: Path, study: Study | None, paths: Sequence[PathRun], network: Network, hardware: str
) -> None:
    name = study.points[0].runs[0].model if study else paths[0].model
    is_weak = study.weak if study else paths[0].columns != paths[-1].columns
    title = f"{'Weak' if is_weak else 'Strong'} scaling of {name}"
    page = [f"# {title}", f"Measured on {hardware}."]
    has_plots = can_plot()

    def add_plot(stem: str, draw: Callable[..., None], *subject: object) -> None:
        if has_plots:
            draw(folder / f"{stem}.png", *subject)
            page.append(f"![{stem}]({stem}.png)")

    def add_section(paragraphs: Iterator[str]) -> None:
        for paragraph in paragraphs:
            page.append(paragraph)
            print(f"\n{paragraph}")

    if study:
        add_section(wall_section(study))
        add_plot("speed-up", plot_speed_up, title, study)
        add_plot("efficiency", plot_efficiency, title, study)
        add_plot("phases", plot_phases, title, study)
    if paths:
        add_section(path_section(paths))
        add_plot("path-speed-up", plot_path_speed_up, title, paths)
        add_plot("path-parts", plot_path_parts, title, paths)
    if study:
        model = calibrate(study, network)
        page += prediction_section(study, model)
        sizes = list(filter(model.fits, predicted_sizes(model)))
        add_plot("prediction", plot_prediction, study, model, PREDICTED_RANKS, sizes)
    print()
    write_page(folder / "scaling.md", page)
