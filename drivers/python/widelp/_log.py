"""Where the log of a solve goes."""

import logging
import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TextIO, TypeAlias

Writer: TypeAlias = Callable[[str], object]
Target: TypeAlias = str | os.PathLike[str] | TextIO | logging.Logger
Log: TypeAlias = Target | Sequence[Target] | None


def append(path: str | os.PathLike[str], line: str) -> None:
    with open(path, "a", encoding="utf-8") as file:
        print(line, file=file)


def writer_to(target: Any) -> Writer:
    if isinstance(target, str | os.PathLike):
        return partial(append, target)
    if isinstance(target, logging.Logger):
        return target.info
    if hasattr(target, "write"):
        return lambda line: target.write(line + "\n")
    raise ValueError(f"log must be a path, a text stream or a logger, not {target!r}")


def targets_of(log: object) -> list[object]:
    return [
        target for target in (log if isinstance(log, list | tuple) else [log]) if target is not None
    ]


def writer_of(verbose: object, log: object) -> Writer | None:
    """What takes each line, or None if nothing wants them."""
    writers = [writer_to(target) for target in targets_of(log)]
    if verbose:
        writers.append(print)
    return (lambda line: [write(line) for write in writers]) if writers else None
