"""Dense graphs, on which `auto` tries the simplex method first, against HiGHS."""

import pytest
from program import run, solve
from written_models import highs_optimum, write_shuffled

np = pytest.importorskip("numpy")
optimize = pytest.importorskip("scipy.optimize")

SIDE = 160


def write_graph(costs, supplies, demands, kinds="EE", inflow=1):
    rows = {f"s{i}": (kinds[0], supply) for i, supply in enumerate(supplies)}
    rows |= {f"d{k}": (kinds[1], inflow * demand) for k, demand in enumerate(demands)}
    columns = [(cost, {f"s{i}": 1, f"d{k}": inflow}) for (i, k), cost in np.ndenumerate(costs)]
    write_shuffled("model.mps", rows, columns, np.random.default_rng(0))


def expect_optimum(options, ranks):
    report = solve(f"model.mps --solution new.sol {options}", ranks=ranks)
    assert report["objective"] == pytest.approx(highs_optimum("model.mps"), rel=1e-7)
    assert run("check model.mps new.sol").exit_status == 0
    return report


@pytest.mark.parametrize(("sign", "ranks"), [(1, 1), (-1, 2), (1, 3)])
def test_an_assignment_is_solved_cold_and_after_its_costs_change(sign, ranks):
    random = np.random.default_rng(ranks)
    costs, ones = sign * random.uniform(1, 100, (SIDE, SIDE)), np.ones(SIDE)
    write_graph(costs, ones, ones)
    assert solve("model.mps --solution old.sol", ranks=ranks)["method"] == "simplex"
    write_graph(costs * random.uniform(0.99, 1.01, costs.shape), ones, ones)
    assert expect_optimum("--start old.sol", ranks)["method"] == "simplex"


def test_a_transport_with_spare_supply_gives_a_basis():
    random = np.random.default_rng(1)
    sides = random.uniform(12, 18, SIDE), random.uniform(8, 12, SIDE)
    write_graph(random.uniform(1, 100, (SIDE, SIDE)), *sides, kinds="LG")
    report = expect_optimum("--crossover on", ranks=2)
    assert (report["method"], report["vertex"]) == ("simplex", True)


def test_an_assignment_may_be_written_as_a_flow():
    costs = np.random.default_rng(1).uniform(1, 100, (SIDE, SIDE))
    write_graph(costs, *np.ones((2, SIDE)), inflow=-1)
    assert expect_optimum("", ranks=2)["method"] == "simplex"


@pytest.mark.parametrize("method", ["auto", "simplex"])
def test_demand_may_be_far_from_its_supply(method):
    random = np.random.default_rng(1)
    sources, sinks = random.uniform(0, 1, (SIDE, 1)), random.uniform(0.7, 1.7, (1, SIDE))
    write_graph((sources - sinks) ** 2, np.ones(SIDE), np.ones(SIDE))
    expect_optimum(f"--method {method}", ranks=3)


def test_a_slight_want_of_supply_gets_a_ray():
    costs = np.random.default_rng(1).uniform(1, 100, (SIDE, SIDE))
    write_graph(costs, np.full(SIDE, 0.999), np.ones(SIDE), kinds="LG")
    assert solve("model.mps --solution ray.sol", ranks=2)["status"] == "infeasible"
    assert run("check model.mps ray.sol").exit_status == 0


@pytest.mark.parametrize("unit", [1e-7, 1e-10])
def test_small_units_cost_no_digits(unit):
    costs = np.random.default_rng(1).uniform(1, 100, (SIDE, SIDE))
    write_graph(unit * costs, *np.full((2, SIDE), unit))
    least = costs[optimize.linear_sum_assignment(costs)].sum()
    assert solve("model.mps")["objective"] / unit**2 == pytest.approx(least, rel=1e-7)


def test_forbidden_pairs_may_cost_1e30():
    costs = np.random.default_rng(1).uniform(1, 100, (SIDE, SIDE))
    costs[0, 2:] = 1e30
    write_graph(costs, *np.ones((2, SIDE)))
    least = costs[optimize.linear_sum_assignment(costs)].sum()
    assert solve("model.mps", ranks=2)["objective"] == pytest.approx(least, rel=1e-7)


def test_a_solve_that_is_cut_short_resumes():
    random = np.random.default_rng(1)
    costs = random.uniform(1, 100, (SIDE, SIDE))
    # Workers and tasks that are expensive with anyone make a second round necessary.
    costs += random.uniform(0, 10, (SIDE, 1)) + random.uniform(0, 10, SIDE)
    write_graph(costs, *np.ones((2, SIDE)))
    cut = solve("model.mps --iteration-limit 1 --checkpoint saved", ranks=2, exit_status=3)
    assert cut["method"] == "simplex"
    optimum = pytest.approx(highs_optimum("model.mps"), rel=1e-7)
    resumed = solve("model.mps --resume saved", ranks=3)
    assert (resumed["objective"], resumed["method"]) == (optimum, "simplex")


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_masses_of_very_different_sizes_are_moved_by_pivots(ranks):
    random = np.random.default_rng(ranks)
    sources, sinks = random.random((SIDE, 1, 2)), random.random((SIDE, 2)) + 1
    masses = np.exp(-12 * random.random((2, SIDE)))
    write_graph(((sources - sinks) ** 2).sum(axis=2), *(1e3 * masses.T / masses.sum(axis=1)).T)
    assert expect_optimum("", ranks)["method"] == "simplex"


@pytest.mark.parametrize(("spread", "ranks"), [(0, 1), (0.3, 2), (0.3, 3)])
def test_edges_may_close_odd_cycles_and_have_gains(spread, ranks):
    random = np.random.default_rng(ranks)
    points = random.random((2 * SIDE, 2))
    columns = [
        (
            np.hypot(*(points[i] - points[k])),
            {f"p{i}": 1, f"p{k}": 1 + spread * random.uniform(-1, 1)},
        )
        for i in range(len(points))
        for k in range(i)
    ]
    write_shuffled("model.mps", {f"p{i}": ("E", 2) for i in range(len(points))}, columns, random)
    assert expect_optimum("", ranks)["method"] == "simplex"


def test_a_longer_column_among_the_edges_is_used():
    random = np.random.default_rng(1)
    rows = {f"{kind}{i}": ("E", 1) for kind in "sd" for i in range(SIDE)}
    columns = [
        (random.uniform(1, 100), {f"s{i}": 1, f"d{k}": 1}) for i, k in np.ndindex(SIDE, SIDE)
    ]
    columns += [(0, dict.fromkeys(["s0", "s1", "d0", "d1"], 1)), (50, {"s2": 1}), (50, {"d2": 1})]
    write_shuffled("model.mps", rows, columns, random)
    expect_optimum("", ranks=2)
