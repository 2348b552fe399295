"""What a benchmark has measured so far. It is saved at each step, so any part can be run again."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from support.program import MeasureError
from support.runs import Run, read_csv, write_csv

LARGE_MODEL = "planted-large"  # The model whose solve is counted in passes over its matrix.
TO_VERTEX = "widelp-vertex"  # The solver's name in a run with crossover.
PASS_BYTES = 10  # For each non-zero: a value and a 16-bit row.

Row = dict[str, object]  # Of a study's table, by heading.


@dataclass
class Facts:
    hardware: str
    columns: int
    seed: int
    read_bytes_per_second: float = 0
    pricing_bytes_per_second: float = 0
    format_version: int = 1
    groups: dict[str, str] = field(default_factory=dict)  # By model.

    def in_passes(self, run: Run, seconds: float) -> float:
        """How often the run's matrix could be read in that time; 0 without the bandwidth."""
        return seconds * self.read_bytes_per_second / (PASS_BYTES * max(1, run.nonzeros))


class Record:
    def __init__(self, folder: Path, facts: Facts) -> None:
        """Takes up what `folder` holds, if that was measured on the same models and hardware."""
        self.folder, self.facts = folder, facts
        folder.mkdir(parents=True, exist_ok=True)
        if (folder / "facts.json").exists():
            self.facts = read_facts(folder / "facts.json")
        for name in ("hardware", "columns", "seed", "format_version"):
            if (held := getattr(self.facts, name)) != getattr(facts, name):
                raise MeasureError(
                    f"{folder} holds results for {name} {held}: use another --output"
                )
        self.runs = read_csv(folder / "runs.csv") if (folder / "runs.csv").exists() else []
        self.save_facts()

    def save_facts(self) -> None:
        save_json(self.folder / "facts.json", asdict(self.facts))

    def enrol(self, model: str, group: str) -> None:
        """Runs under this name in another group were of another model."""
        if self.facts.groups.get(model, group) != group:
            self.forget(model, lambda _: True)
        self.facts.groups[model] = group
        self.save_facts()

    def of_model(self, model: str) -> list[Run]:
        return [run for run in self.runs if run.model == model]

    def forget(self, model: str, outdated: Callable[[Run], bool]) -> None:
        self.runs = [run for run in self.runs if run.model != model or not outdated(run)]

    def add(self, *runs: Run) -> None:
        self.runs += runs
        write_csv(self.folder / "runs.csv", self.runs)

    def table(self, study: str) -> dict[str, Row]:
        """The rows of a study, by their labels."""
        path = self.folder / f"{study}.json"
        try:
            return dict(json.loads(path.read_text())) if path.exists() else {}
        except (TypeError, ValueError) as error:
            raise MeasureError(f"{path} is damaged: {error}") from error

    def save_table(self, study: str, rows: dict[str, Row]) -> None:
        save_json(self.folder / f"{study}.json", rows)


def save_json(path: Path, content: object) -> None:
    partial = path.with_suffix(".partial")
    partial.write_text(json.dumps(content, indent=2) + "\n")
    partial.replace(path)


def read_facts(path: Path) -> Facts:
    try:
        return Facts(**json.loads(path.read_text()))
    except (TypeError, ValueError) as error:
        raise MeasureError(f"{path} is damaged: {error}") from error
