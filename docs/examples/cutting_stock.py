"""Cutting stock, with an oracle that solves a knapsack problem.

python cutting_stock.py [KINDS]
"""

import sys

import numpy as np
import widelp
from numpy.typing import NDArray

Floats = NDArray[np.float64]
ROLL = 5000


class Orders:
    def __init__(self, kinds: int) -> None:
        random = np.random.default_rng(1)
        self.widths = np.sort(random.choice(np.arange(ROLL // 16, ROLL // 2), kinds, replace=False))
        self.amounts = random.integers(10, 200, kinds).astype(float)

    def best_patterns(self, prices: Floats, cost_weight: float) -> widelp.Columns:
        """For each kind of piece, the pattern worth most that has one, if it repays its roll."""
        widths = self.widths
        worth, last = np.zeros(ROLL + 1), np.full(ROLL + 1, -1)  # By the width to fill.
        for first in range(widths[0], ROLL + 1, widths[0]):
            room = np.arange(first, min(first + widths[0], ROLL + 1))
            left = room[:, None] - widths
            gain = np.where(left >= 0, worth[left.clip(0)] + prices.clip(0), -1)
            worth[room], last[room] = gain.max(1), gain.argmax(1)
        reduced = cost_weight - prices - worth[ROLL - widths]
        kinds = np.flatnonzero(reduced < 0)
        patterns = np.zeros((widths.size, kinds.size))
        unused, columns = np.full(kinds.size, ROLL), np.arange(kinds.size)
        while columns.size:
            patterns[kinds, columns] += 1
            unused[columns] -= widths[kinds]
            columns = columns[last[unused[columns]] >= 0]
            kinds = last[unused[columns]]
        return widelp.Columns(1, patterns, least_reduced_cost=reduced.min())

    def solve(self, verbose: bool = False) -> widelp.Result:
        oracle = widelp.ColumnOracle(self.best_patterns, most_total=self.amounts.sum())
        return widelp.Problem(self.amounts, np.inf).solve_with(oracle, verbose=verbose)


if __name__ == "__main__":
    Orders(int(sys.argv[1]) if sys.argv[1:] else 100).solve(verbose=True)
