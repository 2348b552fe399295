"""The benchmark's own models, their restatements, and its studies on tiny sizes."""

import math
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from benchmark import textbook
from benchmark.bench import Bench
from benchmark.cases import Textbook, own_cases
from benchmark.forms import FORMS
from benchmark.loops import LOOPS
from benchmark.lp import Lp, in_highs, read_mps, write_mps
from benchmark.options import parse_arguments
from benchmark.studies import STUDIES, Study, measure_study
from scripts import WIDELP
from support.program import MeasureError

pytestmark = pytest.mark.skipif(not find_spec("highspy"), reason="needs highspy")

MAKERS = [case.source.make for case in own_cases(1, 1) if isinstance(case.source, Textbook)]


def optimum(lp: Lp) -> float:
    highs = in_highs(lp)
    highs.run()
    assert highs.getModelStatus().name == "kOptimal"
    return highs.getObjectiveValue()


def bench_in(folder: Path, *options: str) -> Bench:
    return Bench(parse_arguments(["--widelp", WIDELP, "--output", str(folder), *options]))


@pytest.mark.parametrize("make", [*MAKERS, textbook.diet])
def test_a_family_has_an_optimum_that_its_seed_sets_and_its_file_keeps(make, tmp_path):
    first, again, other = (make(300, np.random.default_rng(seed)) for seed in (1, 1, 2))
    write_mps(again, tmp_path / "model.mps")
    assert optimum(first) == pytest.approx(optimum(read_mps(tmp_path / "model.mps")))
    assert optimum(first) != pytest.approx(optimum(other))
    optimum(make(1, np.random.default_rng(3)))


@pytest.mark.parametrize("make", [textbook.markov, textbook.side_flow, textbook.precedence])
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_restated_model_keeps_the_optimum_and_a_side_row_does_not_improve_it(make, form):
    random = np.random.default_rng(1)
    plain = make(1000, random)
    restated = optimum(form.restate(plain, random))
    if math.isnan(form.factor):
        assert restated >= optimum(plain) - 1e-6
    else:
        assert restated == pytest.approx(form.factor * optimum(plain))


@pytest.mark.skipif(
    not (Path(WIDELP).parents[1] / "python/widelp").exists(), reason="needs the Python package"
)
def test_both_solvers_agree_all_through_each_loop(tmp_path):
    program = (
        "from benchmark.loops import LOOPS, compare\n"
        "for name in LOOPS: print(compare(name, 700, 1, 1, 60)['Ratio'])"
    )
    ratios = bench_in(tmp_path).python("-c", program).split()
    assert [float(ratio.strip("*")) > 0 for ratio in ratios] == [True] * len(LOOPS)


def test_a_study_goes_on_after_a_failure_and_resumes_with_that_row_alone(tmp_path, monkeypatch):
    calls = []

    def measure(label):
        calls.append(label)
        if len(calls) == 1:
            raise MeasureError("out of memory")
        return {"Seconds": 1.5}

    def tasks(_bench):
        return ((label, lambda label=label: measure(label)) for label in "ab")

    monkeypatch.setitem(STUDIES, "larger", Study(tasks, "Title", "Model", "A note."))
    assert not measure_study(bench_in(tmp_path), "larger")
    assert measure_study(bench_in(tmp_path, "--resume"), "larger")
    assert calls == ["a", "b", "a"]
    assert list(bench_in(tmp_path).record.table("larger")) == ["a", "b"]
