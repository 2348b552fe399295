"""Ranks on this machine that stay alive and take calls, started by mpirun."""

import os
import secrets
import shutil
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import warnings
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import IO, Any

from . import _core, _worker

# For ranks on this machine alone, whoever the user is and however many cores there are.
LOCAL_MPIRUN = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_plm_rsh_agent": "false",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OPENBLAS_NUM_THREADS": "1",
}

PATIENCE = 10  # Seconds for the ranks to heed an interrupt, or to end.

Relays = Mapping[str, Callable[[Any], object] | None]


def start_ranks(ranks: int, address: str, errors: IO[bytes]) -> subprocess.Popen[bytes]:
    if "OMPI_COMM_WORLD_SIZE" in os.environ:
        raise ValueError("ranks= cannot start ranks under mpirun; use widelp.Problem there")
    # The self-contained wheel names its mpirun by a relative path.
    mpirun = shutil.which(Path(__file__).parent / _core.MPIRUN) or shutil.which("mpirun")
    if mpirun is None:
        raise RuntimeError("ranks= needs mpirun; on Debian, install openmpi-bin")
    # Slurm's variables would make mpirun spread over the job's nodes.
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("SLURM_")}
    return subprocess.Popen(
        [mpirun, "-np", str(ranks), sys.executable, _worker.__file__, address],
        stdin=subprocess.PIPE,
        stdout=errors,
        stderr=errors,
        env={**LOCAL_MPIRUN, **inherited, "PYTHONPATH": os.pathsep.join(sys.path)},
        process_group=0,  # Ctrl-C reaches this process alone, which passes it on.
    )


def end_ranks(
    process: subprocess.Popen[bytes], links: list[Connection], errors: IO[bytes], owner: int
) -> None:
    if os.getpid() != owner:  # A forked child leaves its parent's ranks alone.
        return
    for link in links:
        with link, suppress(OSError):
            link.send(None)
    with process, errors:
        try:
            process.wait(PATIENCE if links else 0)
        except subprocess.TimeoutExpired:
            process.terminate()


def is_own_user(peer: socket.socket) -> bool:
    """An abstract socket has no permissions, and what it carries is unpickled."""
    layout = struct.Struct("iII")
    credentials = peer.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, layout.size)
    return bool(layout.unpack(credentials)[1] == os.geteuid())


class Team:
    """The ranks end with `close`, with this object, or with the process."""

    def __init__(self, ranks: int) -> None:
        self.sizes = [(0, 0)] * ranks  # Each rank's rows and columns.
        self._links: list[Connection] = []
        self._lock, self._owner, self._is_in_step = threading.Lock(), os.getpid(), True
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115  # It is closed with the ranks.
        address = f"widelp-{secrets.token_hex(16)}"
        with socket.socket(socket.AF_UNIX) as door:
            door.bind("\0" + address)
            door.listen(ranks)
            door.settimeout(0.1)
            self._process = start_ranks(ranks, address, self._errors)
            self.close = weakref.finalize(
                self, end_ranks, self._process, self._links, self._errors, self._owner
            )
            arrived = sorted(self._admit(door) for _ in range(ranks))
        self._first_process = arrived[0][1]
        self._links += [link for _, _, link in arrived]

    def call(self, method: str, arguments: Sequence[tuple[Any, ...]], **relays: Any) -> list[Any]:
        """Each rank's answer to its arguments. Those of rank 0 end with the relays that are set."""
        if not self.close.alive or os.getpid() != self._owner:
            raise ValueError("the problem's ranks have ended, or belong to another process")
        if not self._lock.acquire(blocking=False):
            raise ValueError("the problem is in use, by a callback or by another thread")
        replies: list[Any] = []
        try:
            self._is_in_step = False
            for rank, (link, own) in enumerate(zip(self._links, arguments, strict=True)):
                relayed = [name if relay and rank == 0 else "" for name, relay in relays.items()]
                link.send((method, own, relayed))
            self._is_in_step = True
            self._collect(replies, relays, None)
        except BaseException as error:
            if isinstance(error, EOFError | ConnectionError) and not self._is_in_step:
                raise self._failure() from None
            self._interrupt(replies)
            raise
        finally:
            self._lock.release()
        for message in replies[0][2]:
            warnings.warn(message, stacklevel=4)
        for answer, _, _ in replies:
            if isinstance(answer, BaseException):
                raise answer
        return [answer for answer, _, _ in replies]

    def _admit(self, door: socket.socket) -> tuple[int, int, Connection]:
        while self._process.poll() is None:
            with suppress(TimeoutError), door.accept()[0] as peer:
                if is_own_user(peer):
                    peer.setblocking(True)
                    link = Connection(peer.detach())
                    rank, process = link.recv()
                    return rank, process, link
        raise self._failure()

    def _collect(self, replies: list[Any], relays: Relays, patience: float | None) -> None:
        while len(replies) < len(self._links):
            link = self._links[len(replies)]
            if not link.poll(patience):
                raise TimeoutError
            self._is_in_step = False  # An interrupt would now cut a message in two.
            kind, content = link.recv()
            if kind == "done":
                self.sizes[len(replies)] = content[1]
                replies.append(content)
            self._is_in_step = True
            goes_on = False
            try:
                relay = relays.get(kind)
                goes_on = relay is not None and bool(relay(content))
            finally:
                if kind == "progress":
                    link.send(goes_on)

    def _interrupt(self, replies: list[Any]) -> None:
        """Ends the call, or else the ranks."""
        is_over = False
        try:
            if self._is_in_step:
                with suppress(OSError, EOFError):
                    os.kill(self._first_process, signal.SIGINT)
                    self._collect(replies, {}, PATIENCE)
                    is_over = True
        finally:
            if not is_over:
                self._process.terminate()
                self.close()

    def _failure(self) -> RuntimeError:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(PATIENCE)
        self._errors.seek(0)
        said = self._errors.read().decode(errors="replace").strip()
        self.close()
        return RuntimeError(f"mpirun ended with the status {self._process.returncode}:\n{said}")
