"""The checkers of chapter 26."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.linalg import null_space
from scipy.optimize import linprog, minimize_scalar

from optlib.core import Vector, run
from optlib.course import instances
from optlib.course.exercise import exercise
from optlib.course.feedback import (
    array,
    close,
    expect,
    expect_at_most,
    iterates,
    number,
    parts,
    same_iterates,
)
from optlib.course.instances import log_uniform
from optlib.functions.barriers import OrthantBarrier
from optlib.functions.quadratic import Quadratic
from optlib.io import datasets
from optlib.methods.path_following import long_step


@exercise("X-26.1", "The path along an interval")
def interval_path(answer: Any, rng: Generator) -> None:
    for sign in (1, -1, 1):
        c, mu = sign * log_uniform(rng, 0.3, 5), log_uniform(rng, 0.01, 3)
        root = math.hypot(c, 2 * mu)
        inside, outside = (2 * mu / (c + 2 * mu + side * root) for side in (1, -1))
        slips = {
            "That is the other root, outside the interval.": outside,
            "That is the point for the cost -cx.": 1 - inside,
        }
        advice = "The slope of the cost plus mu times the barrier must be zero."
        close(answer(c, mu), inside, "the point", atol=2e-6, slips=slips, advice=advice)


@exercise("X-26.2", "The step that is always too short")
def longest_step(answer: Any, rng: Generator) -> None:
    # The first entry to reach its wall is neither the nearest nor the fastest.
    sizes, speeds = np.array([1, 0.2, 9, 0.1, 1]), np.array([-1, -0.05, -3, 4, 0])
    for scale in (0.2, 5):
        order = rng.permutation(5)
        x, move = (sizes * rng.uniform(1, 2, 5)).round(2)[order], scale * speeds[order]
        longest = np.min(x[move < 0] / -move[move < 0])
        slips = {
            "An entry that grows still limits your step.": 1 / np.max(np.abs(move) / x),
            "Return the step even if it is above 1.": 1.0,
        }
        advice = "Which entries can ever reach zero, and which of them does so first?"
        close(answer(x, move), longest, "the step", slips=slips, advice=advice)


@exercise("X-26.3", "What the nutrients are worth")
def nutrient_prices(answer: Any, rng: Generator) -> None:
    table, fair = rng.uniform(1, 9, (3, 4)).round(1), rng.uniform(1, 3, 3).round(1)
    costs = table.T @ fair + [0, 0, 0, 1]
    # A balanced diet gives every nutrient a price, and a lopsided one leaves some to spare.
    for needs in (table[:, :3] @ rng.integers(1, 4, 3), *(1 + 20 * np.eye(3)[:2])):
        y = array(answer(table, needs, costs), "the prices", (3,))
        cheapest = linprog(costs, -table, -needs).fun
        is_negated = math.isclose(needs @ y, -cheapest, rel_tol=1e-6)
        expect(not is_negated, "Your prices earn minus the right amount. Check their sign.")
        expect_at_most(0, y, "A price is negative.", 1e-7)
        expect_at_most(table.T @ y, costs, "At your prices, a food is worth over its cost.", 1e-6)
        expect(
            needs @ y >= cheapest * (1 - 1e-6),
            f"Your prices earn {needs @ y:.6g}, but the cheapest diet costs {cheapest:.6g}.",
        )


@exercise("X-26.4", "The ellipsoid that always fits")
def dikin(answer: Any, rng: Generator) -> None:
    for d in (2, 5):
        x, move = rng.uniform(0.2, 4, d), rng.standard_normal(d)
        length, touching = parts(answer(x, move), "length", "touching")
        slips = {
            "Take the square root.": np.sum((move / x) ** 2),
            "That is the Euclidean length.": np.linalg.norm(move),
        }
        close(length, math.sqrt(move @ np.diag(x**-2.0) @ move), "the length", slips=slips)
        h = array(touching, "the touching move", (d,))
        close(np.linalg.norm(h / x), 1, "the local length of your move")
        expect_at_most(abs((x + h).min()), 0, "Your move does not end on the boundary.", 1e-9)


@exercise("X-26.5", "Affine scaling")
def affine_scaling(answer: Any, rng: Generator) -> None:
    for rows, d, size, radius in ((2, 5, 1, 0.9), (6, 15, 100, 0.4)):
        x0, c = size * rng.uniform(0.5, 2, d), rng.standard_normal(d)
        A = rng.uniform(0.2, 1, (rows, d))
        _follow_scaling(answer, c, A, x0, log_uniform(rng, 0.55 * radius, radius))


def _follow_scaling(answer: Any, c: Vector, A: Vector, x0: Vector, radius: float) -> None:
    def path(scales: bool) -> Vector:
        points = [x0]
        for _ in range(4):
            x = points[-1]
            axes = (x if scales else 1 + 0 * x)[:, None] * null_space(A * (x if scales else 1))
            move = -axes @ (axes.T @ c)
            points.append(x + radius * move / np.linalg.norm(move / x))
        return np.array(points)

    slips = {"That is the projected gradient. Project in the scaled variables.": path(False)}
    advice = "Each move keeps Ax fixed, and has exactly the given local length."
    got = iterates(answer(c, A, x0, radius), 4, x0)
    same_iterates(got, path(True), rtol=1e-6, slips=slips, advice=advice)


@exercise("X-26.6", "The smallest enclosing ball")
def smallest_ball(answer: Any, rng: Generator) -> None:
    d, radius = int(rng.integers(2, 5)), log_uniform(rng, 0.5, 5)
    center, rim = rng.standard_normal(d), instances.rotation(rng, d)
    rim = np.r_[rim, -rim.sum(axis=0, keepdims=True) / math.sqrt(d)]  # these hem the centre in
    inner = rng.uniform(0, 0.9, (6, d)) / math.sqrt(d)
    # In the second cloud, two opposite points fix the ball by themselves.
    for outer in (rim, np.array([rim[0], -rim[0]])):
        _judge_ball(answer, rng.permutation(center + radius * np.r_[outer, inner]), radius)


def _judge_ball(answer: Any, points: Vector, radius: float) -> None:
    found, r = parts(answer(points), "centre", "radius")
    found, r = array(found, "the centre", points.shape[1:]), number(r, "the radius")
    reach = np.linalg.norm(points - found, axis=1).max()
    expect(reach <= r * (1 + 1e-5), f"A point lies {reach - r:.3g} outside your ball.")
    expect(r <= radius * (1 + 1e-5), f"A radius smaller by {r - radius:.3g} is enough.")


@exercise("X-26.7", "Why rounding keeps 87.8%")
def rounding_guarantee(answer: Any, rng: Generator) -> None:
    for spread in (1, 3):
        _judge_rounding(answer, rng, np.r_[0, 1, rng.uniform(0, 1, 3)] * spread)


def _judge_rounding(answer: Any, rng: Generator, angles: Vector) -> None:
    W = np.triu(rng.integers(1, 4, (5, 5)), 1).astype(float)
    expected, share = parts(
        answer(W + W.T, np.cos(angles[:, None] - angles).clip(-1, 1)), "cut", "share"
    )
    # With the vectors in a plane, the mean over all cutting lines is an integral over one angle.
    sides = np.sign(np.cos(angles - np.linspace(0, np.pi, 20_000, endpoint=False)[:, None]))
    mean = (W.sum() - np.einsum("ki,ij,kj->", sides, W, sides) / len(sides)) / 2
    slips = {
        "Count each edge once.": 2 * mean,
        "That is the value of the relaxation.": np.sum(W * (1 - np.cos(angles[:, None] - angles)))
        / 2,
    }
    close(expected, mean, "the expected cut", rtol=1e-3, slips=slips)
    worst = minimize_scalar(lambda t: t / np.pi / np.sin(t / 2) ** 2, bounds=(1, 3)).fun
    advice = "Compare the two terms for a single edge, and give five digits."
    close(share, worst, "the share", rtol=0, atol=1e-5, advice=advice)


@exercise("X-26.8", "Predict and correct")
def mehrotra_step(answer: Any, rng: Generator) -> None:
    # In the first, the trial about halves x and s, so that both steps are whole.
    for d, spread, kept in ((4, 0.03, 0.5), (4, 0.1, 1), (6, 2.0, 1), (20, 1.0, 1)):
        A, y = rng.standard_normal((d // 2, d)), rng.standard_normal(d // 2)
        x, s = np.exp(spread * rng.uniform(-1, 1, (2, d)))
        b = A @ (kept * x + spread * rng.standard_normal(d))
        c = A.T @ y + kept * s + spread * rng.standard_normal(d)
        # Exchanging the roles of the two sides makes each of them meet the wall first.
        N = null_space(A).T
        for problem in ((c, A, b, x, y, s), (np.linalg.pinv(A) @ b, N, N @ c, s, 0 * y, x)):
            found = parts(answer(*(v.copy() for v in problem)), "x", "y", "s")
            sizes = zip(found, "xys", (d, d // 2, d), strict=True)
            close(
                np.concatenate([array(v, name, (size,)) for v, name, size in sizes]),
                _mehrotra(*problem),
                "the next x, y and s, end to end",
                slips={"The trial's product is missing from r_c.": _mehrotra(*problem, share=0)},
                advice="One length serves all three, and both x and s limit it.",
            )


def _mehrotra(
    c: Vector, A: Vector, b: Vector, x: Vector, y: Vector, s: Vector, *, share: float = 1.0
) -> Vector:
    """The iteration, from the whole Newton system."""
    (m, d), point = A.shape, np.r_[x, y, s]
    jacobian = np.block(
        [
            [A, np.zeros((m, m + d))],
            [np.zeros((d, d)), A.T, np.eye(d)],
            [np.diag(s), np.zeros((d, m)), np.diag(x)],
        ]
    )

    def newton(products: Vector) -> tuple[Vector, float]:
        move = np.linalg.solve(jacobian, np.r_[b - A @ x, c - A.T @ y - s, products - x * s])
        shrinkage = -np.min(np.r_[move[:d] / x, move[-d:] / s])
        return move, 1 / shrinkage if shrinkage > 0 else math.inf

    trial, wall = newton(np.zeros(d))
    move, wall = newton(max(1 - wall, 0) ** 3 * (x @ s) / d - share * trial[:d] * trial[-d:])
    return point + min(1, 0.99 * wall) * move


@exercise("X-26.9", "How hard to cut")
def tuned_cut(answer: Any, rng: Generator) -> None:
    returns, _ = datasets.stock_returns()
    for months in (6, 18):
        growth = 1 + rng.choice(returns, months, replace=False) / np.abs(returns).max()
        n = growth.shape[1]
        # The unknowns: the holdings, a floor under every month's growth, and the slacks.
        A = np.block(
            [[growth, -np.ones((months, 1)), -np.eye(months)], [np.ones(n), np.zeros(months + 1)]]
        )
        floor = growth.mean(axis=1).min() / 2
        x0, c = np.r_[np.full(n, 1 / n), floor, growth.mean(axis=1) - floor], -np.eye(A.shape[1])[n]
        cut = number(answer(c.copy(), A.copy(), x0.copy()), "the cut")
        expect(0 < cut < 1, f"The cut multiplies mu, so it lies between 0 and 1, unlike {cut:g}.")
        f, barrier = Quadratic(np.zeros((len(c), len(c))), -c), OrthantBarrier(len(c))
        yours, *others = (
            run(long_step, f, x0, A=A, barrier=barrier, cut=tried, tol=1e-6, max_iter=200)
            for tried in (cut, 0.7, 0.3, 0.1, 0.01, 0.001)
        )
        best = min(result.nit for result in others if result.success)
        expect(yours.success, f"With the cut {cut:g} the run does not finish. {yours.message}")
        expect(
            yours.nit <= best, f"The cut {cut:g} takes {yours.nit} iterations, and {best} will do."
        )
