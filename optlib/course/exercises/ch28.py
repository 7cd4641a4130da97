"""The checkers of chapter 28. Each judges a decision against the words, whatever model made it."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import linprog

from optlib.core import Vector
from optlib.course.exercise import exercise
from optlib.course.feedback import array, close, expect, expect_at_most, parts
from optlib.io import datasets

TOLERANCE = 2e-4
"""Relative, and wide enough for the default accuracy of the usual solvers."""


def _keeps(value: ArrayLike, limit: ArrayLike, size: float, complaint: str) -> None:
    expect_at_most(value, limit, complaint, TOLERANCE * size)


def _matched(value: float, slips: Mapping[str, Any]) -> str:
    """The diagnosis of the first slip that would give this value, with a space before it."""
    matching = (t for t, slip in slips.items() if math.isclose(value, slip, rel_tol=TOLERANCE))
    return next((f" {text}" for text in matching), "")


def _percent(share: float) -> str:
    return f"{share:.0%}" if share > 0.1 else f"{share:.2%}"


def _is_least(value: float, least: float, what: str, diagnosis: str = "") -> None:
    excess = value / least - 1
    complaint = f"Your decision is allowed, but {what} {_percent(excess)} above the least."
    expect(excess <= TOLERANCE, complaint + diagnosis)


def _numbers(value: Any, what: str, count: int) -> NDArray[np.int_]:
    """A result that should name some of `count` things, each once."""
    given = list(value) if isinstance(value, set | frozenset) else value
    expect(np.asarray(given).dtype != bool, f"Return the numbers of {what}, not truth values.")
    chosen = array(given, what)
    is_list = chosen.ndim == 1 and np.isin(chosen, range(count)).all()
    expect(is_list, f"List {what} by whole numbers from 0 to {count - 1}.")
    expect(len(set(chosen)) == len(chosen), f"One of {what} is listed twice.")
    return chosen.astype(int)


@exercise("X-28.1", "A batch of steel")
def cheapest_melt(answer: Any, rng: Generator) -> None:
    # The cheap heaps are rich in carbon and then poor in it, and the very cheapest runs out.
    for tonnes, sign in ((10.0, 1), (2500.0, -1)):
        order = rng.permutation(5)
        carbon = (1 + sign * np.array([0.7, 0.5, 0, -0.4, -0.7]) + rng.uniform(-0.05, 0.05, 5))[
            order
        ]
        prices = (np.array([100, 200, 600, 350, 420]) + rng.integers(0, 30, 5))[order]
        stocks = tonnes * np.array([0.2, 0.8, 0.7, 0.9, 0.8])[order]
        low, high = 0.9, 1.1
        x = array(answer(prices, carbon, stocks, tonnes, low, high), "the amounts", (5,))
        _keeps(-x, 0, tonnes, "You take a negative amount from a heap.")
        _keeps(x, stocks, tonnes, "You take more than a heap holds.")
        shares = " Return tonnes, not shares." if math.isclose(x.sum(), 1, rel_tol=1e-3) else ""
        _keeps(abs(x.sum() - tonnes), 0, tonnes, f"The melt has the wrong weight.{shares}")
        _keeps(carbon @ x / tonnes, high, 1, "The steel has too high a percentage of carbon.")
        _keeps(low, carbon @ x / tonnes, 1, "The steel has too low a percentage of carbon.")
        rows, right = [carbon, -carbon], [high * tonnes, -low * tonnes]
        best = linprog(prices, rows, right, np.ones((1, 5)), [tonnes], np.c_[0 * stocks, stocks])
        _is_least(prices @ x, best.fun, "its cost is")


@exercise("X-28.2", "The fire station")
def fire_station(answer: Any, rng: Generator) -> None:
    # Three outlying houses decide. The round and the square centres miss, as does the crowd's.
    outlying = np.array([[0, 0], [10, 1], [6, 7]])
    for crowd, scale, corner in ((4, 1, -20), (60, 100, 500)):
        houses = np.r_[outlying + rng.uniform(-0.3, 0.3, (3, 2)), rng.uniform(1, 2, (crowd, 2))]
        houses = rng.permutation(scale * houses + corner).round(2)
        site = array(answer(houses), "the site", (2,))
        longest, *others = (
            np.abs(houses - point).sum(axis=1).max()
            for point in (site, houses.mean(axis=0), np.median(houses, axis=0))
        )
        slips = {
            "The mean of the houses does the same, and it minimizes squared distances.": others[0],
            "The median does the same, and it minimizes the total of the journeys.": others[1],
        }
        # Along the two diagonals, a journey is the larger of the two differences.
        least = np.ptp(houses @ [[1, 1], [1, -1]], axis=0).max() / 2
        _is_least(longest, least, "its longest drive is", _matched(longest, slips))


@exercise("X-28.3", "The battery that earns too much")
def best_trades(answer: Any, rng: Generator) -> None:
    # Long cheap spells fill the battery, and small ripples do not pay for the loss.
    for hours, rate in ((8, 1.0), (48, 50.0)):
        prices = (np.resize([20] * 4 + [60] * 4, hours) + rng.uniform(0, 8, hours)).round(1)
        efficiency, capacity = round(rng.uniform(0.7, 0.85), 2), 2.3 * rate
        bought, sold = parts(answer(prices, capacity, rate, efficiency), "bought", "sold")
        bought, sold = array(bought, "the purchases", (hours,)), array(sold, "the sales", (hours,))
        _keeps(-np.r_[bought, sold], 0, rate, "An amount is negative.")
        _keeps(np.r_[bought, sold], rate, rate, "An hour's trade is above the rate.")
        level = np.cumsum(efficiency * bought - sold)
        is_lossless = abs(bought.sum() - sold.sum()) < TOLERANCE * capacity
        cause = " You sell all that you buy, as if none were lost." if is_lossless else ""
        _keeps(-level, 0, capacity, f"The battery falls below empty.{cause}")
        _keeps(level, capacity, capacity, "The battery overflows.")
        levels = np.kron([efficiency, -1], np.tri(hours))
        right = np.repeat([capacity, 0], hours)
        most = -linprog(np.r_[prices, -prices], np.r_[levels, -levels], right, bounds=(0, rate)).fun
        short = 1 - prices @ (sold - bought) / most
        expect(short <= TOLERANCE, f"Your plan works, but earns {_percent(short)} under the most.")


_CUT, _FILL = 0.0111, 0.0074


def _least_rise(ground: Vector, budget: float) -> float:
    """The unknowns are the cuts, the fills and the steepest rise."""
    n = len(ground)
    rises = np.kron([-1, 1], np.diff(np.eye(n), axis=0))
    rows = np.c_[np.r_[rises, -rises], -np.ones(2 * n - 2)]
    bill = np.r_[np.repeat([_CUT, _FILL], n), 0]
    right = np.r_[-np.diff(ground), np.diff(ground), budget]
    depths = [(0, 0), *[(0, None)] * (n - 2), (0, 0)]
    cost = np.eye(2 * n + 1)[-1]
    return linprog(cost, np.r_[rows, [bill]], right, bounds=[*depths, *depths, (0, None)]).fun


@exercise("X-28.4", "The gentlest road for the money")
def gentlest_road(answer: Any, rng: Generator) -> None:
    row, column = rng.integers(100, 280), rng.integers(320, 400)
    route = datasets.terrain()[row : row + 40, column]
    # Each way round, so that the steepest stretch is a climb once and a descent once.
    for ground in (route, route[::-1].copy()):
        straight = np.linspace(ground[0], ground[-1], len(ground))
        budget = round(rng.uniform(0.2, 0.4) * _FILL * np.abs(ground - straight).sum(), 3)
        h = array(answer(ground, budget), "the heights", ground.shape)
        misses = np.abs(h - ground)[[0, -1]]
        _keeps(misses, 0, float(np.ptp(ground)), "The road does not meet the ground at both ends.")
        cut, fill = np.maximum(ground - h, 0).sum(), np.maximum(h - ground, 0).sum()
        slips = {
            "It would fit with the two prices exchanged.": _FILL * cut + _CUT * fill,
            "It would fit if fill were free.": _CUT * cut,
        }
        complaint = f"The road is over the budget.{_matched(budget, slips)}"
        _keeps(_CUT * cut + _FILL * fill, budget, budget, complaint)
        _is_least(np.abs(np.diff(h)).max(), _least_rise(ground, budget), "its steepest grade is")


@exercise("X-28.5", "One more crate")
def crate_prices(answer: Any, rng: Generator) -> None:
    for shops in (3, 7):
        fares = (rng.uniform(1, 4, (3, shops)) + np.c_[[0, 4, 7]]).round(2)
        orders = 10.0 * rng.integers(2, 7, shops)
        # The cheap depot runs out. No stocks add up to within a crate of some orders' sum.
        stocks = 10 * np.ceil(orders.sum() * np.array([0.04, 0.04, 0.1])) + 2
        rows = np.r_[np.kron(np.eye(3), np.ones(shops)), -np.tile(np.eye(shops), 3)]
        plan = linprog(fares.ravel(), rows, np.r_[stocks, -orders])
        paid = (fares * plan.x.reshape(fares.shape)).sum(axis=0)
        slips = {
            "That is each shop's lowest fare, but that depot has run out.": fares.min(axis=0),
            "That is the mean cost of a shop's crates, not the cost of one more.": paid / orders,
        }
        charges = -plan.ineqlin.marginals[3:]
        close(answer(fares, stocks, orders), charges, "the charges", rtol=1e-3, slips=slips)


@exercise("X-28.6", "Enough grain, most years")
def safe_fields(answer: Any, rng: Generator) -> None:
    for valleys, risk, size in ((3, 0.05, 1), (8, rng.uniform(0.005, 0.02), 100)):
        mean, weather = rng.uniform(6, 9, valleys), rng.uniform(0.3, 0.7, (valleys, 2))
        covariance = weather @ weather.T + np.diag(rng.uniform(0.2, 1, valleys))
        gamma = NormalDist().inv_cdf(1 - risk)
        # The rents make a chosen plan meet the KKT conditions, with one valley too dear to use.
        best = size * rng.permutation(np.r_[0, rng.uniform(2, 5, valleys - 1)])
        worth = mean - gamma * covariance @ best / math.sqrt(best @ covariance @ best)
        rents, need = 100 * (worth + (best == 0)), float(worth @ best)
        x = array(answer(rents, mean, covariance, need, risk), "the hectares", (valleys,))
        _keeps(-x, 0, float(best.max()), "You rent a negative area.")
        expected, deviation = float(mean @ x), math.sqrt(x @ covariance @ x)
        margins = {
            "You planned for the mean harvest.": 0,
            "You treated the valleys as independent.": gamma
            * math.sqrt(x**2 @ covariance.diagonal()),
            "You used the variance in place of the standard deviation.": gamma * deviation**2,
            "You used a two-sided quantile.": NormalDist().inv_cdf(1 - risk / 2) * deviation,
            "Your Cholesky factor is transposed.": gamma
            * np.linalg.norm(np.linalg.cholesky(covariance) @ x),
        }
        cause = _matched(need, {text: expected - margin for text, margin in margins.items()})
        chance = NormalDist(expected, deviation).cdf(need) if deviation else 1.0
        expect(
            expected - gamma * deviation >= need * (1 - TOLERANCE),
            f"The chance of a shortage is {chance:.4g}, above the {risk:.4g} allowed.{cause}",
        )
        _is_least(rents @ x, rents @ best, "its rent is", cause)


def _has_timetable(jobs: int, rules: NDArray[np.int_]) -> bool:
    """Delay jobs until the rules hold. If that takes more rounds than jobs, it never ends."""
    start, (before, after, wait) = np.zeros(jobs), rules.T
    for _ in range(jobs):
        np.maximum.at(start, after, start[before] + wait)
    return bool(np.all(start[after] >= start[before] + wait))


@exercise("X-28.7", "Why there is no timetable")
def clash(answer: Any, rng: Generator) -> None:
    # The second case has two equally bad rings, which a certificate blends.
    for jobs, length, rings in ((5, 3, 1), (14, 4, 2)):
        start, listed = rng.integers(0, 30, jobs), []
        for ring in rng.permutation(jobs)[: rings * length].reshape(rings, length):
            before, after = ring, np.roll(ring, -1)
            listed.append(np.c_[before, after, start[after] - start[before] + (ring == ring[0])])
        before = rng.integers(0, jobs, 2 * jobs)
        after = (before + rng.integers(1, jobs, 2 * jobs)) % jobs
        loose = np.c_[before, after, start[after] - start[before] - rng.integers(3, 9, 2 * jobs)]
        rules = rng.permutation(np.vstack([*listed, loose]))
        rows = _numbers(answer(jobs, rules), "the rules", len(rules))
        expect(
            not _has_timetable(jobs, rules[rows]), "Some timetable obeys all the rules you list."
        )
        for row in rows:
            expect(
                _has_timetable(jobs, rules[rows[rows != row]]),
                f"Your rules do clash, but they still do without rule {row}.",
            )


@exercise("X-28.8", "Whoever lets us down")
def robust_orders(answer: Any, rng: Generator) -> None:
    for n, failures, need in ((6, 2, 10.0), (40, 8, 3000.0)):
        prices, limits = np.sort(rng.uniform(10, 30, n)), need * rng.uniform(0.6, 0.9, n)
        # The cheapest supplier is small, and the dearest is not worth using.
        limits[0], prices[-1], order = need / (4 * n), 500, rng.permutation(n)
        prices, limits = prices[order].round(2), limits[order].round(2)
        x = array(answer(prices, limits, need, failures), "the orders", (n,))
        _keeps(-x, 0, need, "An order is negative.")
        _keeps(x, limits, need, "An order is above its supplier's limit.")
        slips = {
            "You planned for no failure.": x.sum(),
            "You planned for one failure.": x.sum() - x.max(),
            "You planned for the average failure.": x.sum() * (1 - failures / n),
        }
        complaint = f"If your largest orders fail, too little arrives.{_matched(need, slips)}"
        _keeps(need, np.sort(x)[:-failures].sum(), need, complaint)
        # The unknowns are the orders, their excesses over a level, and that level.
        excesses = np.c_[np.eye(n), -np.eye(n), -np.ones(n)]
        rows = np.r_[excesses, [np.r_[-np.ones(n), np.ones(n), failures]]]
        bounds = [*((0, limit) for limit in limits), *[(0, None)] * (n + 1)]
        cost, right = np.r_[prices, np.zeros(n + 1)], np.r_[np.zeros(n), -need]
        _is_least(float(prices @ x), linprog(cost, rows, right, bounds=bounds).fun, "its cost is")


@exercise("X-28.9", "Cameras, with a proof")
def cameras(answer: Any, rng: Generator) -> None:
    ring = np.c_[range(5), np.roll(range(5), 1)]  # its relaxation is a half everywhere
    star = np.c_[np.zeros(5, dtype=int), range(1, 6)]
    town = np.argwhere(np.triu(rng.random((40, 40)) < 0.1, 1))
    for costs, streets in (
        (rng.uniform(4, 5, 5), ring),
        (np.r_[40, rng.uniform(1, 2, 5)], star),  # the busiest junction is too dear
        (np.r_[1, rng.uniform(0.7, 0.9, 5)], star),  # the cheaper ends are too many
        (rng.uniform(1, 20, 40), town),
    ):
        chosen, tolls = parts(answer(costs, streets), "junctions", "tolls")
        chosen = _numbers(chosen, "the junctions", len(costs))
        tolls = array(tolls, "the tolls", (len(streets),))
        unwatched = streets[~np.isin(streets, chosen).any(axis=1)]
        expect(len(unwatched) == 0, f"No camera watches the street {unwatched[:1].ravel()}.")
        _keeps(-tolls, 0, costs.max(), "A toll is negative.")
        collected = np.bincount(streets.ravel(), np.repeat(tolls, 2), len(costs))
        _keeps(collected, costs, costs.max(), "A junction's tolls are above its camera's cost.")
        bill = costs[chosen].sum()
        _keeps(bill, 2 * tolls.sum(), bill, "The cameras cost more than twice the tolls.")
