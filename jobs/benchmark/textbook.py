"""Textbook formulations with random data. Each is feasible and bounded for any seed and size.

`size` is the benchmark's --columns, and each docstring gives the model for a size of 10⁶.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from .lp import Builder, Floats, Lp, Numbers

Maker = Callable[[int, Generator], Lp]


def assignment(size: int, random: Generator) -> Lp:
    """1,000 workers take 1,000 jobs, one each, at independent costs."""
    lp, n = Builder(), max(2, math.isqrt(size))
    takes = lp.columns(random.uniform(1, 100, (n, n)))
    lp.put(lp.equations(np.ones((n, 1))), takes)
    lp.put(lp.equations(np.ones(n)), takes)
    return lp.finish()


def markov(size: int, random: Generator) -> Lp:
    """The discounted visits of 5,000 states, with 200 actions that each lead to 4 states."""
    lp, states, actions, discount = Builder(), max(2, size // 200), 200, 0.95
    visits = lp.columns(random.uniform(0, 10, (states, actions, 1)))
    balance = lp.equations(np.ones(states))
    lp.put(balance[:, None, None], visits)
    chances = random.dirichlet(np.ones(4), (states, actions))
    lp.put(random.choice(balance, chances.shape), visits, -discount * chances)
    return lp.finish()


def facility(size: int, random: Generator) -> Lp:
    """Uncapacitated location in the strong form: 200 sites serve 2,000 customers in a square."""
    lp, sites = Builder(), max(2, math.isqrt(size) // 5)
    ways = random.random((10 * sites, 1, 2)) - random.random((sites, 2))
    opens = lp.columns(random.uniform(0.1, 0.3, sites) * sites, upper=1)
    serves = lp.columns(np.linalg.norm(ways, axis=2) * random.uniform(1, 5, (10 * sites, 1)))
    lp.put(lp.equations(np.ones((10 * sites, 1))), serves)
    lp.cap(serves, opens)
    return lp.finish()


def weather(shape: tuple[int, int], random: Generator) -> Floats:
    """Between 0 and 1 for each region and hour, with a new random value each day."""
    days = random.random((shape[0], shape[1] // 24 + 2))
    return np.array([np.interp(np.arange(shape[1]) / 24, range(len(d)), d) for d in days])


def energy(size: int, random: Generator) -> Lp:
    """Three regions on a ring build sun, wind, gas, batteries and lines, and run 8,760 hours."""
    lp, shape = Builder(), (3, max(24, size * 8760 // 10**6))
    daylight = np.sin(2 * np.pi * (np.arange(shape[1]) - 6) / 24)
    balance = lp.equations(random.uniform(50, 150, (3, 1)) * (1 + 0.2 * daylight))

    def build(hourly_cost: float) -> Numbers:
        return lp.columns(hourly_cost * shape[1] * random.uniform(0.8, 1.2, (3, 1)))

    def operate(capacity: Numbers, sign: float, cost: float, shares: Floats | float = 1) -> Numbers:
        power = lp.columns(np.full(shape, cost))
        lp.cap(power, capacity, shares)
        lp.put(balance, power, sign)
        return power

    sun = np.maximum(daylight, 0) * (0.3 + 0.7 * weather(shape, random))
    operate(build(6), 1, 0.01, sun.round(3))
    operate(build(14), 1, 0.02, (weather(shape, random) ** 2).round(3))
    operate(build(6), 1, 90)
    inverter, level = build(2), lp.columns(np.zeros(shape))
    lp.cap(level, build(1.5))
    storage = lp.equations(np.zeros(shape))
    lp.put(storage, level)
    lp.put(storage, np.roll(level, 1, axis=1), -1)
    lp.put(storage, operate(inverter, -1, 0), -0.95)
    lp.put(storage, operate(inverter, 1, 0), 1 / 0.95)
    line = build(2)
    for way in (1, -1):
        lp.put(np.roll(balance, 1, axis=0), operate(line, -way, 0.01), way)
    return lp.finish()


def network(nodes: int, degree: int, random: Generator) -> tuple[Numbers, Numbers]:
    """The tails and heads of the arcs. The first `nodes` are a ring, and the others random."""
    tails = np.tile(np.arange(nodes), degree)
    steps = np.r_[np.ones(nodes, int), random.integers(1, nodes, nodes * (degree - 1))]
    return tails, (tails + steps) % nodes


def multicommodity(size: int, random: Generator) -> Lp:
    """50 commodities share the 2,000 arcs between 400 nodes. What is not shipped is dear."""
    lp, nodes, commodities = Builder(), max(4, 2 * math.isqrt(size) // 5), 50
    tails, heads = network(nodes, 5, random)
    ends = np.array([random.choice(nodes, 2, replace=False) for _ in range(commodities)]).T
    supplies, each = np.zeros((commodities, nodes)), np.arange(commodities)
    supplies[each, ends] = np.outer([1, -1], random.uniform(10, 50, commodities))
    balance = lp.equations(supplies)
    flows = lp.columns(np.tile(random.uniform(1, 10, tails.size), (commodities, 1)))
    lp.put(balance[:, tails], flows)
    lp.put(balance[:, heads], flows, -1)
    lp.put(lp.rows(upper=random.uniform(5, 25, tails.size)), flows)
    lp.put(balance[each, ends], lp.columns(np.full(commodities, 500)), [[1], [-1]])
    return lp.finish()


def lot_sizing(size: int, random: Generator) -> Lp:
    """500 items share a machine for 52 weeks, with stocks, relaxed set-ups and overtime."""
    lp, shape = Builder(), (max(2, size // 2000), 52)
    demand = random.integers(0, 100, shape) + 1.0
    makes = lp.columns(random.uniform(1, 3, shape))
    keeps = lp.columns(np.broadcast_to(random.uniform(0.1, 0.5, (shape[0], 1)), shape))
    sets_up = lp.columns(random.uniform(100, 500, shape), upper=1)
    balance = lp.equations(demand)
    lp.put(balance, makes)
    lp.put(balance, keeps, -1)
    lp.put(balance[:, 1:], keeps[:, :-1])
    lp.cap(makes, sets_up, demand[:, ::-1].cumsum(axis=1)[:, ::-1])
    machine = lp.rows(upper=random.uniform(45, 65, shape[1]) * shape[0])
    lp.put(machine, makes, random.uniform(0.5, 1.5, (shape[0], 1)))
    lp.put(machine, sets_up, random.uniform(10, 30, (shape[0], 1)))
    lp.put(machine, lp.columns(np.full(shape[1], 20)), -1)
    return lp.finish()


def side_flow(size: int, random: Generator) -> Lp:
    """A least-cost flow on 5,000 nodes and 40,000 arcs, with 10 budgets over random arcs."""
    lp, nodes = Builder(), max(4, size // 200)
    tails, heads = network(nodes, 8, random)
    capacities = random.integers(10, 100, tails.size)
    flows = lp.columns(random.uniform(1, 100, tails.size), upper=capacities)
    known = np.round(capacities * random.random(tails.size) ** 4)  # A flow that is feasible.
    balance = lp.equations(np.bincount(tails, known, nodes) - np.bincount(heads, known, nodes))
    lp.put(balance[tails], flows)
    lp.put(balance[heads], flows, -1)
    uses = random.uniform(1, 5, (10, tails.size)) * (random.random((10, tails.size)) < 0.1)
    uses *= random.random(tails.size) < 1 / (1 + known)  # Mostly arcs that `known` avoids.
    lp.put(lp.rows(upper=uses @ known + 1)[:, None], flows, uses)
    return lp.finish()


def precedence(size: int, random: Generator) -> Lp:
    """An open pit of 10 × 50 × 50 blocks. Each needs the five above it, and two resources."""
    lp, side = Builder(), max(3, math.isqrt(size) // 20)
    shape = (10, side, side)
    ore = random.exponential(1, shape) * (random.random(shape) < 0.3)
    digs = lp.columns(1 - ore * np.arange(1, 11)[:, None, None] * 1.5, upper=1)
    for shift in ((0, 0), (0, 1), (0, -1), (1, 0), (-1, 0)):
        lp.cap(digs[1:], np.roll(digs[:-1], shift, axis=(1, 2)))
    for uses in (random.uniform(0.8, 1.2, shape), ore.round(3)):
        lp.put(lp.rows(upper=0.4 * uses.sum()), digs, uses)
    return lp.finish()


def plants(size: int, random: Generator) -> Lp:
    """20,000 plants each mix 50 recipes of 4 out of 20,000 shared stocks, under 4 rows of its own.

    Any two stocks are likely to meet in a plant, so the border is dense.
    """
    lp, count = Builder(), max(4, size // 50)
    mixes = lp.columns(-random.uniform(1, 2, (count, 50, 1)), upper=1)
    lp.put(
        lp.rows(upper=np.full((count, 1, 4), 25)), mixes, random.uniform(0.5, 1.5, (count, 50, 4))
    )
    stocks = lp.rows(upper=random.uniform(80, 120, count))
    lp.put(random.choice(stocks, (count, 50, 4)), mixes, random.uniform(0.5, 1.5, (count, 50, 4)))
    return lp.finish()


def diet(size: int, random: Generator) -> Lp:
    """10⁶ foods, each with about 8 of 1,000 nutrients, meet all needs. So does a dear pill each."""
    lp, nutrients = Builder(), max(20, math.isqrt(size))
    needs = lp.rows(lower=random.uniform(5, 15, nutrients))
    lp.put(needs, lp.columns(np.full(nutrients, 100)))
    foods = lp.columns(random.uniform(1, 3, (size, 1)))
    lp.put(random.choice(needs, (size, 8)), foods, random.uniform(0.5, 1.5, (size, 8)))
    return lp.finish()
