"""The script of one rank of a team. It makes the calls that its caller sends, on one Core.

It imports neither the package nor SciPy, which would double a rank's start-up.
"""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Client
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING or __package__:
    from . import _core
else:
    sys.path.append(str(Path(__file__).parent))  # PYTHONSAFEPATH leaves it out.
    import _core


def leave_with_the_caller() -> None:
    """The caller holds rank 0's standard input open, so it ends only if the caller has died."""
    while os.read(0, 1):
        pass
    os._exit(1)


class Caller:
    """The link to it. Its SIGINT ends a call, but never in the middle of a message."""

    def __init__(self, address: str) -> None:
        self.link = Client("\0" + address)
        self._state = "idle"
        signal.signal(signal.SIGINT, self._interrupt)

    def answer(
        self, method: Callable[..., object], arguments: list[Any], relayed: list[str]
    ) -> object:
        relays = [partial(self._relay, kind) if kind else None for kind in relayed]
        try:
            try:
                self._state = "busy"
                return method(*arguments, *relays)
            finally:
                self._state = "idle"
        except (ValueError, RuntimeError, OSError, KeyboardInterrupt) as error:
            return error  # The library raises these on all ranks.

    def _relay(self, kind: str, content: object) -> object:
        self._state = "talking"
        self.link.send((kind, content))
        reply = self.link.recv() if kind == "progress" else None
        state, self._state = self._state, "busy"
        if state != "talking":
            self._interrupt()
        return reply

    def _interrupt(self, *_signal: object) -> None:
        state, self._state = self._state, "idle"
        if state == "busy":
            raise KeyboardInterrupt


def serve(address: str) -> None:
    core = _core.Core(None, False)
    if core.rank() == 0:
        threading.Thread(target=leave_with_the_caller, daemon=True).start()
    caller = Caller(address)
    caller.link.send((core.rank(), os.getpid()))
    while request := caller.link.recv():
        method, arguments, relayed = request
        with warnings.catch_warnings(record=True) as caught:
            answer = caller.answer(getattr(core, method), arguments, relayed)
        sizes = core.rows(), core.local_columns()
        caller.link.send(("done", (answer, sizes, [str(warning.message) for warning in caught])))


if __name__ == "__main__":
    serve(sys.argv[1])
