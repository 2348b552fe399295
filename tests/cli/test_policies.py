"""Markov decision processes, which `auto` solves by policy iteration, against HiGHS."""

import pytest
from program import run, solve
from written_models import highs_optimum, write_shuffled

np = pytest.importorskip("numpy")

STATES, ACTIONS = 150, 6


def actions(discount=0.95, seed=1):
    """For each, its cost and its entries: it leaves a state, and enters three others."""
    random = np.random.default_rng(seed)
    for state in np.repeat(range(STATES), ACTIONS):
        entries = {f"s{state}": 1.0}
        after = (state + random.choice(range(1, 9), 3, replace=False)) % STATES
        for other, chance in zip(after, random.dirichlet([1] * 3), strict=True):
            entries[f"s{other}"] = -discount * chance
        yield random.uniform(-1, 10), entries


def write(columns, kind="E", sides=None, more_rows=None):
    sides = np.ones(STATES) if sides is None else sides
    rows = {f"s{i}": (kind, side) for i, side in enumerate(sides)} | (more_rows or {})
    write_shuffled("model.mps", rows, list(columns), np.random.default_rng(0))


def expect_optimum(options="", ranks=1):
    report = solve(f"model.mps --solution new.sol {options}", ranks=ranks)
    assert report["objective"] == pytest.approx(highs_optimum("model.mps"), rel=1e-7)
    assert run("check model.mps new.sol").exit_status == 0
    return report


@pytest.mark.parametrize(("discount", "ranks"), [(0.5, 1), (0.95, 2), (0.9999, 3)])
def test_a_discounted_process_takes_few_rounds(discount, ranks):
    write(actions(discount))
    report = expect_optimum(ranks=ranks)
    assert report["method"] == "policy"
    assert report["iterations"] <= 12


def test_a_process_may_start_in_one_state_and_have_any_signs_and_units():
    random = np.random.default_rng(2)
    units = {f"s{i}": -(10 ** random.uniform(-2, 2)) for i in range(STATES)}
    columns = [(c, {row: a * units[row] for row, a in column.items()}) for c, column in actions()]
    write(columns, sides=[units["s0"], *np.zeros(STATES - 1)])
    assert expect_optimum(ranks=2)["method"] == "policy"


def test_a_row_that_may_fall_short_stops_the_process():
    write(((cost - 2, column) for cost, column in actions()), kind="L")
    assert expect_optimum("--presolve off", ranks=3)["method"] == "policy"


def test_the_form_with_a_value_for_each_state_is_solved_through_its_dual():
    listed = [(abs(cost), column) for cost, column in actions()]
    rows = {f"a{k}": ("G", reward) for k, (reward, _) in enumerate(listed)}
    values = [
        (1, {f"a{k}": column[f"s{i}"] for k, (_, column) in enumerate(listed) if f"s{i}" in column})
        for i in range(STATES)
    ]
    write_shuffled("model.mps", rows, values, np.random.default_rng(0))
    assert expect_optimum(ranks=2)["method"] == "policy"


def test_a_start_and_a_checkpoint_save_rounds():
    write(actions())
    cold = solve("model.mps --solution old.sol")
    cut = solve("model.mps --iteration-limit 2 --checkpoint saved", ranks=2, exit_status=3)
    assert cut["status"] == "iteration_limit"
    resumed = expect_optimum("--resume saved", ranks=3)
    assert resumed["method"] == "policy"
    assert resumed["iterations"] <= cold["iterations"] + 1
    random = np.random.default_rng(3)
    write((cost * random.uniform(0.99, 1.01), column) for cost, column in actions())
    assert expect_optimum("--start old.sol", ranks=2)["iterations"] < cold["iterations"]


def test_a_vertex_needs_no_other_method():
    write(actions())
    report = expect_optimum("--crossover on", ranks=2)
    assert (report["method"], report["vertex"]) == ("policy", True)


@pytest.mark.parametrize(("kind", "ranks"), [("L", 1), ("E", 3)])
def test_a_budget_on_the_actions_takes_a_mixture_of_policies(kind, ranks):
    columns = ((cost, column | {"budget": 11 - cost}) for cost, column in actions())
    write(columns, more_rows={"budget": (kind, 20 * STATES * 7)})
    assert expect_optimum(ranks=ranks)["iterations"] <= 40


def test_a_budget_that_no_policy_meets_gets_a_ray():
    columns = ((cost, column | {"budget": 11 - cost}) for cost, column in actions())
    write(columns, more_rows={"budget": ("L", 20 * STATES * 1.5)})
    assert solve("model.mps --solution ray.sol", ranks=2)["status"] == "infeasible"
    assert run("check model.mps ray.sol").exit_status == 0


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_first_policy_may_never_end(ranks):
    exits = [(100, {f"s{i}": 1}) for i in range(STATES)]
    write([*((abs(cost), column) for cost, column in actions(discount=1)), *exits])
    expect_optimum("--presolve off", ranks)


def test_a_process_that_grows_gets_a_ray():
    write(actions(discount=1.05))
    assert solve("model.mps --solution ray.sol", ranks=2)["status"] == "infeasible"
    assert run("check model.mps ray.sol").exit_status == 0
