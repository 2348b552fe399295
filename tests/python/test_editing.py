"""Changing a problem and solving it again, in this process and on ranks of its own."""

import copy
import os
import pickle
import signal
from pathlib import Path

import highspy
import numpy as np
import pytest
import widelp
from pytest import approx
from scipy import optimize, sparse


def covering(seed, ranks, rows=8, columns=30):
    random = np.random.default_rng(seed)
    problem = widelp.Problem(random.uniform(1, 2, rows), np.inf, ranks=ranks)
    problem.add_columns(random.uniform(1, 2, columns), random.random((rows, columns)), 0, 3)
    return problem


def by_scipy(problem):
    rows = optimize.LinearConstraint(problem.matrix(), *problem.row_bounds())
    return optimize.milp(
        problem.costs(), constraints=rows, bounds=optimize.Bounds(*problem.bounds())
    ).fun


@pytest.mark.parametrize("ranks", [1, 3])
def test_edits_are_read_back_and_solved_as_scipy_does(ranks):
    with covering(1, ranks) as problem:
        matrix, cost = problem.matrix().toarray(), problem.costs()
        problem.set_column_names(f"x{j}" for j in range(30))
        edits = [
            lambda: problem.change_costs([29, 0], [0.5, 0.6]),
            lambda: problem.change_bounds(np.arange(30) % 2 == 0, 0.01, 1),
            lambda: problem.change_row_bounds(2, 3, 4),
            lambda: problem.change_coefficients([0, 1], [0, 29], [0, 7]),
            lambda: problem.delete_columns([3, 20]),
            lambda: problem.delete_rows([7]),
            lambda: problem.add_columns([0.1], np.ones((7, 1)), 0, 0.5),
            lambda: problem.add_rows(np.arange(29)[None], row_lower=60),
        ]
        for edit in edits:
            edit()
            result = problem.solve()
            assert result.objective == approx(by_scipy(problem), abs=1e-7)
            assert problem.costs() @ result.x == approx(result.objective)
        assert result.method == "simplex"
        matrix[0, 0], matrix[1, 29], cost[29], cost[0] = 0, 7, 0.5, 0.6
        assert (problem.matrix().toarray()[:7, :28] == np.delete(matrix[:7], [3, 20], 1)).all()
        assert (problem.costs()[:28] == np.delete(cost, [3, 20])).all()
        assert [problem.find_column(name) for name in ("x29", "x20")] == [27, None]

        for bad, cause in [
            (lambda: problem.change_costs(29, 1), r"columns\[0\] is 29"),
            (lambda: problem.delete_rows([0.5]), "whole number"),
            (lambda: problem.change_coefficients(0, 0, np.nan), "nan"),
            (lambda: problem.set_column_names(["a"] * 29), "used twice"),
            (lambda: problem.set_basis([0], [1]), "must have 29"),
        ]:
            with pytest.raises(ValueError, match=cause):
                bad()
        assert problem.solve().objective == approx(result.objective, abs=1e-9)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(("rows", "columns"), [(20, 40), (8, 2000), (150, 10)])
def test_a_kept_factor_follows_sides_and_costs_where_bounds_are_rows(rows, columns, ranks):
    random = np.random.default_rng(rows)
    with covering(rows, ranks, rows, columns) as problem:
        signs = random.choice([-2.0, 0.5], 10)
        bounds = np.sort(signs[:, None] * [0.001, 0.4])
        problem.add_rows(sparse.diags(signs, shape=(10, columns)).tocsr(), *bounds.T)
        cost, (lower, upper) = problem.costs(), problem.row_bounds()
        lower[:rows] /= 10
        problem.set_row_bounds(lower, upper)
        methods = []
        for step in range(12):
            if step % 3 != 0:
                problem.set_costs(cost * random.uniform(0.7, 1.3, columns))
            if step % 3 != 1:
                factors = random.uniform(0.7, 1.3, rows + 10)
                problem.set_row_bounds(lower * factors, upper * factors)
            result = problem.solve(crossover=step % 4 == 3)
            assert result.objective == approx(by_scipy(problem), abs=1e-7)
            assert (result.column_basis is not None) == (step % 4 == 3)
            methods.append(result.method)
        assert set(methods[2:]) == {"simplex"}


def test_a_subclass_with_the_first_signature_reads_a_file_and_sets_its_sense(tmp_path):
    class Profit(widelp.Problem):
        def __init__(self, row_lower=(), row_upper=(), *, maximize=False, offset=0, comm=None):
            super().__init__(row_lower, row_upper, maximize=maximize, offset=offset, comm=comm)
            self.maximize = maximize

    path = tmp_path / "model.lp"
    path.write_text("Minimize\n x\nSubject To\n x <= 4\nEnd\n")
    problem = Profit.read(path)
    problem.maximize, problem.offset = True, 3
    assert problem.solve().objective == approx(7)


def test_copies_and_pickles_are_problems_of_their_own():
    problem = covering(2, 1)
    problem.set_row_names("abcdefgh")
    problem.set_objective(offset=5)
    others = copy.copy(problem), copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))
    least = problem.solve().objective
    problem.delete_rows(range(8))
    for other in others:
        assert other.solve().objective == approx(least)
        assert other.row_names() == list("abcdefgh")


def test_version_1_of_a_pickle_opens_and_a_later_one_is_refused():
    state = {
        **{"version": 1, "ranks": 1, "objective": (True, 1.0), "matrix": ([2.0], [0], [0, 1])},
        **{"row_names": None, "column_names": ["x"], "cost": [3.0], "lower": [0], "upper": [9]},
        **{"row_lower": [0.0], "row_upper": [4.0]},
    }
    problem = widelp.Problem.__new__(widelp.Problem)
    problem.__setstate__(state)
    assert problem.solve().objective == approx(7)
    assert problem.__getstate__().keys() == state.keys()
    with pytest.raises(ValueError, match="version 2"):
        problem.__setstate__(state | {"version": 2})


@pytest.mark.parametrize(("seed", "ranks"), [(3, 1), (4, 1), (5, 2)])
def test_ranges_and_a_start_from_a_basis_agree_with_highs(seed, ranks):
    with covering(seed, ranks) as problem:
        problem.set_objective(maximize=seed == 4)
        problem.set_row_bounds(problem.row_bounds()[0], 9)
        result = problem.solve(crossover=True)
        ours = problem.find_ranging("ranges.tsv")
        problem.write("model.mps")
        highs = highspy.Highs()
        highs.silent()
        highs.readModel("model.mps")
        highs.run()
        theirs = highs.getRanging()[1]
        assert ours.cost_lower == approx(theirs.col_cost_dn.value_[:30])
        assert ours.cost_upper == approx(theirs.col_cost_up.value_[:30])
        active = result.row_basis != widelp.BasisStatus.BASIC
        sides = [np.array(end.value_)[active] for end in (theirs.row_bound_dn, theirs.row_bound_up)]
        at_lower, lower = result.row_basis[active] == 0, problem.row_bounds()[0][active]
        assert ours.side_lower[active] == approx(np.where(at_lower, sides[0], sides[0].clip(lower)))
        assert ours.side_upper[active] == approx(
            np.where(at_lower, sides[1].clip(None, 9), sides[1])
        )
        assert (np.loadtxt("ranges.tsv", skiprows=2, usecols=6)[:30] == ours.cost_lower).all()

        highs.writeBasis("highs.bas")
        for start in (
            lambda: problem.read_start("highs.bas"),
            lambda: problem.set_basis(result.column_basis, result.row_basis),
        ):
            start()
            problem.solve(log="log")
            assert " 0 pivots" in Path("log").read_text()
            Path("log").unlink()


def test_a_checkpoint_resumes_on_other_ranks():
    problem = covering(6, 1)
    problem.save_checkpoints("run.ckpt")
    assert problem.solve(iteration_limit=2).status == "iteration_limit"
    with covering(6, 2) as other:
        assert other.resume("run.ckpt") == 2
        assert other.solve().objective == approx(by_scipy(problem))


def test_ranks_outlast_an_exception_in_a_callback_and_report_their_own_end():
    def refuse(_progress):
        raise LookupError

    problem = covering(7, 2)
    with pytest.raises(LookupError):
        problem.solve(callback=refuse)
    wide = sparse.csc_array((8, 25_000))
    problem.add_columns(np.ones(25_000), wide)  # The ranks' shares are then dealt anew.
    assert problem.solve().objective == approx(by_scipy(problem))
    os.kill(problem._core._team._first_process, signal.SIGKILL)
    with pytest.raises(RuntimeError, match="mpirun ended"):
        problem.solve()
    with pytest.raises(ValueError, match="have ended"):
        problem.solve()
