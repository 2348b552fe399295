"""Other ways to state a model, as a modeller might have chosen them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import sparse  # type: ignore[import-untyped]

from .lp import Floats, Lp


def with_row(lp: Lp, entries: Floats, cost: float, lower: float) -> Lp:
    """Adds the row entries · x ≤ t, where t is a new column with this cost and lower bound."""
    blocks = [[lp.matrix, None], [sparse.csc_array([entries]), sparse.csc_array([[-1.0]])]]
    return Lp(
        np.r_[lp.cost, cost],
        sparse.bmat(blocks, "csc"),
        np.r_[lp.row_lower, -math.inf],
        np.r_[lp.row_upper, 0],
        np.r_[lp.lower, lower],
        np.r_[lp.upper, math.inf],
    )


def objective_row(lp: Lp, _random: Generator) -> Lp:
    return with_row(replace(lp, cost=0 * lp.cost), lp.cost, 1, -math.inf)


def side_row(lp: Lp, random: Generator) -> Lp:
    """A random half of the columns carry at most 0.8 of what the others do, or pay dearly."""
    return with_row(lp, random.choice([1, -0.8], lp.cost.size), 10 * abs(lp.cost).max(), 0)


def pairs(lp: Lp, _random: Generator) -> Lp:
    """Each equation as two inequalities. A model without one is returned itself."""
    equal = lp.row_lower == lp.row_upper
    if not equal.any():
        return lp
    return replace(
        lp,
        matrix=sparse.vstack([lp.matrix, lp.matrix.tocsr()[equal]], "csc"),
        row_lower=np.r_[lp.row_lower, np.full(equal.sum(), -math.inf)],
        row_upper=np.r_[np.where(equal, math.inf, lp.row_upper), lp.row_upper[equal]],
    )


def other_units(lp: Lp, random: Generator) -> Lp:
    """Each row and column in a unit of its own, from 1/100 to 100 times the old."""
    rows, columns = (10.0 ** random.integers(-2, 3, count) for count in lp.matrix.shape)
    matrix = sparse.diags(rows) @ lp.matrix @ sparse.diags(columns)
    bounds = lp.row_lower * rows, lp.row_upper * rows, lp.lower / columns, lp.upper / columns
    return Lp(lp.cost * columns, matrix, *bounds)


def dual(lp: Lp, _random: Generator) -> Lp:
    """As a minimization. It has a column for each equation, side and bound other than x ≥ 0."""
    rows = sparse.vstack([lp.matrix, sparse.identity(lp.cost.size)], "csr")
    lower = np.r_[lp.row_lower, np.where(lp.lower == 0, -math.inf, lp.lower)]
    upper = np.r_[lp.row_upper, lp.upper]
    below, above = np.isfinite(lower), np.isfinite(upper) & (lower != upper)
    return Lp(
        np.r_[-lower[below], upper[above]],
        sparse.vstack([rows[below], -rows[above]]).T,
        np.where(lp.lower == 0, -math.inf, lp.cost),
        lp.cost,
        np.r_[np.where(lower == upper, -math.inf, 0)[below], np.zeros(above.sum())],
        np.full(below.sum() + above.sum(), math.inf),
    )


class Form(NamedTuple):
    restate: Callable[[Lp, Generator], Lp]
    factor: float  # From the plain model's optimum to this one's; NaN if they are not related.


FORMS = {
    "Objective as a row": Form(objective_row, 1),
    "Pairs of inequalities": Form(pairs, 1),
    "Other units": Form(other_units, 1),
    "The dual": Form(dual, -1),
    "A side row": Form(side_row, math.nan),
}
