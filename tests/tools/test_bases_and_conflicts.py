"""HiGHS and Clp judge our bases and conflicts. The second tier takes all the public models."""

import ctypes.util
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

highspy = pytest.importorskip("highspy")
np = pytest.importorskip("numpy")

HANDFUL = 5  # Pivots.
STATUS = highspy.HighsModelStatus

# Every kind of row and bound, with names short and long. The only optimum has x at its upper bound.
MODEL = """Minimize
 cost: -4 x - 5 a_rather_long_name + z + w
Subject To
 doors: x + z <= 40
 a_rather_long_row: 2 a_rather_long_name <= 12
 shared: 3 x + 2 a_rather_long_name - w = 18
 floor: z - w >= -20
Bounds
 x <= 4
 -inf <= w <= 30
 -inf <= unused <= inf
End
"""


def public_models(*folders):
    data = os.environ.get("WIDELP_DATA")
    if not (data and os.environ.get("WIDELP_SLOW_TESTS")):
        pytest.skip("slow: set WIDELP_SLOW_TESTS=1 and WIDELP_DATA")
    paths = [path for folder in folders for path in sorted(Path(data, folder).glob("*.mps.gz"))]
    assert paths
    return paths


def run(*words):
    return subprocess.run(words, capture_output=True, text=True, check=False, timeout=600)


def highs_with(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", True)
    highs.setOptionValue("presolve", "off")
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def highs_pivots(model, solution):
    highs = highs_with(model)
    Path("highs.bas").write_text(Path(solution).read_text().split("# Basis\n")[1])
    if highs.readBasis("highs.bas") != highspy.HighsStatus.kOk:
        return np.inf
    highs.run()
    is_optimal = highs.getModelStatus() == STATUS.kOptimal
    return highs.getInfo().simplex_iteration_count if is_optimal else np.inf


def clp_pivots(model, basis):
    if not shutil.which("clp"):
        pytest.skip("the program clp is not installed")
    log = run("clp", model, "-presolve", "off", "-basisIn", basis, "-primalSimplex").stdout
    found = re.search(r"Optimal objective \S+ - (\d+) iterations", log)
    return int(found[1]) if found else np.inf


def is_feasible_exactly(path):
    """By GLPK's rational simplex method, for what is too ill-conditioned for HiGHS."""
    free_mps, optimal, no_feasible_point = 2, 5, 4
    glpk = ctypes.CDLL(ctypes.util.find_library("glpk"))
    glpk.glp_term_out(0)
    glpk.glp_create_prob.restype = ctypes.c_void_p
    problem = ctypes.c_void_p(glpk.glp_create_prob())
    assert glpk.glp_read_mps(problem, free_mps, None, path.encode()) == 0
    glpk.glp_simplex(problem, None)  # Rational pivots are too slow to start from the slacks.
    assert glpk.glp_exact(problem, None) == 0
    status = glpk.glp_get_status(problem)
    glpk.glp_delete_prob(problem)
    assert status in (optimal, no_feasible_point)
    return status == optimal


def is_irreducibly_infeasible(path):
    highs = highs_with(path)

    def is_feasible(expected):
        """A point may be too large for HiGHS to find, so GLPK has the last word on a surprise."""
        highs.run()
        if highs.getModelStatus() == (STATUS.kOptimal if expected else STATUS.kInfeasible):
            return expected
        highs.writeModel("undecided.mps")
        return is_feasible_exactly("undecided.mps")

    if is_feasible(expected=False):
        return False
    lp = highs.getLp()
    for change, lowers, uppers in [
        (highs.changeRowBounds, lp.row_lower_, lp.row_upper_),
        (highs.changeColBounds, lp.col_lower_, lp.col_upper_),
    ]:
        for k, (lower, upper) in enumerate(zip(lowers, uppers, strict=True)):
            assert np.isinf(lower) or np.isinf(upper)
            if np.isinf(lower) and np.isinf(upper):
                continue
            change(k, -np.inf, np.inf)
            if not is_feasible(expected=True):
                return False
            change(k, lower, upper)
    return True


def test_both_take_our_basis_without_a_pivot(widelp, on_two_ranks):
    Path("model.lp").write_text(MODEL)
    assert run(widelp, "convert", "model.lp", "model.mps").returncode == 0
    outputs = ["--basis", "ours.bas", "--solution", "ours.sol"]
    assert run(*on_two_ranks, widelp, "solve", "model.mps", *outputs).returncode == 0
    assert highs_with("model.mps").readSolution("ours.sol", 0) == highspy.HighsStatus.kOk
    assert highs_pivots("model.mps", "ours.sol") == 0
    assert clp_pivots("model.mps", "ours.bas") == 0
    run("clp", "model.mps", "-basisIn", "ours.bas", "-basisOut", "as_read.bas")
    assert " UL x " in Path("as_read.bas").read_text()


def test_check_tests_the_basis_of_highs(widelp, on_two_ranks):
    Path("model.lp").write_text(MODEL)
    highs = highs_with("model.lp")
    highs.run()
    highs.writeSolution("highs.sol", 0)
    assert run(*on_two_ranks, widelp, "check", "model.lp", "highs.sol").returncode == 0
    point, basis = Path("highs.sol").read_text().split("# Basis")
    for status, exit_status, words in [(0, 1, "x is nonbasic at its lower"), (7, 2, "status 7")]:
        Path("bad.sol").write_text(point + "# Basis" + basis.replace("\nx 2", f"\nx {status}"))
        checked = run(widelp, "check", "model.lp", "bad.sol")
        assert checked.returncode == exit_status
        assert words in checked.stdout + checked.stderr


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_highs_confirms_the_conflict_in_random_rows(widelp, on_two_ranks, ranks):
    random = np.random.default_rng(ranks)
    text = "Minimize\n cost: x0\nSubject To\n"
    for i in range(40):
        terms = " ".join(f"{random.integers(-5, 6):+} x{j}" for j in random.permutation(12)[:4])
        text += f" r{i}: {terms} {random.choice(['<=', '>=', '='], p=[0.45, 0.45, 0.1])} {i % 7}\n"
    Path("model.lp").write_text(text + "Bounds\n x1 <= 2\n -3 <= x2 <= 1\n x3 free\nEnd\n")
    solved = run(*on_two_ranks[:-1], str(ranks), widelp, "solve", "model.lp", "--iis", "iis.mps")
    assert solved.returncode == 0 and "each is needed" in solved.stdout
    assert is_irreducibly_infeasible("iis.mps")
    for name in highs_with("iis.mps").getLp().row_names_:
        assert f"\n  row {name} " in solved.stdout


@pytest.mark.parametrize("option", ["--basis", "--iis"])
def test_a_file_that_has_no_content_is_not_written(widelp, option):
    Path("model.lp").write_text("Maximize\n gain: x\nSubject To\n link: x - y <= 1\nEnd\n")
    solved = run(widelp, "solve", "model.lp", option, "absent.mps")
    assert solved.returncode == 0 and "absent.mps is not written" in solved.stderr
    assert not Path("absent.mps").exists()


def test_bases_of_public_models(widelp):
    models, misses = public_models("netlib", "wide"), {}
    for model in models:
        Path("ours.bas").unlink(missing_ok=True)
        run(widelp, "solve", model, "--basis", "ours.bas", "--solution", "ours.sol")
        if not Path("ours.bas").exists():
            misses[model.name] = "no basis"
            continue
        assert run(widelp, "check", model, "ours.sol").returncode == 0, model
        pivots = highs_pivots(model, "ours.sol"), clp_pivots(model, "ours.bas")
        if max(pivots) > HANDFUL:
            misses[model.name] = pivots
            print(model.name, pivots, flush=True)
    print(len(models), "models; misses:", misses)
    assert len(misses) <= 0.05 * len(models), misses


def test_conflicts_of_public_models(widelp):
    models, misses = public_models("infeasible"), []
    for model in models:
        Path("iis.mps").unlink(missing_ok=True)
        if "each is needed" in run(widelp, "solve", model, "--iis", "iis.mps").stdout:
            assert is_irreducibly_infeasible("iis.mps"), model
        else:
            misses.append(model.name)
    print(len(models), "models; misses:", misses)
    assert len(misses) <= 1, misses
