"""The cheapest routes of many commodities through a grid, with an oracle of shortest paths.

    python multicommodity_flow.py [SIDE [COMMODITIES]]

A column is a path. The rows are the commodities' demands, and then the arcs' capacities.
"""

import sys

import numpy as np
import widelp
from numpy.typing import NDArray
from scipy import sparse  # type: ignore[import-untyped]
from scipy.sparse.csgraph import dijkstra  # type: ignore[import-untyped]

Floats = NDArray[np.float64]


class Network:
    def __init__(self, side: int, commodities: int) -> None:
        random = np.random.default_rng(1)
        line = sparse.eye_array(side, k=1) + sparse.eye_array(side, k=-1)
        self.graph = sparse.csr_array(sparse.kronsum(line, line))
        self.graph.eliminate_zeros()
        self.graph.sort_indices()
        self.nodes, arcs = side * side, self.graph.nnz
        self.tails, self.heads = self.graph.nonzero()
        self.lengths = random.uniform(1, 2, arcs)
        self.depots = random.choice(self.nodes, side, replace=False)
        self.depot_of = random.integers(side, size=commodities)
        self.targets = random.integers(self.nodes, size=commodities)
        self.demands = random.uniform(1, 2, commodities)
        capacities = np.full(arcs, self.demands.sum() / side)
        self.row_lower = np.r_[self.demands, np.full(arcs, -np.inf)]
        self.row_upper = np.r_[self.demands, capacities]

    def shortest_paths(self, prices: Floats, cost_weight: float) -> widelp.Columns:
        """Each commodity's, if it is shorter than the price of its demand."""
        count = self.demands.size
        self.graph.data = (cost_weight * self.lengths - prices[count:]).clip(0)
        distances, before = dijkstra(self.graph, indices=self.depots, return_predecessors=True)
        reduced = distances[self.depot_of, self.targets] - prices[:count]
        wanted = np.flatnonzero(reduced < 0)
        paths, nodes = np.arange(wanted.size), self.targets[wanted]
        rows, columns = [wanted], [paths]
        arc_order = self.tails.astype(np.int64) * self.nodes + self.heads
        while paths.size:  # All paths go back by an arc at once.
            tails = before[self.depot_of[wanted[paths]], nodes].astype(np.int64)
            paths, nodes, heads = paths[tails >= 0], tails[tails >= 0], nodes[tails >= 0]
            rows.append(count + np.searchsorted(arc_order, nodes * self.nodes + heads))
            columns.append(paths)
        places = np.concatenate(rows), np.concatenate(columns)
        matrix = sparse.csc_array((np.ones(places[0].size), places), (prices.size, wanted.size))
        cost = np.r_[np.zeros(count), self.lengths] @ matrix
        return widelp.Columns(cost, matrix, keys=wanted, least_reduced_cost=reduced.min())

    def solve(self, verbose: bool = False) -> widelp.Result:
        oracle = widelp.ColumnOracle(self.shortest_paths, most_total=self.demands.sum())
        return widelp.Problem(self.row_lower, self.row_upper).solve_with(oracle, verbose=verbose)


if __name__ == "__main__":
    sizes = [int(word) for word in sys.argv[1:]] + [20, 1000][len(sys.argv) - 1 :]
    Network(*sizes).solve(verbose=True)
