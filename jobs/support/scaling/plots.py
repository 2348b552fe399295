"""The plots of a scaling study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..display import plot
from ..runs import PHASES
from .cost_model import CostModel
from .paths import PathRun
from .study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def rank_axis(axes: Axes, ranks: Sequence[int]) -> None:
    axes.set_xscale("log", base=2)
    axes.set_xticks(ranks, map(str, ranks))


def draw_speed_up(axes: Axes, study: Study, divisors: Sequence[float]) -> None:
    ranks, medians, bars = [], [], []
    for point, divisor in zip(study.points, divisors, strict=True):
        repeats = [study.speed_up(point, run.solve_seconds) / divisor for run in point.runs]
        ranks.append(point.ranks)
        medians.append(study.speed_up(point) / divisor)
        bars.append((medians[-1] - min(repeats), max(repeats) - medians[-1]))
    ideal = [study.ideal(p) / divisor for p, divisor in zip(study.points, divisors, strict=True)]
    axes.plot(ranks, ideal, "--", color="0.5", label="ideal")
    spread = list(zip(*bars, strict=True))
    axes.errorbar(ranks, medians, spread, fmt="o-", capsize=3, label="wall time: median, range")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])


def plot_speed_up(path: Path, title: str, study: Study) -> None:
    with plot(path, title, "ranks", "scaled speed-up" if study.weak else "speed-up") as axes:
        draw_speed_up(axes, study, [1] * len(study.points))
        axes.set_xticks([point.ranks for point in study.points])


def plot_efficiency(path: Path, title: str, study: Study) -> None:
    with plot(path, title, "ranks", "parallel efficiency") as axes:
        draw_speed_up(axes, study, [study.ideal(point) for point in study.points])
        rank_axis(axes, [point.ranks for point in study.points])


def draw_shares(axes: Axes, seconds: Mapping[int, Mapping[str, float]]) -> None:
    """A bar for each number of ranks, divided among its parts."""
    labels = list(map(str, seconds))
    below = [0.0] * len(labels)
    for name in next(iter(seconds.values())):
        shares = [100 * parts[name] / sum(parts.values()) for parts in seconds.values()]
        axes.bar(labels, shares, 0.6, bottom=below, label=name.replace("_", " "))
        below = [base + share for base, share in zip(below, shares, strict=True)]
    axes.set_ylim(0, 100)


def plot_phases(path: Path, title: str, study: Study) -> None:
    with plot(path, title, "ranks", "per cent of the wall time, mean over ranks") as axes:
        draw_shares(axes, {p.ranks: {name: p.phase(name) for name in PHASES} for p in study.points})


def plot_path_parts(path: Path, title: str, paths: Sequence[PathRun]) -> None:
    with plot(path, title, "ranks", "per cent of the critical path") as axes:
        draw_shares(axes, {run.ranks: run.parts for run in paths})


def plot_path_speed_up(path: Path, title: str, paths: Sequence[PathRun]) -> None:
    first, ranks = paths[0], [run.ranks for run in paths]
    stated = f"{first.network_latency * 1e6:g} µs, {first.network_bandwidth / 1e9:g} GB/s"
    gain = "speed-up" if first.columns == paths[-1].columns else "scaled speed-up"
    with plot(path, title, "ranks", f"{gain} of the critical path") as axes:
        axes.plot(ranks, [count / first.ranks for count in ranks], "--", color="0.5", label="ideal")
        for free, label in ((True, "free network"), (False, stated)):
            axes.plot(ranks, [run.speed_up(first, free) for run in paths], "o-", label=label)
        rank_axis(axes, ranks)
        axes.set_yscale("log", base=2)
        axes.yaxis.set_major_formatter("{x:g}")


def plot_prediction(
    path: Path, study: Study, model: CostModel, ranks: Sequence[int], sizes: Sequence[int]
) -> None:
    with plot(path, "Prediction of the cost model", "ranks", "solve time in seconds") as axes:
        for columns in sizes:
            seconds = [model.seconds(count, columns) for count in ranks]
            axes.plot(ranks, seconds, "--", label=f"predicted, {columns:,} columns")
        shown = [point for point in study.points if point.columns in sizes]
        axes.plot([p.ranks for p in shown], [p.seconds for p in shown], "ok", label="wall time")
        rank_axis(axes, ranks)
        axes.tick_params(axis="x", labelsize="small")
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
