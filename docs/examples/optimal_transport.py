"""Exact optimal transport between two clouds in the plane, with a column for each pair of points.

    [mpirun -np N] python optimal_transport.py [POINTS]

No column is stored. The potentials of a coarser problem are the first prices.
"""

import sys

import numpy as np
import widelp
from numpy.typing import NDArray
from scipy.spatial import KDTree  # type: ignore[import-untyped]

Floats = NDArray[np.float64]
COARSEST = 500  # Points that need no first prices.


def clouds(points: int) -> tuple[Floats, Floats]:
    random = np.random.default_rng(1)
    return random.random((points, 2)), random.normal(0.5, 0.2, (points, 2))


def centres(points: Floats) -> Floats:
    """Of groups of up to four neighbours, by halving the cloud along its longer side."""
    if len(points) <= 4:
        return np.asarray(points.mean(0, keepdims=True))
    ordered = points[points[:, np.ptp(points, 0).argmax()].argsort()]
    half = (len(points) + 7) // 8 * 4
    return np.vstack([centres(ordered[:half]), centres(ordered[half:])])


def potentials(points: Floats, others: Floats, theirs: Floats) -> Floats:
    """The least |point - other|² - potential: a nearest neighbour, with one more coordinate."""
    top = theirs.max()
    tree = KDTree(np.c_[others, np.sqrt(top - theirs)])
    return np.asarray(tree.query(np.c_[points, np.zeros(len(points))])[0] ** 2 - top)


def pairs(sources: Floats, sinks: Floats) -> widelp.Rule:
    """Column i * n + j takes from source i to sink j, at their squared distance."""
    n = len(sources)
    start, end = sources @ [1, 1j], sinks @ [1, 1j]
    squares = (sources**2).sum(1), (sinks**2).sum(1)

    def make(numbers: NDArray[np.int64]) -> widelp.Columns:
        i = numbers // n
        j = numbers - i * n
        way = start[i] - end[j]
        rows = np.empty((numbers.size, 2), np.int32)
        rows[:, 0], rows[:, 1] = i, n + j
        return widelp.Columns(
            way.real**2 + way.imag**2, (None, rows, np.arange(0, rows.size + 1, 2))
        )

    def price(prices: Floats, weight: float, first: int, count: int) -> Floats:
        i = slice(first // n, (first + count - 1) // n + 1)
        table = (-2 * weight * sources[i]) @ sinks.T
        table += weight * squares[1] - prices[n:]
        table += (weight * squares[0][i] - prices[i])[:, None]
        return table.ravel()[first % n :][:count]

    return widelp.Rule(n * n, make, price, most_total=n)


def transport(sources: Floats, sinks: Floats, verbose: bool = False) -> widelp.Result:
    """Each point has a mass of 1."""
    n = len(sources)
    problem = widelp.Problem(np.ones(2 * n), np.ones(2 * n))
    if n > COARSEST:
        few_sources, few_sinks = centres(sources), centres(sinks)
        coarse = transport(few_sources, few_sinks).row_duals
        at_sources = potentials(sources, few_sinks, coarse[len(few_sources) :])
        problem.set_start(row_duals=np.r_[at_sources, potentials(sinks, sources, at_sources)])
    return problem.solve_with(pairs(sources, sinks), verbose=verbose)


if __name__ == "__main__":
    size = int(sys.argv[1]) if sys.argv[1:] else 2000
    transport(*clouds(size), verbose=True)
