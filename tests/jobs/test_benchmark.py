"""The peer benchmark: its arithmetic, and a small run."""

import math
import shutil
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import pytest
from benchmark.cases import list_cases
from benchmark.options import parse_arguments
from benchmark.page import write_results
from benchmark.peers import VERTEX_PEERS, Entrant, Rules, race
from benchmark.record import Facts, Record
from benchmark.standings import judged, rank_models
from benchmark.targets import (
    application_targets,
    folder_targets,
    generated_targets,
    specialist_targets,
)
from scripts import WIDELP, model_folder, script
from support.runs import Run, read_csv


def timed(model: str, solver: str, seconds: float, status: str = "optimal") -> Run:
    return Run(model, solver, 2, status, "off", solve_seconds=seconds)


def limits_in_race(
    needs: dict[str, float], rules: Rules, earlier: Sequence[Run] = ()
) -> list[float]:
    limits = []

    def solve(entrant: Entrant, limit: float) -> Run:
        limits.append(limit)
        if needs[entrant.solver] > limit:
            return timed("model", entrant.solver, limit, "stopped")
        status = "wrong" if entrant.solver == "careless" else "optimal"
        return timed("model", entrant.solver, needs[entrant.solver], status)

    list(race(solve, [Entrant(name, "off") for name in needs], rules, earlier))
    return limits


def test_only_a_right_answer_shortens_the_race():
    needs = {"careless": 2.0, "steady": 9.0, "slow": 30.0, "quick": 4.0, "last": 5.0}
    assert limits_in_race(needs, Rules(60, math.inf, 3, full=False)) == [60, 60, 9, 9, 4]
    assert limits_in_race(needs, Rules(60, 3, 3, full=False)) == [60, 60, 3, 3, 3]
    assert limits_in_race(needs, Rules(60, 3, 3, full=True)) == [60] * 5


def test_a_race_that_is_out_of_time_starts_only_two_peers():
    needs = {"first": 9.0, "second": 8.0, "third": 7.0}
    assert limits_in_race(needs, Rules(60, math.inf, 1, False, race_limit=1e-12)) == [60, 9]


def test_a_resumed_race_runs_only_what_is_missing_or_would_now_have_longer():
    earlier = [timed("model", "slow", 4, "time_limit"), timed("model", "careless", 2, "wrong")]
    needs = {"slow": 9.0, "careless": 2.0}
    assert limits_in_race(needs, Rules(4, math.inf, 1, False), earlier) == []
    assert limits_in_race(needs | {"new": 30.0}, Rules(20, math.inf, 1, False), earlier) == [20, 9]


def test_an_option_overrides_the_short_preset():
    args = parse_arguments(["--output", "results", "--peer-limit", "50", "--short"])
    assert args.peer_limit == 50 and args.race_limit < math.inf


def test_the_page_shows_time_outs_and_losses_and_the_sheet_has_every_model(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmark.page.can_plot", lambda: False)
    record = Record(tmp_path, Facts("hardware", 10**6, 1))
    peers = {"a": 9, "b": 8, "c": 7, "plain": 2, "lost": 0.5}
    for model, seconds in peers.items():
        status = "time_limit" if model == "a" else "optimal"
        record.add(timed(model, "widelp", 1), timed(model, "clp-dual", seconds, status))
        record.add(timed(model, "highs-ipx", 0.1, "failed"))
    write_results(record)
    page = (tmp_path / "benchmark.md").read_text()
    assert "| ≥ 9.00 (time-out) | ≥ 9.00 | 2 |" in page and "(clp-dual) | **0.500** |" in page
    assert "| plain |" not in page
    assert len((tmp_path / "models.csv").read_text().splitlines()) == 1 + len(peers)


@pytest.mark.parametrize(
    ("rival", "shown", "verdict"),
    [
        (timed("cover", "clp-dual", 90, "stopped"), "90.0", "met"),
        (timed("cover", "clp-dual", 10, "stopped"), "≥ 10.0", "not shown"),
        (timed("cover", "clp-dual", 10), "10.0", "missed"),
        (timed("cover", "clp-dual", 10, "wrong"), "90.0", "met"),
        (timed("cover", "highs-pdlp", 10, "unknown"), "90.0", "met"),
    ],
)
def test_a_ratio_claims_no_more_than_the_stopped_peers_allow(rival, shown, verdict):
    ours = [timed("cover", "widelp", seconds) for seconds in (0.5, 1, 7)]
    standings = rank_models([*ours, timed("cover", "highs-ipx", 90), rival])
    target = next(generated_targets(standings, 2))
    assert (str(target.measured), target.verdict()) == (shown, verdict)


def test_real_models_are_compared_by_shifted_means_and_a_miss_fails_both_targets():
    runs = [timed("a", "widelp", 0.1), timed("b", "widelp", 0.7)]  # √(0.2 · 0.8) − 0.1 = 0.3
    runs += [timed("a", "clp-dual", 4.9), timed("b", "clp-dual", 0.1)]  # √(5 · 0.2) − 0.1 = 0.9
    mean, worst = folder_targets(rank_models(runs), 2)
    assert (mean.measured.value, worst.measured.value) == pytest.approx((3, 4))
    assert (mean.verdict(), worst.verdict()) == ("met", "missed")
    runs[0].status = "time_limit"
    assert [t.verdict() for t in folder_targets(rank_models(runs), 2)] == ["missed", "missed"]


def test_a_shape_is_judged_only_once_all_its_families_have_run():
    leads = {"barycenter": 2, "facility": 8, "stochastic": 32, "energy": 128}
    runs = [timed(name, "widelp", 1) for name in leads]
    runs += [timed(name, "clp-dual", lead) for name, lead in leads.items()]
    least, mean = application_targets(rank_models(runs), 2)
    assert (least.measured.value, mean.measured.value) == pytest.approx((2, 16))
    assert {t.verdict() for t in application_targets(rank_models(runs[1:]), 2)} == {"no result"}


def test_the_specialist_has_a_ratio_of_its_own():
    seconds = {"widelp": 1, "widelp-vertex": 2, "pot-emd": 0.5, "highs-ipx": 50, "clp-dual": 60}
    standings = rank_models([timed("transport", *entry) for entry in seconds.items()])
    assert next(generated_targets(standings, 2)).measured.value == 50
    assert next(specialist_targets(standings, 2)).measured.value == 0.5
    assert standings[0].to_vertex().ratio(2, names=VERTEX_PEERS).value == 30


def test_a_script_gives_its_families_and_writes_them(tmp_path):
    (tmp_path / "applications.py").write_text(
        "import argparse\n"
        "parser = argparse.ArgumentParser()\n"
        "parser.add_argument('name', choices=['first', 'cover'])\n"
        "parser.add_argument('out', type=argparse.FileType('w'))\n"
        "parser.add_argument('--seed')\n"
        "args = parser.parse_args()\n"
        "args.out.write(args.name + args.seed)\n"
        "args.out.close()\n"
    )
    (case,) = (case for case in list_cases(100, 7, tmp_path, []) if case.group == "applications")
    assert case.prepare(None, 1, tmp_path / "models").read_text() == "first7"


def test_a_script_replaces_our_family_of_the_same_name_and_its_runs(tmp_path):
    (tmp_path / "applications.py").write_text("print('{markov,other}')")
    (case,) = (case for case in list_cases(100, 7, tmp_path, []) if case.name == "markov")
    record = Record(tmp_path, Facts("hardware", 100, 7, groups={"markov": "shaped"}))
    record.add(timed("markov", "widelp", 1))
    record.enrol(case.name, case.group)
    assert (case.group, record.runs) == ("applications", [])


@pytest.mark.parametrize("reference", [5.0, math.nan])
def test_an_objective_that_is_no_number_is_wrong(reference):
    answers = [Run("a", "clp-dual", 2, "optimal", objective=value) for value in (5.0, math.nan)]
    assert [judged(answer, reference).status for answer in answers] == ["optimal", "wrong"]


@pytest.mark.skipif(
    not (shutil.which("clp") and find_spec("highspy") and Path(f"{WIDELP}_bandwidth").exists()),
    reason="needs clp, highspy and Google Benchmark",
)
def test_the_benchmark_judges_real_peers_and_reruns_widelp_alone(tmp_path):
    folder = model_folder(tmp_path / "models", {"small": "optimal\t5", "off": "optimal\t6"})
    output = tmp_path / "results"
    common = ("--folder", folder, "--output", output, "--columns", 900, "--repeats", 1)
    common += ("--ranks", 1, "--only", "knapsack", "small", "off")
    done = script("benchmark", *common, "--full", "--peers", "clp-dual", "highs-ipx")
    assert done.returncode == 0, done.stderr
    first = read_csv(output / "runs.csv")
    assert {run.solver for run in first} == {"widelp", "widelp-vertex", "clp-dual", "highs-ipx"}
    assert all(run.status == ("wrong" if run.model == "off" else "optimal") for run in first)
    assert "Not every peer has run" in (output / "targets.md").read_text()

    assert script("benchmark", *common, "--parts", "widelp").returncode == 0
    second = read_csv(output / "runs.csv")
    assert len(second) == len(first)
    kept = {(run.solver, run.solve_seconds) for run in first}
    assert {r.solver for r in second if (r.solver, r.solve_seconds) not in kept} == {"widelp"}
    assert script("benchmark", *common, "--seed", 5).returncode == 2

    (output / "benchmark.md").unlink()
    assert script("benchmark", "--output", output, "--parts").returncode == 0
    assert (output / "benchmark.md").exists()
