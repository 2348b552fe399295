"""The parts that put widelp beside its peers, model by model, and beside the memory's speed."""

import json
import math
from collections.abc import Sequence
from contextlib import closing

from support.families import Recipe
from support.program import MeasureError, Widelp
from support.runs import Run, announce

from .bench import Bench
from .cases import TRANSPORTS, Case
from .peers import GENERALISTS, SPECIALIST, Entrant, Peers, Rules, race
from .record import LARGE_MODEL, TO_VERTEX
from .standings import Standing, judged
from .targets import aim_of


def record_widelp(
    bench: Bench, model: str, words: Sequence[object], ranks: int, objective: float, solver: str
) -> None:
    def is_same(old: Run) -> bool:
        return old.solver == solver and old.cores == ranks

    if bench.args.resume and any(map(is_same, bench.record.of_model(model))):
        return
    runs = bench.time_widelp(model, words, ranks, objective)
    for run in runs:
        run.solver = solver
    bench.record.forget(model, is_same)
    bench.record.add(*runs)


def measure_bandwidth(bench: Bench) -> None:
    args, facts, columns = bench.args, bench.record.facts, 5 * bench.args.columns
    if args.resume and bench.record.of_model(LARGE_MODEL):
        return
    results = args.output / "bandwidth.json"
    program = Widelp(f"{bench.widelp.program}_bandwidth", bench.widelp.launcher)
    program.require(bench.ranks, [columns, f"--benchmark_out={results}"])
    trials = json.loads(results.read_text())["benchmarks"]

    def best(name: str) -> float:
        single = (trial for trial in trials if trial["run_type"] == "iteration")
        return float(max(t["bytes_per_second"] for t in single if t["name"].startswith(name)))

    facts.read_bytes_per_second, facts.pricing_bytes_per_second = best("read"), best("pricing")
    bench.record.save_facts()
    words = ["--generate", *Recipe("planted", 1000, columns, seed=args.seed).words()]
    record_widelp(bench, LARGE_MODEL, words, bench.ranks, math.nan, "widelp")


def our_seconds(bench: Bench, case: Case) -> float | None:
    ours = [run for run in bench.record.of_model(case.name) if run.solver == "widelp"]
    return Standing(case.name, ours, []).ours(max((run.cores for run in ours), default=0))


def rules_for(bench: Bench, case: Case) -> Rules:
    """A peer's limit hides no loss. With --prove, challengers get what shows the model's target."""
    args, seconds = bench.args, our_seconds(bench, case)
    limit = min(args.time_limit, max(args.peer_limit, 1.5 * (seconds or 0)))
    challenge = args.challenge_limit
    if args.prove and seconds and (aim := aim_of(case.name)):
        challenge = args.prove * aim * seconds
    return Rules(limit, challenge, args.repeats, args.full, args.race_limit)


def race_peers(bench: Bench, case: Case) -> None:
    args, record = bench.args, bench.record
    ours = [run for run in record.of_model(case.name) if run.solver == "widelp"]
    if not ours:
        raise MeasureError(f"the peers are judged beside widelp: run it on {case.name} first")
    if not args.resume:
        record.forget(case.name, lambda old: old.solver in args.peers)
    checked = next((run.objective for run in ours if run.status == "optimal"), math.nan)
    objective = checked if math.isnan(case.objective) else case.objective
    races = [(case.entrants(args.peers), GENERALISTS)]
    if case.name in TRANSPORTS and SPECIALIST in args.peers:
        races.append(([Entrant(SPECIALIST, "off")], (SPECIALIST,)))
    with closing(Peers(case.name, bench.file_of(case), ours[0].blas_kernel)) as peers:

        def solve(entrant: Entrant, limit: float) -> Run:
            run = judged(peers.solve(entrant, limit), objective)
            # A longer try takes the place of one that was stopped.
            record.forget(case.name, lambda r: entrant.ran(r) and r.status != "optimal")
            return run

        for entrants, rivals in races:
            earlier = [run for run in record.of_model(case.name) if run.solver in rivals]
            for run in race(solve, entrants, rules_for(bench, case), earlier):
                announce(run)
                record.add(run)


def measure_case(bench: Bench, case: Case) -> None:
    args = bench.args
    if not {"widelp", "vertex", "peers"} & set(args.parts):
        return
    bench.record.enrol(case.name, case.group)
    path = bench.file_of(case)
    for ranks in args.ranks if "widelp" in args.parts else []:
        record_widelp(bench, case.name, [path], ranks, case.objective, "widelp")
    if "vertex" in args.parts:
        limit = min(args.time_limit, max(args.vertex_limit, 2 * (our_seconds(bench, case) or 0)))
        words = [path, "--crossover", "on", "--time-limit", limit]
        record_widelp(bench, case.name, words, bench.ranks, case.objective, TO_VERTEX)
    if "peers" in args.parts:
        race_peers(bench, case)
