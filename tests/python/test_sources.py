"""The examples with sources, against their whole models, and sources that go wrong."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import widelp
from pytest import approx
from scipy import optimize, sparse

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


def example(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


def test_transport_is_the_optimal_assignment(run_script):
    sources, sinks = example("optimal_transport")["clouds"](510)
    costs = ((sources[:, None] - sinks) ** 2).sum(2)
    source = f"""
        import os, runpy
        names = runpy.run_path({str(EXAMPLES / "optimal_transport.py")!r})
        result = names["transport"](*names["clouds"](510))
        if os.environ["OMPI_COMM_WORLD_RANK"] == "0":
            print(result.status, result.objective)
    """
    status, objective = run_script(source, ranks=2).split()
    assert status == "optimal"
    assert float(objective) == approx(costs[optimize.linear_sum_assignment(costs)].sum())


def test_cutting_stock_is_as_good_as_with_all_patterns():
    names = example("cutting_stock")
    orders, patterns = names["Orders"](6), [[]]
    for width in orders.widths:
        patterns = [
            [*counts, k]
            for counts in patterns
            for k in range(
                (names["ROLL"] - int(orders.widths[: len(counts)] @ counts)) // width + 1
            )
        ]
    whole = optimize.linprog(np.ones(len(patterns)), -np.transpose(patterns), -orders.amounts)
    result = orders.solve()
    assert result.objective == approx(whole.fun)
    assert result.sourced.rests_on_oracle
    assert (result.sourced.matrix @ result.sourced.values >= orders.amounts - 1e-5).all()


def test_paths_cost_as_much_as_flows_on_arcs():
    network = example("multicommodity_flow")["Network"](4, 12)
    arcs, nodes = np.arange(network.lengths.size), np.eye(network.nodes)
    incidence = nodes[:, network.heads[arcs]] - nodes[:, network.tails[arcs]]
    ends = nodes[network.targets] - nodes[network.depots[network.depot_of]]
    whole = optimize.linprog(
        np.tile(network.lengths, 12),
        sparse.kron(np.ones((1, 12)), sparse.eye(arcs.size)),
        network.row_upper[12:],
        sparse.kron(sparse.eye(12), incidence),
        (network.demands[:, None] * ends).ravel(),
    )
    assert network.solve().objective == approx(whole.fun)


def test_benders_agrees_with_all_scenarios_at_once():
    plan = example("benders")["Plan"](10)
    short = plan.demand.size
    rows = sparse.hstack([np.tile(plan.serves, (10, 1)), sparse.eye(short)])
    whole = optimize.linprog(np.r_[plan.cost, np.tile(plan.fine, 10)], -rows, -plan.demand.ravel())
    assert plan.solve().objective == approx(whole.fun)


@pytest.mark.parametrize(
    ("spoiled", "cause"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: [1], "must give widelp.Columns"),
        (lambda: widelp.Columns(1, np.ones((2, 1))), r"shape \(2, 1\)"),
        (lambda: widelp.Columns(np.nan, [[1]]), "the cost nan"),
        (lambda: widelp.Columns(1, (None, [2**32], [0, 1])), "the problem has 1 rows"),
        (lambda: widelp.Columns(1, [[1]], upper=1), "cannot have upper bounds"),
    ],
)
def test_a_failing_oracle_leaves_its_cause_and_the_best_point(spoiled, cause):
    problem = widelp.Problem([2], [2])
    problem.add_columns([3], [[1]])
    with pytest.raises(widelp.SourceError, match=cause) as caught:
        problem.solve_with(widelp.ColumnOracle(lambda _prices, _weight: spoiled()))
    assert caught.value.best.objective == approx(6)
    assert problem.solve().objective == approx(6)


def test_two_sources_at_once_are_refused():
    with pytest.raises(ValueError, match="one source"):
        widelp.Problem().solve_with([widelp.RowOracle(print), widelp.ColumnOracle(print)])
