"""Solves a share of a model: in the caller's process, or as the script of one rank.

As a script it imports neither the package nor SciPy, which would double a rank's start-up.
"""

import os
import pickle
import sys
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING or __package__:
    from . import _core
else:
    sys.path.append(str(Path(__file__).parent))  # PYTHONSAFEPATH leaves it out.
    import _core


def load(core: _core.Core, share: dict[str, Any]) -> None:
    """`share` has the fields of a Model, for this rank's columns."""
    core.set_objective(share["maximize"], share["offset"])
    core.add_rows(share["row_lower"], share["row_upper"], None)
    core.add_columns(share["cost"], share["blocks"], share["lower"], share["upper"])
    if share["start"] is not None:
        core.set_start(share["start"])


def leave_with_the_caller() -> None:
    """The caller holds rank 0's standard input open, so it ends only if the caller has died."""
    while os.read(0, 1):
        pass
    os._exit(1)


def main(folder: Path) -> None:
    core = _core.Core(None, False)
    rank = core.rank()
    if rank == 0:
        threading.Thread(target=leave_with_the_caller, daemon=True).start()
    options, verbose = pickle.loads((folder / "request").read_bytes())
    log: Callable[[str], None] | None = print if verbose and rank == 0 else None
    answer: dict[str, Any] | Exception
    with warnings.catch_warnings(record=True) as caught:
        try:
            with (folder / f"share{rank}").open("rb") as file:
                load(core, pickle.load(file))
            answer = core.solve(options, False, None, log, None)
        except (ValueError, RuntimeError) as error:  # The library raises these on all ranks.
            answer = error
    with (folder / f"answer{rank}").open("wb") as file:
        pickle.dump((answer, [str(w.message) for w in caught]), file, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
