"""The models of the benchmark, as plain MPS files that every solver reads alike."""

import bz2
import gzip
import lzma
import math
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
from support.families import Recipe
from support.program import MeasureError, Widelp
from support.references import read_references

from . import textbook
from .lp import write_mps
from .peers import Entrant, line_up

UNPACKERS: dict[str, Callable[[Path], Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}

GENERATED, SHAPED, GENERAL, APPLICATIONS = "generated", "shaped", "general", "applications"
OWN_GROUPS = (GENERATED, SHAPED, GENERAL, APPLICATIONS)  # The others are named by folder.
CORE_FAMILIES = ("planted", "vertex", "cover", "transport", "planted-100")
TRANSPORTS = ("transport", "assignment")  # The models on which the specialist runs.


def is_folder(group: str) -> bool:
    return group not in OWN_GROUPS


@dataclass(frozen=True)
class Textbook:
    make: textbook.Maker
    size: int
    seed: int


@dataclass(frozen=True)
class Application:
    """A model that `python3 SCRIPT NAME OUT.mps --seed N` writes."""

    script: Path
    seed: int

    def call(self, *arguments: object) -> str:
        command = [sys.executable, "-B", str(self.script), *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            cause = (done.stderr.strip().splitlines() or ["no message"])[-1]
            raise MeasureError(f"{self.script} failed: {cause}")
        return done.stdout

    def names(self) -> list[str]:
        choices = re.search(r"\{([\w,-]+)\}", self.call("--help"))
        if not choices:
            raise MeasureError(f"{self.script} --help lists no families as {{first,second}}")
        return choices[1].split(",")


@dataclass(frozen=True)
class Case:
    """`objective` is NaN where no table gives it: widelp's checked answer then stands in.

    `favourites` are the likely winners, as `peer:presolve`. They only run first.
    """

    name: str
    group: str
    source: Recipe | Textbook | Application | Path
    objective: float = math.nan
    favourites: str = "clp-dual:on highs-ipx:on"

    def entrants(self, solvers: Sequence[str]) -> list[Entrant]:
        first = [Entrant(*word.split(":")) for word in self.favourites.split()]
        return sorted(line_up(solvers), key=lambda e: first.index(e) if e in first else len(first))

    def prepare(self, widelp: Widelp, ranks: int, folder: Path) -> Path:
        """Makes the file in `folder`, unless it is there."""
        path = folder / f"{self.name}.mps"
        if isinstance(self.source, Path) and self.source.suffix.lower() == ".mps":
            return self.source
        if path.exists():
            return path
        folder.mkdir(parents=True, exist_ok=True)
        print(f"writing {path}", flush=True)
        if isinstance(self.source, Recipe):
            widelp.require(ranks, ["generate", *self.source.words(), "--output", path])
            return path
        if isinstance(self.source, Textbook):
            random = np.random.default_rng(self.source.seed)
            write_mps(self.source.make(self.source.size, random), path)
            return path
        partial = path.with_suffix(".partial")
        if isinstance(self.source, Application):
            self.source.call(self.name, partial, "--seed", self.source.seed)
            return partial.replace(path)
        if self.source.suffix not in UNPACKERS or not self.source.stem.lower().endswith(".mps"):
            widelp.require(ranks, ["convert", self.source, path])
            return path
        with UNPACKERS[self.source.suffix](self.source) as packed, partial.open("wb") as plain:
            shutil.copyfileobj(packed, plain)
        return partial.replace(path)


def own_cases(columns: int, seed: int) -> Iterator[Case]:
    for name, family, rows, count, density, favourites in (
        ("planted", "planted", 1000, columns, 0.01, "highs-pdlp:off clp-primal:off"),
        ("vertex", "vertex", 1000, columns, 0.01, "highs-ipx:off clp-primal:off"),
        ("cover", "cover", 1000, columns, 0.01, "clp-sprint:off clp-primal:off"),
        ("transport", "transport", 1000, columns, 0.01, "clp-dual:off clp-primal:off"),
        ("planted-100", "planted", 100, columns, 0.01, "clp-sprint:off clp-dual:off"),
        ("knapsack", "knapsack", 10, columns // 2, 1, "clp-default:on clp-dual:off"),
        ("matching", "matching", 0, columns, 0, "clp-default:on highs-ipx:on"),
        ("stochastic", "stochastic", 0, columns * 4 // 5, 0, "highs-default:on clp-default:on"),
    ):
        recipe = Recipe(family, rows, count, density, seed)
        yield Case(name, GENERATED, recipe, favourites=favourites)
    for group, make, favourites in (
        (SHAPED, textbook.assignment, "clp-dual:off clp-primal:off"),
        (SHAPED, textbook.markov, "clp-primal:off clp-sprint:off"),
        (SHAPED, textbook.facility, "clp-default:on clp-dual:off"),
        (SHAPED, textbook.energy, "clp-default:on highs-ipx:on"),
        (GENERAL, textbook.multicommodity, "clp-dual:off highs-simplex:off"),
        (GENERAL, textbook.lot_sizing, "clp-dual:on highs-default:on"),
        (GENERAL, textbook.side_flow, "clp-dual:off highs-simplex:off"),
        (GENERAL, textbook.precedence, "clp-dual:off highs-ipx:on"),
    ):
        yield Case(make.__name__, group, Textbook(make, columns, seed), favourites=favourites)


def list_cases(columns: int, seed: int, script: Path | None, folders: Sequence[Path]) -> list[Case]:
    """Of two models with one name, the first is kept. The user's come before ours of their kind."""
    own = list(own_cases(columns, seed))
    cases = [case for case in own if case.name in CORE_FAMILIES]
    if script:
        source = Application(script / "applications.py" if script.is_dir() else script, seed)
        cases += [Case(name, APPLICATIONS, source) for name in source.names()]
    for folder in folders:
        cases += [
            Case(reference.name, folder.resolve().name, reference.path, reference.objective)
            for reference in read_references(folder)
            if reference.status == "optimal"
        ]
    cases += [case for case in own if case.name not in CORE_FAMILIES]
    first: dict[str, Case] = {}
    return [case for case in cases if first.setdefault(case.name, case) is case]


def select(cases: list[Case], only: list[str], skip: list[str]) -> list[Case]:
    for pattern in only + skip:
        if not any(fnmatchcase(case.name, pattern) for case in cases):
            raise MeasureError(f"no model matches '{pattern}'")
    wanted = [case for case in cases if any(fnmatchcase(case.name, name) for name in only)]
    return [case for case in wanted if not any(fnmatchcase(case.name, name) for name in skip)]
