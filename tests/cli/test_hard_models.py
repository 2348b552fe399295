"""Models that strain double precision are solved, and those without an optimum never are."""

import csv
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hard_models import INF, KINDS, RESCALINGS, Lp, capped, read_lp, rescaled
from program import SLOW_TESTS, read_report, run, second_tier
from scipy import sparse

DATA = Path(os.environ.get("WIDELP_DATA", Path(__file__).parents[3] / "shared" / "data"))


def references(collection: str) -> list[dict[str, str]]:
    if not (DATA / collection).is_dir():
        pytest.skip(f"there is no {DATA / collection}: set WIDELP_DATA")
    with (DATA / collection / "reference.tsv").open() as table:
        return list(csv.DictReader(table, delimiter="\t"))


def report_on(model: Lp | Path, ranks: int = 1, options: str = "") -> dict:
    """In the second tier, `widelp check` must agree with any verdict."""
    if isinstance(model, Lp):
        model.write("model.mps")
        model = Path("model.mps")
    Path("report.json").unlink(missing_ok=True)
    quick = {"OMPI_MCA_pml": "ob1"}  # Probing for networks takes longer than these solves.
    run(f"solve {model} {options} --report report.json --solution x.sol", ranks, env=quick)
    report = read_report()
    if SLOW_TESTS and report["status"] in ("optimal", "infeasible", "unbounded"):
        assert run(f"check {model} x.sol", env=quick).exit_status == 0
    return report


def is_solved(model: Lp | Path, optimum: float, ranks: int = 1) -> bool:
    """A failure is borne, and a wrong answer is not."""
    report = report_on(model, ranks)
    if report["status"] == "numerical_failure":
        return False
    assert report["status"] == "optimal"
    assert report["objective"] == pytest.approx(optimum, rel=1e-6, abs=1e-6)
    return True


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("seed", "ranks"), [(0, 1), (1, 1), (2, 3)])
def test_each_kind_is_solved(kind, seed, ranks):
    assert is_solved(*KINDS[kind](np.random.default_rng(seed)), ranks)


@second_tier
@pytest.mark.parametrize("kind", KINDS)
def test_a_sweep_of_each_kind_is_solved(kind):
    seeds = range(100, 200)
    failed = [s for s in seeds if not is_solved(*KINDS[kind](np.random.default_rng(s)), 1 + s % 3)]
    assert len(failed) <= 0.02 * len(seeds), failed


@pytest.mark.parametrize("most_nonzeros", [100, pytest.param(10000, marks=second_tier)])
@pytest.mark.parametrize(("what", "factor"), RESCALINGS)
def test_netlib_is_solved_in_other_units(what, factor, most_nonzeros):
    rows = [row for row in references("netlib") if int(row["nonzeros"]) <= most_nonzeros]
    failed = []
    for row in rows:
        lp, constant = read_lp(DATA / "netlib" / f"{row['name']}.mps.gz")
        optimum = float(row["objective"]) - constant
        if not is_solved(*rescaled(lp, optimum, what, factor, np.random.default_rng(0))):
            failed.append(row["name"])
    assert rows and len(failed) <= 0.02 * len(rows), failed


@pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=second_tier)])
def test_the_collected_cases_are_solved(ranks):
    for row in references("hard"):
        if row["kind"] != "file-syntax":
            assert is_solved(DATA / "hard" / row["file"], float(row["objective"]), ranks), row


@second_tier
@pytest.mark.parametrize("ranks", [1, 3])
def test_the_cases_for_the_simplex_method_are_solved(ranks):
    for row in references("harder"):
        report = report_on(DATA / "harder" / row["file"], ranks, "--crossover on")
        assert report["status"] == row["status"], row
        if report["status"] == "optimal":
            assert report["objective"] == pytest.approx(float(row["objective"]), rel=1e-7), row
            assert "vertex" in report or row["kind"] != "vertex", row


@second_tier
@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_each_infeasible_netlib_model_is_repaired(ranks):
    for row in references("infeasible"):
        model = DATA / "infeasible" / f"{row['name']}.mps.gz"
        assert report_on(model, ranks, "--repair")["status"] == "repaired", row["name"]


def contradicted(lp: Lp, amount: float) -> Lp:
    """The first equation once more, with another side."""
    matrix = sparse.csr_matrix(lp.matrix)
    sides = np.r_[lp.row_lower, lp.row_lower[0] + amount]
    return replace(lp, matrix=sparse.vstack([matrix, matrix[0]]), row_lower=sides, row_upper=sides)


def with_free_lunch(lp: Lp, gain: float) -> Lp:
    """Two more columns, without upper bounds, that undo each other at a profit."""
    column = sparse.csc_matrix(lp.matrix)[:, 0]
    return replace(
        lp,
        cost=np.r_[lp.cost, -gain, 0],
        matrix=sparse.hstack([lp.matrix, column, -column]),
        lower=np.r_[lp.lower, 0, 0],
        upper=np.r_[lp.upper, INF, INF],
    )


SEEDS = [0, *(pytest.param(seed, marks=second_tier) for seed in range(1, 20))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("amount", [1, 1e-4])
def test_a_huge_bound_hides_no_contradiction(amount, seed):
    lp = contradicted(capped(np.random.default_rng(seed), 1e12), amount)
    assert report_on(lp)["status"] == "infeasible"


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("gain", [1, 1e-4])
def test_huge_costs_hide_no_ray(gain, seed):
    lp = with_free_lunch(capped(np.random.default_rng(seed), 100).rescaled(costs=1e12), gain)
    assert report_on(lp)["status"] in ("unbounded", "numerical_failure")
