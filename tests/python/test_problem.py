"""widelp.Problem, on one rank and under mpirun."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import widelp
from scipy import sparse


def workshop():
    """The best profit is 36, at (2, 6)."""
    problem = widelp.Problem(-np.inf, [4, 12, 18], maximize=True)
    problem.add_columns([3, 5], sparse.csc_array([[1, 0], [0, 2], [3, 2]]))
    return problem


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_each_rank_passes_its_columns_and_solves_again_after_changes(run_script, ranks):
    source = """
        import numpy as np, pytest, widelp
        from mpi4py import MPI
        from scipy import optimize, sparse

        comm = MPI.COMM_WORLD
        random = np.random.default_rng(2)
        A, c = random.random((12, 600)), random.uniform(1, 2, 600)
        own = np.arange(comm.rank, 400, comm.size)
        rows, columns, upper, sides = 8, 400, np.inf, np.ones(12)

        def expect_scipys_answer():
            result = problem.solve()
            part = A[:rows, :columns]
            expected = optimize.linprog(c[:columns], -part, -sides[:rows], bounds=(0, upper))
            assert result.status == "optimal" and problem.shape == (rows, columns)
            assert result.x == pytest.approx(expected.x[own], abs=1e-4)
            assert result.row_duals == pytest.approx(-expected.ineqlin.marginals, abs=1e-5)

        problem = widelp.Problem(sides[:rows], np.inf, comm=comm)
        problem.add_columns(c[own], sparse.csr_array(A[:rows, own]))
        expect_scipys_answer()
        if comm.rank == 0:
            problem.add_columns(c[400:], A[:rows, 400:])
            own = np.r_[own, 400:600]
        else:
            problem.add_columns()
        columns = 600
        expect_scipys_answer()
        problem.add_rows(sparse.csc_array(A[rows:, own]), row_lower=1)
        rows = 12
        expect_scipys_answer()
        c = c[::-1].copy()
        problem.set_costs(c[own])
        expect_scipys_answer()
        sides = np.linspace(1, 2, 12)
        problem.set_row_bounds(sides, np.inf)
        expect_scipys_answer()
        upper = 0.07
        problem.set_bounds(0, upper)
        expect_scipys_answer()

        # What goes wrong on one rank is raised on all, and the problem stays usable.
        last = comm.rank == comm.size - 1
        with pytest.raises(ValueError, match=r"cost\\[0\\] is nan"):
            problem.set_costs(c[own] * (np.nan if last else 1))
        with pytest.raises(ValueError, match="unknown option"):
            problem.solve(**({"colour": 1} if last else {}))
        with pytest.raises(ZeroDivisionError if last else RuntimeError):
            problem.solve(warm=False, callback=lambda now: last and 1 / 0)
        assert problem.solve(warm=False, callback=lambda now: last).status == "interrupted"
        expect_scipys_answer()

        vertex = problem.solve(crossover=True)
        basic = vertex.column_basis == widelp.BasisStatus.BASIC
        assert np.isin(vertex.x[~basic], [0, upper]).all()
        assert comm.allreduce(basic.sum()) + (vertex.row_basis == 1).sum() == rows

        # Row 3 and the new row conflict, whatever the columns' bounds are.
        problem.add_rows(A[3:4, own], row_upper=0.5)
        conflict = problem.find_conflict()
        assert (list(conflict.row_lower), list(conflict.row_upper)) == ([3], [12])
        assert conflict.irreducible and conflict.lower.size == conflict.upper.size == 0

        alone = widelp.Problem([comm.rank + 1], np.inf, comm=comm.Split(comm.rank))
        alone.add_columns([1], [[1]])
        assert alone.solve().objective == pytest.approx(comm.rank + 1)
        print("done")
    """
    assert run_script(source, ranks).count("done") == ranks


def test_a_second_solve_starts_from_the_last_point():
    random = np.random.default_rng(1)
    problem = widelp.Problem(np.ones(60), np.inf)
    problem.add_columns(random.uniform(1, 2, 20_000), random.random((60, 20_000)) < 0.05)
    cold = problem.solve()
    assert problem.solve().iterations < cold.iterations / 2
    assert problem.solve(warm=False).iterations == cold.iterations
    with pytest.raises(ValueError, match="read-only"):
        cold.x[0] = 1


def test_files_pass_between_the_package_and_the_program():
    Path("model.lp").write_text("max\n 3 a + 5 b\nst\n hours: 3 a + 2 b <= 17\ngeneral\n b\nend\n")
    with pytest.warns(UserWarning, match="integ"):
        with pytest.raises(ValueError, match="relax=True"):
            widelp.Problem.read("model.lp")
        problem = widelp.Problem.read(Path("model.lp"), relax=True)
    problem.add_rows([[0, 1]], row_upper=7)
    assert (problem.row_names(), problem.column_names()) == (["hours", "added_R1"], ["a", "b"])
    assert problem.own_columns == range(2)
    assert problem.solve().objective == pytest.approx(38)
    problem.write("model.wlp")
    problem.write_solution("model.sol")
    words = [os.environ["WIDELP"], "check", "model.wlp", "model.sol"]
    assert subprocess.run(words, check=False).returncode == 0
    with pytest.raises(OSError, match="no/such"):
        problem.write("no/such.mps")
    with pytest.raises(ValueError, match="missing.mps"):
        widelp.Problem.read("missing.mps")


def test_projection_proofs_and_repair():
    problem = widelp.Problem([2], np.inf, offset=10)
    problem.add_columns([1, 1], [[1, 1]])
    nearest = problem.project([3, 2])
    assert nearest.x == pytest.approx([1.5, 0.5])
    assert (nearest.distance, nearest.objective) == pytest.approx((1.5 * 2**0.5, 12))

    problem.set_costs([1, -1])
    ray = problem.solve().primal_ray
    assert (ray >= 0).all() and ray[1] > ray[0]

    problem.add_rows([[1, 1]], row_upper=1)
    proof = problem.solve()
    assert proof.status == "infeasible" and proof.dual_ray[0] > 0 > proof.dual_ray[1]
    repaired = problem.repair()
    assert repaired.status == "repaired"
    assert repaired.row_shift == pytest.approx([-0.5, 0.5], abs=1e-5)
    assert problem.solve().status == "infeasible"


def test_a_basis_and_a_conflict_are_written():
    problem = workshop()
    with pytest.raises(ValueError, match="this one is optimal"):
        problem.find_conflict()
    with pytest.raises(ValueError, match="crossover=True"):
        problem.write_basis("model.bas")
    assert list(problem.solve(crossover=True).x) == [2, 6]
    problem.write_basis("model.bas")
    assert Path("model.bas").read_text().count(" XU ") == 2

    problem.set_bounds([5, 0], np.inf)
    problem.set_row_bounds(-np.inf, [4, 12, 100])
    conflict = problem.find_conflict("conflict.mps")
    assert (list(conflict.row_upper), list(conflict.lower)) == ([0], [0])
    assert widelp.Problem.read("conflict.mps").solve().status == "infeasible"


def test_callbacks_and_the_log(capsys):
    problem, seen = workshop(), []
    result = problem.solve(verbose=True, callback=seen.append, presolve=False)
    assert [now.iteration for now in seen] == list(range(1, result.iterations + 1))
    assert capsys.readouterr().out.count("  interior   ") == result.iterations
    with pytest.raises(ValueError, match="its own problem"):
        problem.solve(warm=False, presolve=False, callback=lambda now: problem.set_costs([0, 0]))


def test_refused_data_change_nothing():
    problem = workshop()
    with pytest.raises(ValueError, match=r"matrix has the shape \(2, 1\), and must have \(3, 1\)"):
        problem.add_columns([1], [[1], [1]])
    with pytest.raises(ValueError, match=r"upper\[0\] is nan"):
        problem.add_columns([1], [[1], [1], [1]], upper=np.nan)
    with pytest.raises(ValueError, match="row_upper has 2 entries, and must have 1"):
        problem.add_rows([[1, 1]], 0, [1, 2])
    assert problem.shape == (3, 2)
    assert problem.solve().x == pytest.approx([2, 6])
