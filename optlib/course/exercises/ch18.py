"""The checkers of chapter 18."""

import math
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Vector, record
from optlib.course.exercise import exercise
from optlib.course.feedback import (
    SCALES,
    array,
    close,
    expect,
    expect_at_most,
    iterates,
    number,
    parts,
    same_iterates,
)
from optlib.course.guarantees.ch18 import any_steps_gap, strongly_convex_gap
from optlib.course.instances import log_uniform
from optlib.course.instances.nonsmooth import diabetes_deviations, polyhedral
from optlib.functions.nonsmooth import HingeLoss, MaxAffine, Norm
from optlib.functions.sets import Ball
from optlib.methods.subgradient import subgradient_method


@exercise("WR-9.inline-1", "Bounded subgradients make a Lipschitz function")
def lipschitz_bracket(answer: Any, rng: Generator) -> None:
    for d in (1, 2, 3):
        A = rng.standard_normal((3, d))
        A = np.vstack([A, 3 * A[0], -4 * A[0]])  # without b, one of these would lead at a_0
        f = MaxAffine(A, -np.sum(A**2, axis=1) / 2)  # piece i touches |x|^2 / 2 at a_i
        for x, y in (A[[0, 1]], A[[2, 0]]):
            lower, upper, G = parts(answer(A, f.b, x, y), "lower end", "upper end", "G")
            ends = f.subgrad(y) @ (x - y), f.subgrad(x) @ (x - y)
            close(lower, ends[0], "the lower end", slips={"The ends are swapped.": ends[1]})
            close(upper, ends[1], "the upper end", advice="Use the piece that is active at x.")
            slips: dict[str, Any] = {
                "That is a Lipschitz constant, but not the least.": np.linalg.norm(A, 2),
                "That covers only these two points.": np.linalg.norm(
                    [f.subgrad(x), f.subgrad(y)], axis=1
                ).max(),
            }
            close(G, f.G, "G", slips=slips, advice="It must hold for all pairs, and be attained.")


@exercise("X-18.2", "A classifier that stops trying", forbidden=[HingeLoss])
def hinge_subgradient(answer: Any, rng: Generator) -> None:
    for size in (0, 0.25, 1, 1):
        y, mu = rng.choice([-1.0, 1.0], 6), log_uniform(rng, 0.1, 2)
        A = y[:, None] * np.c_[[-2, 0.5, 0.999, 1, 1.001, 3], rng.standard_normal(6)]
        x = np.array([size, 0.0])
        g = array(answer(A, y, mu, x), "the subgradient", (2,))
        slopes = HingeLoss(A, y, mu).subdifferential(x)
        miss = np.linalg.norm(g - slopes.project(g))
        expect(slopes.contains(g), f"That is no subgradient: the nearest is {miss:.2g} away.")


@exercise("WR-9.1", "Why slowly vanishing steps are enough")
def split_points(answer: Any, rng: Generator) -> None:
    c, p = log_uniform(rng, 0.3, 3), rng.uniform(0.35, 0.6)
    rules = (lambda k: c / k**p, lambda k: c / np.log(k + 1), lambda k: c / k**0.5)
    cases = [(alpha, c * rng.uniform(0.5, 0.8)) for alpha in rules]
    for alpha, eps in (*cases, (lambda k: 1 / k, 0.5)):  # the last has a step of exactly eps/2
        steps = alpha(np.arange(1, 5000))
        K, T = parts(answer(alpha, eps), "K", "T")
        long = int(np.sum(steps > eps / 2))
        slip = {"Step K itself may still be long, and a step of exactly eps/2 is not.": long + 1}
        close(K, long, "K", slips=slip, advice="Compare each step with eps/2, from k = 1.")
        enough = eps / 2 * steps.cumsum() >= np.sum(steps[:long] ** 2)
        advice = "Compare the first K squares with eps/2 times the sum of T steps, from k = 1."
        close(T, max(enough.argmax() + 1, long), "T", advice=advice)


@exercise("WR-9.2", "Why the square root")
def power_step_bound(answer: Any, rng: Generator) -> None:
    for p in (0.5, round(rng.uniform(0.1, 0.3), 2), round(rng.uniform(0.65, 0.9), 2)):
        # Constants far from 1 let each term lead in turn, and expose a wrong power of any.
        for T, sizes in product((3, 100, 10_000), product((0.05, 20), repeat=3)):
            theta, R, G = (size * log_uniform(rng, 0.5, 2) for size in sizes)
            bound, r = parts(answer(p, T, theta, R, G), "bound", "r")
            exact = any_steps_gap(theta / np.arange(1, T + 1) ** p, G, R)[-1]
            ratio = number(bound, "the bound") / exact
            expect(ratio >= 1 - 1e-9, f"Your bound is only {ratio:.3g} of the one with exact sums.")
            expect(
                ratio <= 2 / (1 - p), f"Your bound is true, but {ratio:.3g} times the exact one."
            )
            close(r, min(p, 1 - p), "r", advice="Of two terms, the slower one sets the rate.")


def _self_scaled(f: Any, x0: Vector, ball: Ball, memory: float = 1.0) -> Vector:
    def step(f: Any, x: Vector, g: Vector, k: int) -> float:
        squares.append(memory * squares[-1] + float(g @ g))
        return 2 * ball.r / math.sqrt(2 * squares[-1]) if squares[-1] else 0.0

    squares = [0.0]
    return iterates(subgradient_method(f, x0, step, ball), 12, x0)


@exercise("X-18.1", "Steps that measure the slopes", forbidden=[subgradient_method])
def self_scaling(answer: Any, rng: Generator) -> None:
    for d, scale in zip((2, 4, 3), SCALES, strict=True):
        ball, (aim, start) = Ball(scale * log_uniform(rng, 0.5, 2)), rng.standard_normal((2, d))
        f, x0 = polyhedral(rng, scale * aim), ball.project(scale * start)
        same_iterates(
            iterates(answer(f, x0, ball, 2 * ball.r), 12, x0),
            _self_scaled(f, x0, ball),
            slips={"Add up all the squares so far.": _self_scaled(f, x0, ball, memory=0.0)},
            advice="The sum includes the present subgradient, and is doubled under the root. "
            "Project after every step.",
        )
    resting = iterates(answer(Norm(1), np.zeros(2), Ball(1), 2.0), 3, np.zeros(2))
    expect(resting == 0, "With a zero subgradient, the method should stay where it is.")


@exercise("X-18.3", "Knowing when to stop")
def certified_floor(answer: Any, rng: Generator) -> None:
    for d in (1, 2, 4):
        points, weights = rng.uniform(-0.7, 0.7, (5, d)), rng.uniform(0.5, 2, 5)
        # The points surround the minimizer, so their slopes differ and partly cancel.
        f, ball = polyhedral(rng, points.mean(axis=0)), Ball(log_uniform(rng, 1.5, 4))
        values, slopes = np.array([f(x) for x in points]), np.array([f.subgrad(x) for x in points])
        tangents = values + np.sum(slopes * (ball.lmo(weights @ slopes) - points), axis=1)
        lowest = values - np.sum(slopes * points, axis=1) - ball.r * np.linalg.norm(slopes, axis=1)
        close(
            answer(points, values, slopes, weights, ball.r),
            np.average(tangents, weights=weights),
            "the floor",
            slips={
                "Scale the weights to add up to 1.": weights @ tangents,
                "That lower floor minimizes each tangent by itself.": np.average(
                    lowest, weights=weights
                ),
            },
            advice="Average the tangents first, and then minimize over the ball.",
        )


@exercise("CH-6.5", "Normalized steps with curvature")
def curved_plan(answer: Any, rng: Generator) -> None:
    for N, scale in zip((5, 1, 30), SCALES, strict=True):
        mu, G = log_uniform(rng, 0.3, 3), scale * log_uniform(rng, 0.3, 3)
        h, R = G / mu * log_uniform(rng, 0.05, 0.3), G / mu * log_uniform(rng, 0.4, 1)
        eps = G**2 / mu * log_uniform(rng, 0.002, 0.02)
        plan, keys = answer(mu, G, h, N, R, eps), ("weights", "bound", "count", "radius")
        expect(isinstance(plan, dict) and set(keys) <= set(plan), f"Return a dictionary of {keys}.")
        growing = (1 - mu * h / G) ** -np.arange(N)
        slips = {
            "Later iterates should count for more.": growing[::-1] / growing.sum(),
            "Scale them to add up to 1.": growing,
        }
        close(plan["weights"], growing / growing.sum(), "the weights", slips=slips)
        advice = "Add up the geometric series exactly, and keep the term in h^2."
        close(plan["bound"], strongly_convex_gap(N, h, mu, G, R), "the bound", advice=advice)
        count, radius = number(plan["count"], "the count"), number(plan["radius"], "the radius")
        least = math.log1p(mu * R**2 / eps) / -math.log1p(-mu * eps / G**2)
        expect_at_most(least, count, "After so few iterates, the bound is still above eps.")
        expect_at_most(count, 2 * math.ceil(least), "Your count is over twice the need.")
        expect_at_most(
            G / mu, radius, "A parabola has slopes under G beyond your radius.", 1e-9 * G / mu
        )
        expect_at_most(radius, 2 * G / mu, "Your radius is over twice the best.", 2e-9 * G / mu)


@exercise("X-18.6", "Tune it on the diabetes data")
def regression_steps(answer: Any, rng: Generator) -> None:
    for unit in SCALES:
        p = diabetes_deviations(rng, unit)
        rule = answer(p.f.A.copy(), p.f.b.copy())
        if not callable(rule):
            rule = number(rule, "the step")
        best = np.nanmin(record(subgradient_method, p.f, p.x0, 200, step=rule).fun)
        excess = best / p.f_star - 1
        expect(excess <= 1e-3, f"The best value is {excess:.2%} above the least, not within 0.1%.")
