"""Replays the traces of jobs/probe with a core for each rank, and finds the critical path.

    a message of b bytes    latency + b / bandwidth; a rank sends one at a time, and receives so
    a collective of p ranks ⌈log₂ p⌉ latency + (p − 1) b / (p bandwidth)

A sender goes on at once. A rank that waits takes over the path of the one it waits for.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..program import MeasureError
from .cost_model import Network

FREE_NETWORK = Network(0, math.inf)

Event = list[str]
Group = tuple[int, ...]


@dataclass
class Chain:
    """The longest chain of work and messages that leads up to some moment."""

    seconds: float = 0
    parts: dict[str, float] = field(default_factory=dict)

    def add(self, part: str, seconds: float) -> None:
        self.seconds += seconds
        self.parts[part] = self.parts.get(part, 0) + seconds

    def copy(self) -> "Chain":
        return Chain(self.seconds, dict(self.parts))

    def wait_for(self, other: "Chain") -> None:
        if other.seconds > self.seconds:
            self.seconds, self.parts = other.seconds, dict(other.parts)


@dataclass
class Collective:
    """`latest` leads to the last of the ranks that must be waited for."""

    missing: int
    staying: int
    latest: Chain = field(default_factory=Chain)
    size: int = 0


class Replay:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.messages: dict[tuple[int, int, str], deque[tuple[Chain, int]]] = defaultdict(deque)
        self.collectives: dict[tuple[Group, int], Collective] = {}
        self.events_done = 0

    def collective(
        self, rank: int, chain: Chain, key: tuple[Group, int], event: Event
    ) -> Iterator[None]:
        kind, ranks = event[0], len(key[0])
        is_root = kind != "all" and int(event[3]) == rank
        if key not in self.collectives:
            self.collectives[key] = Collective(1 if kind == "from" else ranks, ranks)
        meeting = self.collectives[key]
        if kind != "from" or is_root:
            meeting.latest.wait_for(chain)
            meeting.size = max(meeting.size, int(event[2]))
            meeting.missing -= 1
        self.events_done += 1
        if kind != "to" or is_root:
            while meeting.missing:
                yield
            chain.wait_for(meeting.latest)
            chain.add("latency", math.ceil(math.log2(ranks)) * self.network.latency)
            chain.add("bandwidth", meeting.size * (ranks - 1) / ranks / self.network.bandwidth)
        meeting.staying -= 1
        if not meeting.staying:
            del self.collectives[key]

    def follow(self, rank: int, events: Sequence[Event], chain: Chain) -> Iterator[None]:
        """Yields whenever the rank cannot go on before another has."""
        groups: list[Group] = []
        met: dict[Group, int] = defaultdict(int)
        sending = Chain()  # Up to the end of the rank's last message.
        is_reading = ["solve"] in events
        for event in events:
            match event:
                case ["work", phase, nanoseconds]:
                    chain.add("reading" if is_reading else phase, int(nanoseconds) * 1e-9)
                case ["all" | "from" | "to", number, *_]:
                    group = groups[int(number)]
                    met[group] += 1
                    yield from self.collective(rank, chain, (group, met[group]), event)
                case ["send", to, tag, size]:
                    sending.wait_for(chain)
                    sent, is_own = sending.copy(), int(to) == rank
                    sent.add("latency", 0 if is_own else self.network.latency)
                    self.messages[rank, int(to), tag].append((sent, 0 if is_own else int(size)))
                    sending.add("bandwidth", 0 if is_own else int(size) / self.network.bandwidth)
                case ["receive", source, tag]:
                    while not (queue := self.messages[int(source), rank, tag]):
                        yield
                    sent, length = queue.popleft()
                    chain.wait_for(sent)
                    chain.add("bandwidth", length / self.network.bandwidth)
                case ["group", *ranks]:
                    groups.append(tuple(map(int, ranks)))
                case ["solve"]:
                    is_reading = False
            self.events_done += 1


def critical_path(traces: Sequence[Sequence[Event]], network: Network) -> dict[str, float]:
    """Its seconds in each phase, and in the network's `latency` and `bandwidth`."""
    replay = Replay(network)
    chains = [Chain() for _ in traces]
    waiting = [replay.follow(rank, events, chains[rank]) for rank, events in enumerate(traces)]
    while waiting:
        before = replay.events_done
        waiting = [rank for rank in waiting if next(rank, "ended") is None]
        if replay.events_done == before:
            raise MeasureError("a rank waits for a call of MPI that the probe does not follow")
    return max(chains, key=lambda chain: chain.seconds).parts


def read_traces(folder: Path, ranks: int) -> list[list[Event]]:
    traces = []
    for rank in range(ranks):
        path = folder / str(rank)
        lines = path.read_text().splitlines() if path.exists() else []
        if lines[-1:] != ["end"]:
            raise MeasureError(f"the probe left no whole trace of rank {rank}")
        traces.append([line.split() for line in lines])
    return traces
