"""The script of one rank of a team. It makes the calls that its caller sends, on one Core.

It imports neither the package nor SciPy, which would double a rank's start-up.
"""

import os
import signal
import sys
import threading
import warnings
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


def serve(address: str) -> None:
    core = _core.Core(None, False)
    if core.rank() == 0:
        threading.Thread(target=leave_with_the_caller, daemon=True).start()
    caller = Client("\0" + address)
    caller.send((core.rank(), os.getpid()))
    is_busy = False

    def interrupt(*_signal: object) -> None:
        if is_busy:
            raise KeyboardInterrupt

    def ask(fields: dict[str, Any]) -> Any:
        caller.send(("progress", fields))
        return caller.recv()

    signal.signal(signal.SIGINT, interrupt)
    relays = {"log": lambda line: caller.send(("log", line)), "progress": ask}
    while request := caller.recv():
        method, arguments, relayed = request
        with warnings.catch_warnings(record=True) as caught:
            try:
                is_busy = True
                answer = getattr(core, method)(*arguments, *map(relays.get, relayed))
                is_busy = False
            except (ValueError, RuntimeError, OSError, KeyboardInterrupt) as error:
                is_busy = False
                answer = error  # The library raises these on all ranks.
        sizes = core.rows(), core.local_columns()
        caller.send(("done", (answer, sizes, [str(warning.message) for warning in caught])))


if __name__ == "__main__":
    serve(sys.argv[1])
