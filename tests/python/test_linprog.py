"""widelp.linprog against SciPy's."""

import logging
import os
import re
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import widelp
from scipy import optimize, sparse

FORMS = [
    np.asarray,
    np.asfortranarray,
    np.ndarray.tolist,
    lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    lambda a: a.astype(np.float32),
    sparse.csr_array,
    sparse.csc_array,
    sparse.coo_array,
    lambda a: sparse.csc_array(a).tocoo(),
    sparse.csr_matrix,
    sparse.lil_matrix,
]
PARTS = ["ineqlin", "eqlin", "lower", "upper"]
WORKSHOP = {"c": [-3, -5], "A_ub": [[1, 0], [0, 2], [3, 2]], "b_ub": [4, 12, 18]}


def random_bounds(random, n):
    pairs = [(0, None), (None, None), (None, 2), (-1, 3), (1, 1), (-np.inf, np.inf), (0, 5)]
    each = [pairs[k] for k in random.choice(7, n, p=[0.2, 0.03, 0.04, 0.4, 0.1, 0.03, 0.2])]
    forms = [None, (0, None), [], (-2, 2), [(0, 4)], [[-1], [3]], each, np.array(each, float)]
    return forms[random.integers(len(forms))]


def random_model(seed, whole):
    """Small whole numbers give ties and degeneracy. Other numbers give unique marginals."""
    random = np.random.default_rng(seed)
    n = int(random.integers(1, 40))

    def numbers(*shape):
        values = random.normal(0, 2, shape).astype(np.float32).astype(float)
        return values.round() if whole else values

    model = {"c": numbers(n) + random.choice([0, 3]), "bounds": random_bounds(random, n)}
    for kind in ("ub", "eq"):
        m = int(random.integers(0, 7))
        if m == 0 and random.random() < 0.5:
            continue
        matrix = numbers(m, n) * (random.random((m, n)) < (0.5 if whole else 1))
        model[f"A_{kind}"] = FORMS[random.integers(len(FORMS))](matrix) if m else matrix
        model[f"b_{kind}"] = matrix.sum(axis=1) + numbers(m)
    return model


def assert_optimal_in_scipys_signs(model, answer):
    gradient = answer.lower.marginals + answer.upper.marginals
    for kind, part in (("ub", answer.ineqlin), ("eq", answer.eqlin)):
        if f"A_{kind}" in model:
            matrix = sparse.csr_array(model[f"A_{kind}"], dtype=float)
            gradient = gradient + matrix.T @ part.marginals
            assert part.residual == pytest.approx(model[f"b_{kind}"] - matrix @ answer.x, abs=1e-9)
    assert gradient == pytest.approx(model["c"], abs=1e-6)
    assert answer.con == pytest.approx(0, abs=1e-6)
    for part, sign in ((answer.ineqlin, -1), (answer.lower, 1), (answer.upper, -1)):
        assert (sign * part.marginals >= 0).all() and (part.residual >= -1e-6).all()
        binding = part.marginals != 0
        assert part.marginals[binding] * part.residual[binding] == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("whole", [False, True])
def test_random_models_agree_with_scipy(whole):
    statuses = Counter()
    for seed in range(300):
        model = random_model(seed, whole)
        answer = widelp.linprog(**model)
        # With presolve, HiGHS may not tell an unbounded model from an infeasible one.
        expected = optimize.linprog(**model, options={"presolve": False})
        assert (answer.status, answer.success) == (expected.status, expected.success), seed
        assert expected.keys() <= answer.keys(), seed
        statuses[answer.status] += 1
        if not expected.success:
            assert answer.x is answer.fun is answer.slack is answer.eqlin.marginals is None
            continue
        assert answer.fun == pytest.approx(expected.fun, rel=1e-7, abs=1e-7), seed
        assert_optimal_in_scipys_signs(model, answer)
        for part in (answer.lower, answer.upper):
            assert not part.marginals[part.residual != 0].any(), seed
        residuals = [answer.ineqlin.residual, np.fmin(answer.lower.residual, answer.upper.residual)]
        loose = (np.concatenate(residuals) > 1e-9).sum() - np.isinf(
            residuals[1][answer.x == 0]
        ).sum()
        assert loose <= answer.slack.size + answer.con.size, f"{seed} gives no vertex"
        for part in [] if whole else PARTS:
            assert answer[part].marginals == pytest.approx(expected[part].marginals, abs=1e-5), seed
            assert answer[part].residual == pytest.approx(expected[part].residual, abs=1e-4), seed
    assert min(statuses[0], statuses[2], statuses[3]) >= 15, statuses


def wide_model():
    """Enough entries for several batches of columns."""
    random = np.random.default_rng(5)
    matrix = random.random((24, 12_000)) * (random.random((24, 12_000)) < 0.6)
    return random.uniform(1, 2, 12_000), -matrix[:20], matrix[20:]


def unsorted_with_repeats(dense):
    coo = sparse.coo_array(dense)
    rows, columns = np.tile(coo.row, 2), np.tile(coo.col, 2)
    order = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[order], np.arange(dense.shape[0] + 1))
    values = np.tile(coo.data / 2, 2)[order]
    return sparse.csr_array((values, columns[order].astype(np.int64), starts), dense.shape)


@pytest.mark.parametrize(
    ("upper_form", "equal_form", "ranks"),
    [
        (sparse.csr_array, sparse.csc_array, 1),
        (np.asarray, unsorted_with_repeats, 1),
        (sparse.csc_array, np.asfortranarray, 2),
        (sparse.csr_array, np.asarray, 3),
    ],
)
def test_a_wide_model_in_any_layout_on_any_ranks(upper_form, equal_form, ranks):
    c, upper, equal = wide_model()
    expected = optimize.linprog(c, upper, np.full(20, -1), equal, np.ones(4))
    answer = widelp.linprog(
        c, upper_form(upper), np.full(20, -1), equal_form(equal), np.ones(4), ranks=ranks
    )
    assert answer.x == pytest.approx(expected.x, abs=1e-4)
    for part in PARTS:
        assert answer[part].marginals == pytest.approx(expected[part].marginals, abs=1e-5)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_tied_assignment_gives_a_vertex_unless_that_is_declined(ranks):
    each, ones = sparse.eye(30), np.ones((1, 30))
    model = {"A_eq": sparse.vstack([sparse.kron(each, ones), sparse.kron(ones, each)])}
    model |= {"c": np.ones(900), "b_eq": np.ones(60)}
    assert Counter(widelp.linprog(**model, ranks=ranks).x) == {0: 870, 1: 30}
    assert np.count_nonzero(widelp.linprog(**model, options={"crossover": False}).x) > 60


def test_a_limit_within_crossover_leaves_the_optimum_and_a_warning():
    model = {"c": np.ones(2000), "A_eq": np.random.default_rng(1).dirichlet([1] * 5, 2000).T}
    model["b_eq"] = np.ones(5)
    iterations = widelp.linprog(**model, options={"crossover": False}).nit
    with pytest.warns(optimize.OptimizeWarning, match="no vertex"):
        answer = widelp.linprog(**model, options={"maxiter": iterations + 1})
    assert (answer.status, answer.fun) == (0, pytest.approx(5))


def test_more_ranks_than_columns_and_the_log(capsys):
    answer = widelp.linprog(**WORKSHOP, ranks=3, options={"disp": True}, x0=[1, 1])
    assert answer.x == pytest.approx([2, 6])
    assert "objective" in capsys.readouterr().out


def test_an_error_of_the_ranks_arrives_as_itself():
    overflowing = sparse.csc_array(([1, 1e308, 1e308], [0, 0, 0], [0, 1, 3]), (1, 2))
    with pytest.raises(ValueError, match="column C1 has a coefficient of inf"):
        widelp.linprog([1, 1], overflowing, [1], ranks=2)


@pytest.mark.parametrize("bounds", [(3, 2), (np.inf, None), [(0, 1), (None, -np.inf)]])
def test_empty_bounds_are_infeasible(bounds):
    assert widelp.linprog(**WORKSHOP, bounds=bounds).status == 2
    assert optimize.linprog(**WORKSHOP, bounds=bounds).status == 2


def test_scipys_methods_and_options_are_taken():
    options = {"presolve": False, "dual_feasibility_tolerance": 1e-9, "time_limit": 60.0}
    assert widelp.linprog(**WORKSHOP, method="highs-ds", options=options).fun == pytest.approx(-36)
    stopped = widelp.linprog(**WORKSHOP, options={"maxiter": 0, "presolve": False})
    assert (stopped.status, stopped.success, stopped.x) == (1, False, None)
    relaxed = widelp.linprog([-1], [[2]], [3], integrality=1, options={"relax": True})
    assert relaxed.x == pytest.approx([1.5])


def test_options_for_scipy_alone_get_a_warning():
    for method, options in (("auto", {"sparse": True}), ("highs", {"maxiter": -1})):
        with pytest.warns(optimize.OptimizeWarning, match="is ignored"):
            assert widelp.linprog(**WORKSHOP, method=method, options=options).fun == -36


def test_a_relaxed_semi_continuous_column_may_be_zero():
    bounds = [(2, 5), (-5, -2), (2, 5)]
    answer = widelp.linprog([1, -1, 1], bounds=bounds, integrality=[2, 3, 1], options={"relax": 1})
    assert answer.x.tolist() == [0, 0, 2]


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_log_is_the_programs_and_goes_to_a_file_or_a_logger(ranks, caplog, capsys):
    problem = widelp.Problem(-np.inf, WORKSHOP["b_ub"])
    problem.add_columns(WORKSHOP["c"], WORKSHOP["A_ub"])
    problem.write("model.mps")
    command = [os.environ.get("MPIRUN", "mpirun"), "-np", str(ranks), os.environ["WIDELP"], "solve"]
    flags = ["--method", "interior", "--presolve", "off", "--crossover", "off"]
    printed = subprocess.check_output([*command, "model.mps", *flags], text=True)
    options = {"presolve": False, "crossover": False, "log": ["log", logging.getLogger("lp")]}
    with caplog.at_level(logging.INFO):
        widelp.linprog(**WORKSHOP, method="interior", options=options, ranks=ranks)
    log = Path("log").read_text()
    assert log.splitlines() == caplog.messages and capsys.readouterr().out == ""
    times = re.compile(r"(, read in)? +\d+\.\d{3}( s)?$", re.MULTILINE)
    assert times.sub("", log) == times.sub("", printed)
    assert "more columns than the model" in log


def damaged():
    matrix = sparse.csc_array(WORKSHOP["A_ub"], dtype=float)
    matrix.indices[0] = 3
    return matrix


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"c": [1, np.nan]}, r"c\[1\] is nan"),
        ({"c": [[1, 2], [3, 4]]}, "c has the shape"),
        ({"c": ["a", "b"]}, "c must hold real numbers"),
        ({"c": [1j, 2]}, "complex"),
        ({"c": []}, "c is empty"),
        ({"A_ub": [[1, 2, 3]] * 3}, r"A_ub has the shape \(3, 3\)"),
        ({"A_ub": [1, 2]}, "A_ub has the shape"),
        ({"A_ub": [[1, 0], [0, 2], [3, None]]}, r"A_ub .*\[2, 1\] is nan"),
        ({"A_ub": sparse.csr_array([[1, 0], [np.inf, 2], [3, 2]])}, r"\[1, 0\] is inf"),
        ({"A_ub": damaged()}, "outside its shape"),
        ({"b_ub": [1, 2]}, "b_ub has 2 entries, and must have 3"),
        ({"b_ub": [1, 2, np.inf]}, r"b_ub\[2\] is inf"),
        ({"b_eq": [1]}, "b_eq has 1 entries, and must have 0"),
        ({"bounds": [(0, 1)] * 3}, "bounds has the shape"),
        ({"x0": [1]}, "x0 has 1 entries"),
        ({"method": "guess"}, "'guess' is not one of auto"),
        ({"options": {"colour": 1}}, "unknown option 'colour'.* time_limit"),
        ({"options": {"threads": 2}}, "ranks="),
        ({"options": {"log": 2}}, "log must be"),
        ({"options": {"time_limit": np.nan}}, "time limit"),
        ({"integrality": [0, 1]}, "1 integer variable,"),
        ({"ranks": 0}, "ranks must be"),
    ],
)
def test_bad_input_raises_value_error_with_the_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        widelp.linprog(**{**WORKSHOP, **change})
