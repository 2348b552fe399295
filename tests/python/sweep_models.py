"""Seeded small and medium models of many families, and the edits that make them awkward."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

INF = np.inf


@dataclass(frozen=True)
class Lp:
    cost: np.ndarray
    matrix: sparse.csc_matrix
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    maximize: bool = False


def lp(cost, matrix, sides, bounds=(0, INF)):
    matrix = sparse.csc_matrix(matrix, dtype=float)
    rows, columns = matrix.shape
    spread = [np.full(rows, side, float) for side in sides]
    limits = [np.full(columns, bound, float) for bound in bounds]
    return Lp(np.full(columns, cost, float), matrix, *spread, *limits)


def scattered(random, size):
    rows, columns = random.integers(2, size), random.integers(2, 3 * size)
    matrix = random.integers(-3, 4, (rows, columns)) * (random.random((rows, columns)) < 4 / rows)
    at = matrix @ random.integers(0, 4, columns)
    below, above = random.choice([0, 2, INF], (2, rows))
    return lp(
        random.integers(-2, 9, columns),
        matrix,
        (at - below, at + np.where(below == INF, 1, above)),
        (0, 5),
    )


def covering(random, size):
    matrix = random.random((size, 8 * size)) < 3 / size
    matrix[:, 0] = True
    return lp(np.r_[size, random.uniform(1, 3, 8 * size - 1)], matrix, (1, INF))


def transport(random, size):
    here, there = size // 2, size // 3 + 1
    sums = sparse.vstack(
        [
            sparse.kron(sparse.eye(here), np.ones(there)),
            sparse.kron(np.ones(here), sparse.eye(there)),
        ]
    )
    sides = sums @ random.integers(0, 3, here * there)
    return lp(random.integers(1, 50, here * there), sums, (sides, sides))


def state_values(random, size):
    """A decision process with a free value for each state."""
    actions, discount = random.integers(2, 6), random.choice([0.9, 0.999])
    matrix = np.repeat(np.eye(size), actions, axis=0)
    for row in matrix:
        row[random.choice(size, 3, replace=False)] -= discount * random.dirichlet([1] * 3).round(4)
    return lp(1, matrix, (random.normal(size=len(matrix)).round(3), INF), (-INF, INF))


def smoothing(random, size):
    """The least deviations from noisy data, with a price on third or fourth differences."""
    points = 2 * size
    differences = np.diff(np.eye(points), random.integers(3, 5), axis=0)
    both = sparse.vstack([sparse.eye(points), differences])
    errors = sparse.eye(both.shape[0])
    data = np.r_[
        (10 * np.sin(np.arange(points) / 7) + random.normal(size=points)).round(2),
        np.zeros(len(differences)),
    ]
    prices = np.r_[np.ones(points), np.full(len(differences), random.choice([1, 100, 1e4]))]
    lower = np.r_[np.full(points, -INF), np.zeros(2 * len(prices))]
    return lp(
        np.r_[np.zeros(points), prices, prices],
        sparse.hstack([both, errors, -errors]),
        (data, data),
        (lower, INF),
    )


def growth(random, size):
    """A stock that multiplies, and that purchases must keep above a floor."""
    periods, factor = min(size, 30), random.choice([1.05, 1.5, 2])
    stock = sparse.eye(periods) - factor * sparse.eye(periods, k=-1)
    sides = np.r_[10, -random.integers(0, 4, periods - 1)]
    return lp(
        random.uniform(1, 2, 2 * periods).round(2),
        sparse.hstack([stock, -sparse.eye(periods)]),
        (sides, sides),
    )


def fit(random, size):
    features = np.c_[np.ones(4 * size), random.normal(size=(4 * size, 3)).round(3)]
    data, errors = (features.sum(1) + random.standard_t(2, 4 * size)).round(3), sparse.eye(4 * size)
    lower = np.r_[np.full(4, -INF), np.zeros(8 * size)]
    return lp(lower == 0, sparse.hstack([features, errors, -errors]), (data, data), (lower, INF))


def packing(random, size):
    weights = random.integers(1, 100, (3, 20 * size))
    return lp(-weights.mean(0).round() - 10, weights, (-INF, weights.sum(1) // 3), (0, 1))


FAMILIES = [scattered, covering, transport, state_values, smoothing, growth, fit, packing]


def some(random, values):
    return random.random(len(values)) < 0.15


def turn_sense(model, _random):
    return replace(model, cost=-model.cost, maximize=not model.maximize)


def free_columns(model, random):
    chosen = some(random, model.cost)
    return replace(
        model, lower=np.where(chosen, -INF, model.lower), upper=np.where(chosen, INF, model.upper)
    )


def fix_columns(model, random):
    chosen, value = some(random, model.cost), np.clip(0, model.lower, model.upper)
    return replace(
        model,
        lower=np.where(chosen, value, model.lower),
        upper=np.where(chosen, value, model.upper),
    )


def add_ranges(model, random):
    chosen = some(random, model.row_lower) & (model.row_lower > -INF)
    return replace(model, row_upper=np.where(chosen, model.row_lower + 2, model.row_upper))


def tie_costs(model, _random):
    return replace(model, cost=np.sign(model.cost))


def contradict(model, random):
    """A sum of the rows with lower sides, held below what they add up to."""
    weights = (model.row_lower > -INF) * random.integers(0, 2, len(model.row_lower))
    side = weights @ np.where(weights > 0, model.row_lower, 0) - 1
    matrix = sparse.vstack([model.matrix, sparse.csr_matrix(weights) @ model.matrix]).tocsc()
    return replace(
        model,
        matrix=matrix,
        row_lower=np.r_[model.row_lower, -INF],
        row_upper=np.r_[model.row_upper, side],
    )


def add_free_gain(model, random):
    """Two columns that undo each other at a profit. They may be empty."""
    column = model.matrix[:, 0] * random.integers(0, 2)
    matrix = sparse.hstack([model.matrix, column, -column]).tocsc()
    cost = np.r_[model.cost, 1 if model.maximize else -1, 0]
    return replace(
        model,
        cost=cost,
        matrix=matrix,
        lower=np.r_[model.lower, 0, 0],
        upper=np.r_[model.upper, INF, INF],
    )


EDITS = [turn_sense, free_columns, fix_columns, add_ranges, tie_costs, contradict, add_free_gain]


def in_units(model, sides, costs):
    """The optimum is multiplied by both."""
    bounds = (model.row_lower, model.row_upper, model.lower, model.upper)
    return Lp(
        model.cost * costs, model.matrix, *(bound * sides for bound in bounds), model.maximize
    )


def draw(seed):
    """A model in moderate units, and powers of two near 1e-6 to 1e9 for its sides and its costs."""
    random = np.random.default_rng(seed)
    size = random.integers(6, 30) if random.random() < 0.95 else random.integers(30, 120)
    model = FAMILIES[seed % len(FAMILIES)](random, size)
    for edit in EDITS:
        model = edit(model, random) if random.random() < 0.15 else model
    units = np.ones(2)
    units[random.integers(2)] = 2.0 ** random.choice([0, 0, 0, -20, -10, 10, 20, 30])
    return model, *units
