"""The peer benchmark and the scaling study: their arithmetic, and a small run of each."""

import math
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest
from measure.benchmark.peers import Entrant, Rules, race
from measure.benchmark.standings import rank_models
from measure.benchmark.targets import folder_targets, generated_targets
from measure.runs import Phase, Run, read_csv
from measure.scaling.cost_model import Network, calibrate
from measure.scaling.study import CALIBRATION, group_runs
from scripts import WIDELP, model_folder, script


def timed(model: str, solver: str, seconds: float, status: str = "optimal") -> Run:
    return Run(model, solver, 2, status, solve_seconds=seconds)


def limits_in_race(needs: dict[str, float], rules: Rules) -> list[float]:
    limits = []

    def solve(entrant: Entrant, limit: float) -> Run:
        limits.append(limit)
        if needs[entrant.solver] > limit:
            return timed("model", entrant.solver, limit, "stopped")
        status = "wrong" if entrant.solver == "careless" else "optimal"
        return timed("model", entrant.solver, needs[entrant.solver], status)

    list(race(solve, [Entrant(name, "off") for name in needs], rules))
    return limits


def test_only_a_right_answer_shortens_the_race():
    needs = {"careless": 2.0, "steady": 9.0, "slow": 30.0, "quick": 4.0, "last": 5.0}
    assert limits_in_race(needs, Rules(60, math.inf, 3, full=False)) == [60, 60, 9, 9, 4]
    assert limits_in_race(needs, Rules(60, 3, 3, full=False)) == [60, 60, 3, 3, 3]
    assert limits_in_race(needs, Rules(60, 3, 3, full=True)) == [60] * 5


@pytest.mark.parametrize(
    ("rival", "shown", "verdict"),
    [
        (timed("cover", "clp-dual", 30, "stopped"), "30.0", "met"),
        (timed("cover", "clp-dual", 10, "stopped"), "≥ 10.0", "not shown"),
        (timed("cover", "clp-dual", 10), "10.0", "missed"),
        (timed("cover", "clp-dual", 10, "wrong"), "30.0", "met"),
    ],
)
def test_a_ratio_claims_no_more_than_the_stopped_peers_allow(rival, shown, verdict):
    ours = [timed("cover", "widelp", seconds) for seconds in (0.5, 1, 7)]
    standings = rank_models([*ours, timed("cover", "highs-ipx", 30), rival])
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


def test_the_cost_model_extends_each_phase_by_its_own_law():
    def measured(name: str, columns: int) -> Run:
        run = Run(name, "widelp", 2, "optimal", columns=columns)
        run.phases["pricing"] = Phase(mean=1 + columns / 1000, collectives=10, bytes=8e6)
        run.phases["factorization"] = Phase(mean=3)
        return run

    study = group_runs([measured("model", 4000), measured(CALIBRATION, 1000)])
    model = calibrate(study, Network(latency=1e-3, bandwidth=1e6))
    pricing, latency, volume = (1 + 99) / 4, 2 * 10 * 3 * 1e-3, 2 * 8 * 7 / 8
    assert model.seconds(8, 99_000) == pytest.approx(pricing + 3 + latency + volume)
    assert [model.bottleneck(p, 99_000) for p in (8, 64)] == ["pricing", "network bandwidth"]


def test_a_weak_study_grows_its_model_and_is_never_overwritten(tmp_path):
    study = ("weak", "--rows", 20, "--columns", 2000, "--density", 0.2, "--output", tmp_path)
    done = script("scaling.py", *study, "--repeats", 1)
    assert done.returncode == 0, done.stderr
    runs = read_csv(tmp_path / "runs.csv")
    assert [(run.cores, run.columns) for run in runs] == [(1, 2000), (2, 4000), (2, 1000)]
    assert "Prediction, not measurement" in (tmp_path / "scaling.md").read_text()
    assert len(list(tmp_path.glob("*.png"))) == (4 if find_spec("matplotlib") else 0)
    assert script("scaling.py", *study).returncode == 2
    assert len(read_csv(tmp_path / "runs.csv")) == 3


@pytest.mark.skipif(
    not (shutil.which("clp") and find_spec("highspy") and Path(f"{WIDELP}_bandwidth").exists()),
    reason="needs clp, highspy and Google Benchmark",
)
def test_the_benchmark_judges_real_peers_and_reruns_widelp_alone(tmp_path):
    folder = model_folder(tmp_path / "models", {"small": "optimal\t5", "off": "optimal\t6"})
    output = tmp_path / "results"
    common = ("--folder", folder, "--output", output, "--columns", 900, "--repeats", 1)
    common += ("--ranks", 1, "--only", "transport", "small", "off")
    done = script("measure.benchmark", *common, "--full", "--peers", "clp-dual", "highs-ipx")
    assert done.returncode == 0, done.stderr
    first = read_csv(output / "runs.csv")
    assert {run.solver for run in first} == {"widelp", "clp-dual", "highs-ipx"}
    assert all(run.status == ("wrong" if run.model == "off" else "optimal") for run in first)
    assert "Not every peer has run" in (output / "benchmark.md").read_text()

    assert script("measure.benchmark", *common, "--parts", "widelp").returncode == 0
    second = read_csv(output / "runs.csv")
    assert len(second) == len(first)
    kept = {(run.solver, run.solve_seconds) for run in first}
    assert {r.solver for r in second if (r.solver, r.solve_seconds) not in kept} == {"widelp"}
    assert script("measure.benchmark", *common, "--seed", 5).returncode == 2
